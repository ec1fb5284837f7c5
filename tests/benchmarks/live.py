"""From a cycle's end, on the simulator in real time, to its figures in the browser."""

import shutil
import time

import httpx2
import numpy as np
from playwright.sync_api import sync_playwright

import fixtures
from isoproof.lab import Lab
from tests.benchmarks.rows import Row
from tests.consoles import SHORT, console_process, find_chromium
from tests.machines import short_setup, simulating, write_procedure, write_rig

WORK = "From a cycle's end to its figures in the browser"
# The frame after a change is the one that shows it.
WATCH = """() => {
  window.shown = {};
  const table = document.getElementById("cycles");
  new MutationObserver(() => {
    const cycle = table.querySelector("td")?.textContent;
    if (cycle) requestAnimationFrame(() => (window.shown[cycle] ??= Date.now() / 1000));
  }).observe(table, { childList: true });
}"""


def cycle_ends(machine, count):
    """When the platen came up through the centre, by this computer's clock."""
    last, ends = (time.time(), 0.0), []
    while len(ends) < count:
        time.sleep(0.004)
        now = (time.time(), machine.state["shear_displacement"])
        if now[1] != last[1]:
            # The last cycle comes to rest at the centre, and does not cross it.
            level = 0.0 if len(ends) < count - 1 else -0.1
            if last[1] < level <= now[1] and abs(last[1]) > 0.1 and (not ends or now[0] - ends[-1] > 1):
                ends.append(np.interp(level, [last[1], now[1]], [last[0], now[0]]))
            last = now
    return ends


def measure(folder, short):
    lab, shear = Lab(folder), {"cycles": 15 if short else 60}
    for kind in ("projects", "procedures", "rigs"):
        (folder / kind).mkdir()
    shutil.copy(fixtures.PROJECTS / "lead-rubber.toml", folder / "projects")
    write_procedure(folder / "procedures" / "short.toml", shear=shear)
    with (
        simulating(short_setup(shear=shear), speed=1) as machine,
        console_process(lab) as (url, _),
        sync_playwright() as playwright,
    ):
        write_rig(folder / "rigs" / "press.toml", machine.rig)
        page = playwright.chromium.launch(executable_path=find_chromium(), args=["--disable-gpu"]).new_page()
        start = {"json": SHORT | {"rig": "press"}, "headers": {"X-Isoproof": "1"}}
        httpx2.post(f"{url}api/tests", **start, timeout=60, trust_env=False).raise_for_status()
        page.goto(f"{url}live")
        page.evaluate(WATCH)
        ends = cycle_ends(machine, shear["cycles"])
        shown = page.wait_for_function(f"() => window.shown[{len(ends)}] && window.shown").json_value()
    *delays, last = (shown[str(number)] - end for number, end in enumerate(ends, 1))
    yield Row(WORK, f"median of {len(delays)} cycles at 0.5 Hz", np.median(delays), " s", at_most=0.3)
    yield Row(WORK, "the slowest of them", max(delays), " s", at_most=0.3)
    yield Row(WORK, "a step's last cycle", last, " s", at_most=0.3)
