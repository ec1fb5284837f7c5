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
