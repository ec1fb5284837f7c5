"""The whole programme on the simulator, against what was put into the simulated bearing."""

import json
import math
from contextlib import redirect_stdout
from io import StringIO
from typing import NamedTuple

import pytest
from numpy.polynomial import polynomial

import fixtures
from acceptance.iso.pieces import as_piece
from daq.sequencer.live.listener import RunControl
from drivers.simulated.bearing.maker import make_properties
from isoproof.cli.main import main
from isoproof.lab import Lab
from isoproof.operations.certification.lot_source import lot_source
from isoproof.operations.records.curve_fits import fit_run
from isoproof.operations.testing.machines import Simulation
from isoproof.operations.testing.run_test import ResumeRequest, RunRequest, resume_test, run_test
from reports.html import bare_html
from tests.acceptance.judged import check
from tests.machines import When
from tests.type_tests import programme_of


class Rehearsed(NamedTuple):
    name: str
    lab: Lab
    code: int
    json: dict

    def pieces(self):
        """Each test that was run: its plan, its results, and its simulated bearing."""
        project, plan = programme_of(self.name)
        for test, found in zip(plan.tests, self.json["tests"], strict=True):
            if found["run"]:
                bearing = as_piece(project.bearings["column"], test.piece)
                yield test, plan, found, make_properties(bearing, found["serial"])


@pytest.fixture(scope="module", params=["iso-lnr", "iso-hdr", "iso-lrb"])
def rehearsed(request, tmp_path_factory):
    lab = Lab(tmp_path_factory.mktemp("lab"))
    (lab.folder / "lab.toml").write_text("drafts = []")
    command = [
        "run",
        str(fixtures.PROJECTS / f"{request.param}.toml"),
        "--procedure",
        "iso-type",
        "--serial",
        "T",
    ]
    with redirect_stdout(StringIO()) as out, pytest.raises(SystemExit) as exit:
        main([*command, "--simulate", "--speed", "max", "--json", "--lab", str(lab.folder)])
    return Rehearsed(request.param, lab, exit.value.code, json.loads(out.getvalue()))


def true_value(truth, step, level, name):
    if name == "kv":
        return truth.compression_stiffness(step.low_force, step.high_force, step.offset)
    conditions = {"load": step.vertical_force, "frequency": step.frequency, "temperature": step.temperature}
    loop = truth.loop(
        step.amplitude, **conditions, years=step.ageing.years if step.ageing else 0, cycle=level.cycle
    )
    return getattr(loop, "keff" if name == "kh" else name)


def recovered(rehearsed):
    """(test, what, found, true) for every level of every dependency, and for each limit."""
    for test, plan, found, truth in rehearsed.pieces():
        step, figures = plan.step(test.steps[0]), {one["id"]: one["value"] for one in found["figures"]}
        for place, name in enumerate(test.dependency.properties if test.dependency else ()):
            true = [true_value(truth, plan.step(x.step), x, name) for x in test.dependency.levels]
            for (_, values), value in zip(found["table"]["rows"], true, strict=True):
                yield (
                    test.id,
                    name,
                    values[len(test.dependency.properties) + place],
                    value / true[test.dependency.reference],
                )
        true = {
            "creep-a": truth.creep_a,
            "creep-b": truth.creep_b,
            "buckling": truth.buckles_at(step.vertical_force),
            "break": truth.break_strain,
            "tensile-yield": truth.tensile_yield_force,
            "tensile-break": truth.tensile_break_force,
        }
        yield from ((test.id, name, figures[name], true[name]) for name in true if figures.get(name))
        if test.id == "creep":
            yield test.id, "60 years", found["checks"][0]["value"], truth.creep_strain(60 * 365.25 * 24)


def test_one_command_passes_the_programme_with_a_new_piece_for_each_test(rehearsed, isoproof):
    document = rehearsed.json
    assert (rehearsed.code, document["verdict"], document["origin"], document["serial"]) == (
        0,
        "pass",
        "simulated",
        "T",
    )
    assert [step["id"] for step in document["steps"]] == [
        step.id for step in programme_of(rehearsed.name)[1].steps
    ]
    assert len(document["specimens"]) == len(document["runs"]) == len(list(rehearsed.pieces()))
    lot = isoproof(
        "lot",
        fixtures.PROJECTS / f"{rehearsed.name}.toml",
        "--procedure",
        "iso-type",
        "--lab",
        rehearsed.lab.folder,
    )
    assert (lot.code, lot.out.splitlines()[-1]) == (0, "Programme: PASS (SIMULATED: no bearing was tested)")


def test_what_was_put_into_the_simulated_bearing_is_recovered_within_three_per_cent(rehearsed):
    rows = list(recovered(rehearsed))
    assert [row for row in rows if abs(row[2] / row[3] - 1) > 0.03] == []
    limits = {
        "iso-lnr": set(),
        "iso-hdr": {"break", "buckling"},
        "iso-lrb": {"buckling", "tensile-yield", "kv"},
    }
    assert {row[1] for row in rows} >= {"kh", "creep-a", "60 years"} | limits[rehearsed.name]
    assert {row[0] for row in rows} >= {
        "strain",
        "stress",
        "frequency",
        "temperature",
        "repetition",
        "ageing",
    }


