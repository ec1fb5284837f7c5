"""Judging and listing large lots, as whole processes."""

import json
from dataclasses import replace

import numpy as np

import fixtures
from daq.judging import judge_run
from isoproof.lab import Lab
from tests.benchmarks.rows import ISOPROOF, Row, call, side_by_side
from tests.loops import example_project, example_setup, hold_record, shear_record, store_run


def fill(folder, quantity):
    """A lab of that many judged runs, and the arguments that name its lot."""
    lab, setup = Lab(folder / f"lab-{quantity}"), example_setup(project=example_project(quantity=quantity))
    proof, shear = hold_record(), shear_record([100] * 5, per_cycle=50)
    with lab.open(create=True) as store:
        for number, scale in enumerate(np.random.default_rng(0).normal(1, 0.02, quantity)):
            records = {"proof": proof, "shear": shear | {"shear_force": scale * shear["shear_force"]}}
            judge_run(
                store, store_run(store, replace(setup, serial=f"P-{number:05}"), records, {"visual": True})
            )
    project = lab.folder / "project.toml"
    project.write_text(
        (fixtures.PROJECTS / "lead-rubber.toml").read_text().replace("quantity = 4", f"quantity = {quantity}")
    )
    return [project, "--procedure", "aashto-production", "--lab", lab.folder]


def times(folder, quantity):
    lot = fill(folder, quantity)
    assert len(json.loads(call(*ISOPROOF, "lot", *lot, "--json"))["specimens"]) == quantity
    return side_by_side(
        lambda: call(*ISOPROOF, "lot", *lot), lambda: call(*ISOPROOF, "runs", "--json", *lot[-2:]), rounds=3
    )


def measure(folder, short):
    small, large = times(folder, 1300), times(folder, 13_000)
    for work, target, one, ten in zip(("Judge", "List"), (5, 1), small, large, strict=True):
        yield Row(f"{work} a lot of 1,300", "whole process", one, " s", at_most=target)
        yield Row(f"{work} 13,000, beside 1,300", f"{ten:.2f} s", ten / one, "×", at_most=10)
