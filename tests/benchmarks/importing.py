"""Importing a folder of bearings, the size of the lab afterwards, and the delay of a watched folder."""

import json
import shutil
import sys

import numpy as np

import fixtures
from tests.benchmarks.rows import ISOPROOF, Row, call, seconds, side_by_side
from tests.loops import hold_record, shear_record, write_csv

READ = "import sys, pathlib, pandas; [pandas.read_csv(path) for path in pathlib.Path(sys.argv[1]).iterdir()]"


def noisy(record, rng):
    return {
        name: values + (name != "time") * rng.normal(0, 0.02, len(values)) for name, values in record.items()
    }


def make_folder(folder, count):
    """A proof file and a shear file for each of `count` bearings, and the arguments that import them."""
    files, rng = folder / f"files-{count}", np.random.default_rng(count)
    files.mkdir()
    shear = shear_record([100] * 5, per_cycle=350)
    for number, scale in enumerate(rng.normal(1, 0.02, count)):
        write_csv(files / f"P-{number:04}_proof.csv", noisy(hold_record(3310 + rng.uniform(0, 30)), rng))
        write_csv(
            files / f"P-{number:04}_shear.csv",
            noisy(shear | {"shear_force": scale * shear["shear_force"]}, rng),
        )
    project = folder / f"project-{count}.toml"
    project.write_text(
        (fixtures.PROJECTS / "lead-rubber.toml").read_text().replace("quantity = 4", f"quantity = {count}")
    )
    return files, [project, "--procedure", "aashto-production"]


def import_folder(lab, files, lot, drafts=False):
    shutil.rmtree(lab, ignore_errors=True)
    lab.mkdir()
    (lab / "lab.toml").write_text("" if drafts else "drafts = []")
    return json.loads(
        call(*ISOPROOF, "import", *lot, "--folder", files, "--observe", "visual=pass", "--lab", lab, "--json")
    )


def size(folder):
    return sum(path.stat().st_size for path in folder.rglob("*") if path.is_file())


def measure(folder, short):
    lab, (files, lot) = folder / "lab", make_folder(folder, 100)
    ours, theirs = side_by_side(
        lambda: import_folder(lab, files, lot), lambda: call(sys.executable, "-c", READ, files), rounds=15
    )
    yield Row(
        "Import and judge 100 bearings, beside `pandas.read_csv`",
        f"{ours:.2f} against {theirs:.2f} s",
        ours / theirs,
        "×",
        at_most=5,
    )
    whole = make_folder(folder, 1300)
    longer = seconds(lambda: import_folder(lab, *whole))
    yield Row("Import 1,300, beside 100", f"{longer:.1f} s", longer / ours, "×", at_most=13)
    drafted = seconds(lambda: import_folder(lab, files, lot, drafts=True))
    measured = f"{size(lab) / 1e6:.0f} against {size(files) / 1e6:.1f} MB, in {drafted:.0f} s"
    yield Row(
        "The lab's size with drafts, beside the 200 files'", measured, size(lab) / size(files), "×", at_most=6
    )
