"""One file that holds many steps."""

import numpy as np
import pytest

from tests.loops import bilinear, compression_record, example_setup, wave


def sequence(steps, rest=30):
    """What a machine records of these steps. In wind the bearing is a spring: 25 kN at 3 mm."""
    pieces, load, force = [], 0.0, 0.0

    def add(interval, x, shear, vertical):
        pieces.append(np.broadcast_arrays(interval, x, shear, vertical))

    for step in steps:
        add(1.0, 0.0, np.linspace(force, 0, rest), np.linspace(load, load := step.vertical_force, rest))
        if step.kind == "hold":
            add(1.0, np.zeros(310), 0.0, load)
            continue
        x = wave([step.amplitude or 3.0] * step.cycles, 80)[:-1]
        add(
            1 / step.frequency / 80,
            x,
            x * 25 / 3 if step.force_amplitude else bilinear(x, 64.0, 0.83, 8.6),
            load,
        )
        force = 0.0 if step.force_amplitude else 64.0
        if step.force_amplitude:
            x = np.r_[np.linspace(0, 3, 10), [3.0] * 70, np.linspace(3, 0, 10)]
            add(1.0, x, x * 25 / 3, load)
    add(1.0, np.zeros(20), force, load)
    intervals, *channels = np.concatenate(pieces, axis=1)
    samples = dict(zip(["shear_displacement", "shear_force", "vertical_force"], channels, strict=True))
    return samples | {"time": np.cumsum(intervals) - intervals, "temperature": np.full(len(intervals), 22.0)}


def counts(run):
    return {step["id"]: len(step["cycles"]) for step in run["steps"]}


@pytest.mark.parametrize("left_out", [None, "seismic-1a", "seismic-1e"])
def test_a_prototype_sequence_is_split_into_its_steps(bring_in, save, left_out):
    steps = [step for step in example_setup("aashto-prototype").plan.steps if step.id != left_out]
    run = bring_in("--sequence", save("all.csv", sequence(steps)), procedure="aashto-prototype").json
    assert counts(run) == {step.id: step.cycles for step in steps}
    valid = {check["step"]: check["reason"] for check in run["checks"] if check["id"] == "valid"}
    assert {step: reason for step, reason in valid.items() if reason and step != left_out} == {}


def test_proof_and_shear_in_one_file_and_a_dry_run(bring_in, save, lab):
    path = save("all.csv", sequence(example_setup().plan.steps))
    shown = bring_in("--sequence", path, "--dry-run").json
    assert [part["step"] for part in shown["parts"]] == ["proof", "shear"] and not lab.folder.exists()
    first, last = shown["parts"][1]["rows"]
    assert first == pytest.approx(371, abs=2) and 771 <= last <= 781  # with a tenth of a cycle's run-out
    assert bring_in("--sequence", path, "--observe", "visual=pass").code == 0
    assert bring_in("--observe", "visual=pass", proof=path, shear=path).code == 0


def test_compression_cycles_are_found_by_their_load(bring_in, save):
    vertical, shear = compression_record(), sequence(example_setup("iso-routine").plan.steps[1:])
    both = {name: np.r_[vertical.get(name, 0 * vertical["time"]), shear[name]] for name in shear}
    both["time"][len(vertical["time"]) :] += vertical["time"][-1] + 1
    run = bring_in(
        "--sequence",
        save("all.csv", both | {"vertical_displacement": both["vertical_force"] / 1100}),
        procedure="iso-routine",
    ).json
    assert counts(run) == {"compression": 3, "shear": 3}
    assert run["verdict"] == "pass", run["reasons"]


def test_cycles_that_match_no_step_are_disclosed(bring_in, save):
    shear = example_setup().plan.step("shear")
    other = shear.model_copy(update={"amplitude": 50.0, "cycles": 2})
    run = bring_in("--sequence", save("a.csv", sequence([other, shear]))).json
    assert counts(run) == {"shear": 5} and "left out: 2" in run["warnings"][0]
    assert "none of its 2 cycles" in bring_in("--sequence", save("b.csv", sequence([other]))).err


def test_a_gap_in_the_first_cycle_does_not_make_the_second_the_first(bring_in, save):
    record = sequence([example_setup().plan.step("shear").model_copy(update={"cycles": 6})])
    record["shear_force"][70] = np.nan
    run = bring_in("--sequence", save("a.csv", record)).json
    assert any("Samples are missing" in reason for reason in run["reasons"])


def test_noise_in_the_rests_costs_no_step_its_last_cycle(bring_in, save):
    steps = [step for step in example_setup("aashto-prototype").plan.steps if "seismic-1" in step.id]
    record = sequence(steps)
    record["shear_displacement"] += np.random.default_rng(0).normal(0, 0.02, len(record["time"]))
    run = bring_in("--sequence", save("all.csv", record), procedure="aashto-prototype").json
    assert counts(run) == dict.fromkeys(counts(run), 0) | {step.id: 3 for step in steps}


