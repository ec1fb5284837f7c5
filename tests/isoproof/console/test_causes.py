"""A run with no PASS is told the cause that applies: in the terminal, the console and the certificate."""

import html
import re
import shlex
from dataclasses import replace

import numpy as np
import pytest

from daq.conversion import Conversion
from daq.store import Recorder
from isoproof.operations.records.finalize import review
from isoproof.operations.records.import_runs import ImportRequest, import_files
from tests.consoles import stored
from tests.documents import visible
from tests.loops import as_raw, example_setup, hold_record, shear_record, store_run, write_csv
from tests.machines import short_setup

KILLED = ("interrupted", "The recording stopped without an end: a crash or a power cut.")
TRIPPED = ("aborted", "The shear force was beyond its limit.")


@pytest.fixture
def told(isoproof, client, tmp_path):
    """What the terminal, the run's page and the certificate say about a run."""

    def read(run):
        page = client.get(f"/runs/{run}").text
        page = html.unescape(re.sub(r"<script.*?</script>|<[^>]+>", " ", page, flags=re.DOTALL))
        assert isoproof("certify", run, "--out", tmp_path / "certificate.html").code == 0
        texts = isoproof("show", run).out, page, visible(tmp_path / "certificate.html")
        return [" ".join(text.split()) for text in texts]

    return read


def stopped(lab, ending, phase, samples):
    """A run that ends in its first step, after these samples."""
    with lab.open(create=True) as store, Recorder.begin(store, example_setup(origin="measured")) as recorder:
        recorder.begin_attempt("proof")
        recorder.begin_segment(phase, Conversion.of_channels(samples))
        recorder.append(as_raw(samples))
        recorder.end_attempt(finished=False)
        recorder.end(*ending)
    return recorder.id


@pytest.mark.parametrize("ending", [KILLED, TRIPPED])
@pytest.mark.parametrize(
    ("phase", "samples", "cause"),
    [
        ("load", hold_record(1000, 20), "The step stopped before its test began."),
        ("test", hold_record(3300, 20), "The step was cut short. Time above 95 % of the load was 20.00 s"),
        # It stopped before the load cell and the thermometer had given a reading.
        ("test", {"time": np.arange(3.0), "vertical_displacement": np.ones(3)}, "The step was cut short."),
    ],
)
def test_a_stopped_run_is_told_to_resume_and_not_to_declare_or_concede(
    lab, told, ending, phase, samples, cause
):
    run = stopped(lab, ending, phase, samples)
    terminal, page, certificate = told(run)
    for text in (terminal, page, certificate):
        assert text.index(ending[1]) < text.index(cause)
        assert not re.search(r"declare it|--declare|Where these values come from|[Cc]oncede", text)
    assert f"To go on with step “Proof load”: isoproof resume {run} --repeat" in terminal
    assert "Resume the test" in page
    assert "Run completed: " not in certificate


def test_the_suggested_declaration_is_for_the_step_that_lacks_the_column(lab, isoproof, tmp_path):
    shear = {name: values for name, values in shear_record([100] * 5).items() if name != "vertical_force"}
    records = {"proof": hold_record(), "shear": shear}
    files = [(step, write_csv(tmp_path / f"{step}.csv", record)) for step, record in records.items()]
    request = ImportRequest("lead-rubber", "aashto-production", "P-1", files, observations=["visual=pass"])
    run = next(import_files(lab, request)).outcome.run.id
    said = isoproof("show", run).out
    assert "Combined compression and shear: Vertical force is not known" in said
    (command,) = re.findall(r"Next: isoproof (.*)", said)
    assert isoproof(*shlex.split(command.replace("VALUE", '"1500 kN"'))).code == 0
    assert review(lab, run).run.declarations == {"shear": {"vertical_force": 1500}}


def test_a_missing_step_and_inspection_are_named_by_their_titles(lab, told):
    with lab.open(create=True) as store:
        run = store_run(store, example_setup(), {"shear": shear_record([100] * 5)})
    terminal, page, certificate = told(run)
    for text in (terminal, certificate):
        assert "Proof load: The step has not been run, or no file was given for it." in text
        assert "Visual inspection (Proof load): No one has recorded it yet." in text
    assert "--step proof=FILE" in terminal and "visual=pass" in terminal
    assert "Proof load. This step has no file." in page


def test_a_check_that_fails_with_a_value_within_its_limits_says_why(lab, client, isoproof):
    record = shear_record([100] * 5)
    shear = record["shear_displacement"]
    record["shear_force"] -= 2 * np.sign(shear) * np.clip(np.abs(shear) - 70, 0, None)  # it buckles at 70 mm
    setup = short_setup(shear={"cycles": 5, "checks": {"stable": {"kind": "stable"}}})
    with lab.open(create=True) as store:
        run = store_run(store, setup, {"shear": record})
    (check,) = (one for one in review(lab, run).evaluation.checks if one.id == "stable")
    assert check.status == "fail" and check.value > 0
    (row,) = (one for one in client.get(f"/runs/{run}").text.split("<tr>") if "must be positive" in one)
    assert "The force falls by" in row
    assert "stable fails although its value is within the limits. The force" in isoproof("show", run).out


def test_an_inspection_that_found_the_test_invalid_is_not_called_missing(lab, told):
    setup = example_setup()
    inspections = tuple(one.model_copy(update={"precondition": True}) for one in setup.plan.inspections)
    setup = replace(setup, plan=setup.plan.model_copy(update={"inspections": inspections}))
    records = {"proof": hold_record(), "shear": shear_record([100] * 5)}
    with lab.open(create=True) as store:
        run = store_run(store, setup, records, {"visual": False})
    for text in told(run):
        assert "The test is not valid. Observed to fail." in text
        assert "has not been recorded" not in text and "visual=pass" not in text


def test_pages_name_steps_by_their_titles_and_explain_their_symbols(lab, client):
    run = stored(lab)
    expected = {
        f"/runs/{run}": [
            "kh: shear stiffness.",
            "heq: equivalent damping ratio.",
            "Q1: greatest force.",
            "U: the",
        ],
        "/runs": ["AASHTO production tests", "edc: energy dissipated per cycle."],
        f"/overlay?run={run}": ["Cycle 1: Combined compression and shear", "qd: characteristic strength."],
        f"/audit?run={run}": ["step: Proof load (proof)", "inspection: Visual inspection (visual)"],
    }
    for address, phrases in expected.items():
        page = client.get(address).text
        assert [phrase for phrase in phrases if phrase not in page] == [], address