def test_fitted_curves_follow_the_simulated_bearing(rehearsed):
    by_test = {test.id: (found["run"], truth) for test, _, found, truth in rehearsed.pieces()}
    run, truth = by_test["temperature"]
    name = "kd" if rehearsed.name == "iso-lrb" else "kh"
    cold, warm = (getattr(truth.loop(temperature=at), name.replace("kh", "keff")) for at in (0, 23))
    table = fit_run(rehearsed.lab, run, "exponential").tables["corrections", "temperature", name]
    assert (math.exp(-23 * table["exponential"]), table["simulated"]) == (
        pytest.approx(cold / warm, rel=0.01),
        True,
    )
    if rehearsed.name == "iso-hdr":
        run, truth = by_test["strain"]
        fitted, loop = (
            fit_run(rehearsed.lab, run).tables["rubber", "high_damping"],
            truth.loop(240.0),
        )
        geq, heq, u = (polynomial.polyval(1.5, fitted[name]) for name in ("geq", "heq", "u"))
        kh = geq * float(fitted["shear_modulus"].split()[0]) / 1000 * 502_655 / 160
        assert (kh, heq, u) == pytest.approx((loop.keff, loop.heq, loop.qd / loop.keff / 240), rel=0.03)


def test_the_report_shows_every_test_and_cannot_be_issued(rehearsed):
    subject = lot_source(rehearsed.lab, *programme_of(rehearsed.name))
    document = subject.document(None)
    titles = [section.title for section in document.sections]
    assert all(test.title in titles for test, *_ in rehearsed.pieces())
    assert (document.title, [mark.word for mark in document.marks]) == ("Type test report", ["SIMULATED"])
    assert "cannot be issued" in subject.obstacle
    page = bare_html(document).decode()
    assert all(words in page for words in ("Predicted limit", "Fit, to 60 years", "Declared range"))
    assert ("Geq over its reference" in page) == (rehearsed.name == "iso-hdr")


@pytest.mark.parametrize(
    ("test", "overrides", "figure", "true"),
    [
        ("capacity-max", {"buckling_strain": 2.0, "critical_load": 1e12}, "buckling", 2.0),
        ("capacity-min", {"break_strain": 1.8}, "break", 1.8),
        ("tension", {"tensile_break_force": 900.0}, "tensile-break", 900.0),
        ("creep", {"creep_b": 0.4}, "creep-b", 0.4),
    ],
)
def test_a_faulty_simulated_bearing_fails(lab, test, overrides, figure, true):
    simulation, project = Simulation(overrides=overrides), fixtures.PROJECTS / "iso-lrb.toml"
    outcome = run_test(
        lab, RunRequest(project, "iso-type", "T", None, simulation, only=[test], certificates=False)
    )
    figures = {one.id: one.value for one in outcome.evaluation.steps[0].figures}
    assert (outcome.evaluation.verdict, figures[figure]) == ("fail", pytest.approx(true, rel=0.01))


def test_a_dowelled_simulated_bearing_rolls_out_where_the_standard_predicts(lab, tmp_path):
    text = (fixtures.PROJECTS / "iso-lnr.toml").read_text(encoding="utf-8")
    (tmp_path / "p.toml").write_text(
        text.replace('"II"', '"III"').replace('"500 kN"', '"250 kN"'), encoding="utf-8"
    )
    request = RunRequest(
        tmp_path / "p.toml", "iso-type", "T", None, Simulation(), only=["capacity-min"], certificates=False
    )
    evaluation = run_test(lab, request).evaluation
    stress = 250e3 / 501_398  # MPa
    expected = 5 * stress / ((160 + 24 * 4.5) / 160 * 0.4 + stress)
    figure = evaluation.steps[0].figures[0]
    assert (evaluation.verdict, figure.id, figure.value) == (
        "fail",
        "roll-out",
        pytest.approx(expected, rel=0.01),
    )


def test_creep_goes_on_after_a_restart_with_the_gap_on_record(lab):
    control = RunControl()

    leave = When(lambda: setattr(control, "leaving", True), condition=lambda block: block["time"][-1] > 1e6)

    project = fixtures.PROJECTS / "iso-lnr.toml"
    request = RunRequest(project, "iso-type", "T", None, Simulation(), only=["creep"], certificates=False)
    left = run_test(lab, request, leave, control)
    assert check(left.evaluation, "creep", "creep").status == "incomplete"
    evaluation = resume_test(lab, ResumeRequest(left.run.id, certificates=False)).evaluation
    found = check(evaluation, "creep", "creep")
    assert (found.status, found.value) == ("pass", pytest.approx(0.001 * 525_960**0.25, rel=0.01))
    assert "the log has 1 gap" in evaluation.deviations[0]