def test_a_step_that_broke_off_is_not_left_out_in_silence(bring_in, save):
    record = sequence(example_setup("aashto-prototype").plan.steps[-3:-1])
    path = save("all.csv", {name: values[:-60] for name, values in record.items()})
    run = bring_in("--sequence", path, procedure="aashto-prototype").json
    assert any("It has part cycles" in warning for warning in run["warnings"])


def changed(step, **changes):
    return step.model_copy(update=changes)


def without_rest(record, first, rest=30):
    """The rest that begins at row `first` is cut out, so that the cycles on its two sides run on."""
    intervals = np.delete(np.diff(record["time"], append=0), np.s_[first : first + rest])
    cut = {name: np.delete(values, np.s_[first : first + rest]) for name, values in record.items()}
    return cut | {"time": np.cumsum(intervals) - intervals}


def validity(run, step):
    return next(check for check in run["checks"] if (check["step"], check["id"]) == (step, "valid"))


@pytest.mark.parametrize("timed", [True, False])
@pytest.mark.parametrize(("name", "factor"), [("amplitude", 1.2), ("amplitude", 2), ("vertical_force", 0.5)])
def test_a_first_cycle_that_missed_is_still_the_first(bring_in, save, name, factor, timed):
    shear = example_setup("iso-routine").plan.step("shear")
    missed = changed(shear, cycles=1, **{name: factor * getattr(shear, name)})
    record = without_rest(sequence([missed, shear]), 110)
    path = save("a.csv", {name: values for name, values in record.items() if timed or name != "time"})
    run = bring_in("--sequence", path, "--declare=frequency=0.5 Hz", procedure="iso-routine").json
    assert counts(run)["shear"] == 4
    assert name.replace("_", " ") in validity(run, "shear")["reason"].lower()


def test_a_first_compression_cycle_that_missed_is_still_the_first(bring_in, save):
    record = compression_record(cycles=4)
    record["vertical_force"][100:300] = 1500 + 1.3 * (record["vertical_force"][100:300] - 1500)
    run = bring_in("--sequence", save("a.csv", record), procedure="iso-routine").json
    assert counts(run)["compression"] == 4
    assert "Force amplitude was 585" in validity(run, "compression")["reason"]


def test_a_gap_in_the_first_compression_cycle_does_not_make_the_second_the_first(bring_in, save):
    record = compression_record(cycles=4)
    record["vertical_force"][190:210] = np.nan
    run = bring_in("--sequence", save("a.csv", record), procedure="iso-routine").json
    assert "Samples are missing" in validity(run, "compression")["reason"]


def test_a_first_cycle_as_large_as_the_step_before_does_not_go_to_that_step(bring_in, save):
    plan = example_setup("aashto-prototype").plan
    before, step = plan.step("seismic-1a"), plan.step("seismic-1b")
    record = without_rest(sequence([before, changed(before, cycles=1), step]), 30 + 240 + 30 + 80)
    run = bring_in("--sequence", save("a.csv", record), procedure="aashto-prototype").json
    assert (counts(run)["seismic-1a"], counts(run)["seismic-1b"]) == (3, 4)
    assert "Amplitude was" in validity(run, "seismic-1b")["reason"]


def test_a_spare_cycle_does_not_become_the_first_of_a_like_step(bring_in, save):
    steps = example_setup("aashto-prototype").plan
    first, like = changed(steps.step("seismic-1a"), cycles=4), steps.step("seismic-1e")
    path = save("a.csv", sequence([first, like]))
    run = bring_in(procedure="aashto-prototype", seismic_1a=path, seismic_1e=path).json
    assert (counts(run)["seismic-1a"], counts(run)["seismic-1e"]) == (4, 3)


def test_a_false_start_counts_even_after_a_rest(bring_in, save):
    shear = example_setup("iso-routine").plan.step("shear")
    path = save("a.csv", sequence([changed(shear, cycles=1, amplitude=1.2 * shear.amplitude), shear], 300))
    run = bring_in("--sequence", path, procedure="iso-routine").json
    assert "Amplitude was" in validity(run, "shear")["reason"]


def test_larger_cycles_before_a_rest_are_named_and_spoil_only_a_virgin_step(bring_in, save):
    def after_larger(procedure, name):
        step = example_setup(procedure).plan.step(name)
        record = sequence([changed(step, cycles=3, amplitude=1.45 * step.amplitude), step])
        return bring_in("--sequence", save("a.csv", record), procedure=procedure).json

    run = after_larger("aashto-production", "shear")
    assert counts(run) == {"shear": 5} and validity(run, "shear")["status"] == "pass"
    assert "left out: 3. Before step shear: 3, of up to 145" in run["warnings"][0]
    assert "Amplitude was" in validity(after_larger("aashto-prototype", "seismic-1a"), "seismic-1a")["reason"]
