"""100,000 values/s from a T7 in real time, with the console open and certificates being made.

The simulators run here and do not wait for their reader. The test has its own process, as on a real rig.
"""

import json
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress
from pathlib import Path

import numpy as np
from playwright.sync_api import sync_playwright

import fixtures
from daq.store import read_raw, segments
from drivers.simulated import Layout, VirtualMachine
from isoproof.lab import Lab
from tests.benchmarks.rows import ISOPROOF, Row, call
from tests.consoles import console_process, find_chromium
from tests.loops import example_setup
from tests.machines import write_rig

PROJECT = fixtures.PROJECTS / "lead-rubber.toml"
# The sequencer aims at ten times the least number of samples in a short step, and twice in a long one.
PROCEDURE = """
extends = "aashto"
[steps.stream]
like = "seismic"
clause = "Benchmark"
amplitude = "25 mm"
cycles = {cycles}
validity.samples_per_cycle = {samples}
"""


SPARE = """
import pathlib, sys
from tests.loops import example_setup
from tests.machines import virtual, write_rig
with virtual(example_setup(), speed=1) as machine:
    write_rig(pathlib.Path(sys.argv[1]), machine.rig)
    print(flush=True)
    sys.stdin.read()
"""


@contextmanager
def spare_rig(path):
    """In its own process: a real controller does not wait while the T7's samples are being made up."""
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with subprocess.Popen([sys.executable, "-c", SPARE, path], **pipes) as process:
        process.stdout.readline()
        yield path


@contextmanager
def open_console(lab):
    with console_process(lab) as (url, _), sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=find_chromium()).new_page(), url


def certify_until(done, lab, run):
    count = 0
    while not done.is_set():
        call(*ISOPROOF, "certify", run, "--out", lab.folder / "meanwhile.pdf", "--lab", lab.folder)
        count += 1
    return count


def count_values(done, machine):
    """How many values the simulator sent and skipped in its longest scan. Each scan counts from zero."""
    t7 = next(device for device in machine.simulators.values() if hasattr(device, "skipped"))
    counts = (0, 0)
    while not done.wait(0.005):
        counts = max(counts, (t7.sent, t7.skipped))
    return counts


def processor_times():
    """Ticks that a virtual computer's host kept for others, and all ticks. Only Linux tells."""
    with suppress(OSError):
        ticks = [int(word) for word in Path("/proc/stat").read_text().split()[1:9]]
        return np.array([ticks[-1], sum(ticks)])
    return np.full(2, np.nan)


def stream(folder, lab, cycles):
    procedure = folder / "stream.toml"
    procedure.write_text(PROCEDURE.format(cycles=cycles, samples=12_500 if cycles > 200 else 2500))
    earlier = [PROJECT, "--procedure", "aashto-production", "--serial", "P-1", "--simulate", "--speed", "max"]
    certified = json.loads(call(*ISOPROOF, "run", *earlier, "--json", "--lab", lab.folder))["run"]
    setup, done = example_setup(procedure), threading.Event()
    options = {"plan": setup.plan, "speed": 1, "free_running": True}
    with (
        open_console(lab) as (page, url),
        VirtualMachine(setup.bearing, layout=Layout(digitiser="labjack-t7"), **options) as machine,
        spare_rig(folder / "spare.toml") as spare,
        ThreadPoolExecutor() as pool,
    ):
        write_rig(folder / "rig.toml", machine.rig)
        arguments = [lab.folder, PROJECT, procedure, folder / "rig.toml", spare]
        test = pool.submit(call, sys.executable, "-m", "tests.benchmarks.acquiring", *arguments)
        certificates, truth = (
            pool.submit(certify_until, done, lab, certified),
            pool.submit(count_values, done, machine),
        )
        try:
            while not (test.done() or page.request.get(f"{url}api/tests").json()):
                page.wait_for_timeout(200)
            page.goto(f"{url}live")
            while not test.done():
                page.wait_for_timeout(1000)
        finally:
            done.set()
        return json.loads(test.result()), truth.result(), certificates.result()


def measure(folder, short):
    lab = Lab(folder / "lab")
    before = processor_times()
    test, (sent, skipped), certificates = stream(folder, lab, 15 if short else 300)
    stolen, ticks = processor_times() - before
    assert test["state"] == "complete", test["reason"]
    with lab.open() as store:
        (segment,) = (one for one in segments(store, test["run"]) if one.phase == "test")
        stored = sum(np.isfinite(block.values).sum() for block in read_raw(store, segment))
    rate = (
        f"{stored / test['seconds']:,.0f} values/s for {test['seconds']:.0f} s, {certificates} PDFs meanwhile"
    )
    # The simulator's count is sampled, so it may lag the last packet that was stored.
    yield Row("Stream from the T7: values lost", rate, skipped + max(sent - stored, 0), "", at_most=0)
    yield Row(
        "Acquisition's share of one core",
        "whole process",
        100 * test["cpu"] / test["seconds"],
        " %",
        at_most=25,
    )
    names = ("stops", "confirmations", "round_trips")
    stop, confirmed, trip = (1000 * np.percentile(test[name], 99) for name in names)
    beside = f"{len(test['stops']):,} stops at nice {test['nice']}; one Modbus round trip {trip:.1f} ms"
    yield Row("Limit-breaking block to stop command, 99th percentile", beside, stop, " ms", at_most=20)
    yield Row("To the controller's confirmation, 99th percentile", "the same stops", confirmed, " ms")
    yield Row("To the stop command, median", "the same stops", 1000 * np.median(test["stops"]), " ms")
    yield Row("Processor time that the host withheld meanwhile", "steal time", 100 * stolen / ticks, " %")
