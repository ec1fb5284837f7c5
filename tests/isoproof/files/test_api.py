import numpy as np
import pandas as pd
import pytest

import isoproof as api


def test_every_promised_name_is_there():
    assert all(getattr(api, name) for name in api.__all__)
    assert not hasattr(api, "Store")


def test_a_lab_as_frames(passed, lab, measured):
    opened = api.open_lab(lab.folder)
    runs = opened.runs()
    assert runs[["run", "serial", "verdict"]].values.tolist() == [[passed["run"], "P-1", "pass"]]
    assert runs["started"].dt.year[0] > 2000
    np.testing.assert_array_equal(
        opened.samples("last", "shear")["shear_force"], measured()[0]["shear_force"]
    )
    assert opened.samples("last")["step"].value_counts().to_dict() == {"shear": 501, "proof": 302}
    assert opened.cycles("last")["edc"].tolist() == pytest.approx([4 * 64 * (100 - 8.6)] * 5, rel=0.005)
    assert set(opened.checks("last")["status"]) == {"pass"}
    with pytest.raises(api.InputError, match="Did you mean 'shear'"):
        opened.cycles("last", "sheer")


def test_an_empty_or_missing_lab(tmp_path):
    assert "verdict" in api.open_lab(tmp_path).runs()
    with pytest.raises(api.InputError, match="no lab"):
        api.open_lab(tmp_path / "absent")


def test_plain_arrays():
    phase = np.linspace(0, 6 * np.pi, 1201)
    cycles = api.analyze(
        list(50 * np.sin(phase)), pd.Series(80 * np.sin(phase) + 10 * np.cos(phase)), time=phase
    )
    assert cycles["edc"].tolist() == pytest.approx([np.pi * 50 * 10] * 3, rel=1e-3)
    assert cycles["frequency"].tolist() == pytest.approx([1 / (2 * np.pi)] * 3, rel=1e-3)
    assert api.analyze([], []).empty
    for force in (-np.sin(phase), phase[1:], "text", [[1, 2]], None):
        with pytest.raises(api.InputError):
            api.analyze(np.sin(phase), force)
