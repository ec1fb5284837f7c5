"""Stream in real time, with the console open and certificates being made.

A T7 gives 100,000 values/s, which is a real one's limit, and an NI chassis 500,000.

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
from drivers.simulated import Layout, SimulatedMachine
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
from tests.machines import simulating, write_rig
with simulating(example_setup(), speed=1) as machine:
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
    digitiser = next(device for device in machine.simulators.values() if hasattr(device, "skipped"))
    counts = (0, 0)
    while not done.wait(0.005):
        counts = max(counts, (digitiser.sent, digitiser.skipped))
    return counts


def processor_times():
    """Ticks that a virtual computer's host kept for others, and all ticks. Only Linux tells."""
    with suppress(OSError):
        ticks = [int(word) for word in Path("/proc/stat").read_text().split()[1:9]]
        return np.array([ticks[-1], sum(ticks)])
    return np.full(2, np.nan)


def stream(folder, lab, layout, cycles, samples):
    procedure = folder / "stream.toml"
    procedure.write_text(PROCEDURE.format(cycles=cycles, samples=samples))
    earlier = [PROJECT, "--procedure", "aashto-production", "--serial", "P-1", "--simulate", "--speed", "max"]
    certified = json.loads(call(*ISOPROOF, "run", *earlier, "--json", "--lab", lab.folder))["run"]
    setup, done = example_setup(procedure), threading.Event()
    options = {"plan": setup.plan, "speed": 1, "free_running": True}
    with (
        open_console(lab) as (page, url),
        SimulatedMachine(setup.bearing, layout=layout, **options) as machine,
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


def losses_and_load(folder, name, layout, cycles, samples, most_load):
    """Yields the rows that each instrument has, and returns the acquiring process's figures."""
    folder.mkdir()
    lab = Lab(folder / "lab")
    test, (sent, skipped), certificates = stream(folder, lab, layout, cycles, samples)
    assert test["state"] == "complete", test["reason"]
    with lab.open() as store:
        (segment,) = (one for one in segments(store, test["run"]) if one.phase == "test")
        blocks = [(np.isfinite(one.values).sum(), one.time[-1]) for one in read_raw(store, segment)]
    stored, seconds = sum(count for count, _ in blocks), blocks[-1][1]
    rate = f"{stored / seconds:,.0f} values/s for {seconds:.0f} s, {certificates} PDFs meanwhile"
    # The NI driver drops the first 40 scans, which its modules' filters hold from before the start.
    settling = 40 * len(segment.conversion.sources) if layout.digitiser == "ni-daqmx" else 0
    # The simulator's count is sampled, so it may lag the last packet that was stored.
    yield Row(
        f"Stream from {name}: values lost", rate, skipped + max(sent - settling - stored, 0), "", at_most=0
    )
    share = 100 * test["cpu"] / test["seconds"]
    yield Row(
        f"Acquisition's share of one core, from {name}", "whole process", share, " %", at_most=most_load
    )
    return test


def measure(folder, short):
    before = processor_times()
    # At this rate the thermometer is left out, so seven channels share the 100,000 values/s.
    cycles, samples = (15, 2857) if short else (300, 14_285)
    test = yield from losses_and_load(folder / "t7", "the T7", Layout("labjack-t7"), cycles, samples, 25)
    # Ten channels at 50 kHz.
    chassis = Layout("ni-daqmx", load_cells=3, bridges=True)
    yield from losses_and_load(folder / "ni", "the NI chassis", chassis, 10 if short else 60, 10_000, 50)
    stolen, ticks = processor_times() - before
    names = ("stops", "confirmations", "round_trips")
    stop, confirmed, trip = (1000 * np.percentile(test[name], 99) for name in names)
    beside = f"{len(test['stops']):,} stops at nice {test['nice']}; one Modbus round trip {trip:.1f} ms"
    yield Row("Limit-breaking block to stop command, 99th percentile", beside, stop, " ms", at_most=20)
    yield Row("To the controller's confirmation, 99th percentile", "the same stops", confirmed, " ms")
    yield Row("To the stop command, median", "the same stops", 1000 * np.median(test["stops"]), " ms")
    yield Row("Processor time that the host withheld meanwhile", "steal time", 100 * stolen / ticks, " %")
