"""The console as an operator uses it, in the system's Chromium."""

import re
import tomllib
from concurrent.futures import ThreadPoolExecutor

from playwright.sync_api import expect

from daq.sequencer.live.listener import RunControl, RunListener
from isoproof.console.auth.accounts import add_account
from isoproof.operations.records.finalize import review
from isoproof.operations.run_queries import find_runs
from isoproof.operations.testing.run_control import running_tests
from tests.consoles import as_csv, field, file, photograph, press
from tests.loops import hold_record, shear_record
from tests.machines import altered, run, short_setup, simulating, wait_for

QUICK = 'extends = "aashto-production"\nsteps.proof.hold = "2 s"\n'
# At 20 times real time its cycles last 40 s, which is long enough to stop among them on a slow computer.
LONG = QUICK + 'steps.shear = {cycles = 100, period = "8 s"}'
BEARING = {
    "Bearings in the lot": "3",
    "Bonded diameter": "500",
    "Lead diameter": "100",
    "Rubber layers": "20",
    "Layer thickness": "5",
    "Shim thickness": "3",
    "Shear modulus": "0.4",
    "Design effective stiffness, keff": "1.47",
    "Design energy per cycle, edc": "23400",
    "Dead load": "1.5",
    "Maximum dead load": "1800",
    "Maximum live load": "400",
    "Total design displacement": "100",
    "Effective period": "2",
}


def create_project(page, lab):
    page.goto("/new-project")
    field(page, "Your name, for the record").fill("Operator name")
    field(page, "Project name").fill("River bridge")
    page.fill("#bearing", "pier")
    field(page, "Kind of bearing").select_option("LRB")
    page.click("summary:text('AASHTO')")
    for label, text in BEARING.items():
        field(page, label).filter(visible=True).fill(text)
    field(page, "Unit of dead load").filter(visible=True).select_option("MN")
    press(page, "Save the project")
    expect(page.locator("#saved")).to_have_text("✓ Saved")
    written = tomllib.loads((lab.folder / "projects" / "river-bridge.toml").read_text())["bearings"]["pier"]
    assert (written["layers"], written["aashto"]["dead_load"]) == (20, "1.5 MN")


def start(page, serial, speed, defect="", leave_out=(), procedure="quick"):
    page.goto(f"/start?project=river-bridge&procedure={procedure}")
    page.select_option("[name=speed]", speed)
    page.select_option("[name=defect]", defect)
    expect(page.locator("#plan")).to_contain_text("Pre-flight passed")
    for step in leave_out:
        field(page, f"Run step {step}").uncheck()
        expect(page.locator("#plan")).to_contain_text(f"Left out: {step}")
    page.fill("[name=serial]", serial)
    page.keyboard.press("Enter")  # as a scanner ends
    expect(page.locator("#start")).not_to_have_attribute("aria-busy", "true", timeout=1)
    page.get_by_role("button", name="Confirm and start").dblclick()


def inspect(page):
    form = page.locator(".turn")
    form.get_by_label("No defects").check()
    form.get_by_label("Note").fill("No <b>bulging</b>")
    form.get_by_label("Photographs").set_input_files(file("side.png", photograph()))
    press(page, "Record inspection")
    expect(page.get_by_text("No <b>bulging</b>")).to_be_visible()
    expect(page.get_by_alt_text("Photograph 1")).to_have_js_property("naturalWidth", 60)


def stop_a_third_in_mid_cycle(page, lab):
    start(page, "P-003", "20", leave_out=["Proof load"], procedure="long")
    expect(page.locator("#test h1")).to_have_text("P-003")
    page.reload()
    page.wait_for_selector("#cycles tbody tr", state="attached")
    page.keyboard.press("F9")
    expect(page.locator("#verdict")).to_contain_text("INCOMPLETE")
    expect(page.locator(".verdict")).to_contain_text("The machine was recentred and unloaded")
    proof, shear = review(lab, "last").evaluation.steps
    assert proof.samples == 0
    assert 1 <= len(shear.cycles) < 100


def import_files(page):
    page.goto("/import?project=river-bridge&procedure=aashto-production")
    shear = as_csv(shear_record([100] * 5), shear_displacement="A", shear_force="B")
    page.set_input_files("#files", [file("shear.csv", shear), file("proof.csv", as_csv(hold_record()))])
    field(page, "Serial number of shear.csv").fill("Π-004")
    page.get_by_role("button", name="shear.csv").click()
    expect(page.locator("#trouble")).to_contain_text("say which column is the shear displacement")
    expect(page.locator("#store")).to_be_disabled()
    for column, channel, unit in ((2, "shear_displacement", "mm"), (3, "shear_force", "kN")):
        field(page, f"Read column {column} as").select_option(channel)
        page.keyboard.type(f"{unit}\t")
    press(page, "Store the run")


def zoom_to_one_cycle(page):
    history = page.locator("#histories .plot").first
    history.locator(".nsewdrag").scroll_into_view_if_needed()
    box = history.locator(".nsewdrag").bounding_box()
    page.mouse.move(box["x"] + 0.4 * box["width"], box["y"] + box["height"] / 2)
    page.mouse.down()
    page.mouse.move(box["x"] + 0.6 * box["width"], box["y"] + box["height"] / 2, steps=3)
    page.mouse.up()
    page.wait_for_selector("#histories .plot .xtick text:text-is('4.5')")
    wait_for(lambda: history.evaluate("plot => plot.data?.[0].x[0] > 3.5"))


def test_a_whole_shift(lab, page, isoproof, tmp_path, expected_errors):
    expected_errors.append("400 (Bad Request)")  # the import is tried before its columns are given
    (lab.folder / "procedures" / "quick.toml").write_text(QUICK)
    (lab.folder / "procedures" / "long.toml").write_text(LONG)
    create_project(page, lab)

    start(page, "P-001", "max", defect="soft")
    expect(page.locator("#verdict")).to_contain_text("FAIL")

    page.fill("[name=serial]", "P-002")
    press(page, "Confirm and start")
    expect(page.locator("#verdict")).to_contain_text("INCOMPLETE")
    inspect(page)
    expect(page.locator("#verdict")).to_contain_text("PASS")
    expect(page.locator("#certificate")).to_contain_text("cannot be issued")

    stop_a_third_in_mid_cycle(page, lab)

    import_files(page)
    inspect(page)
    expect(page.locator("#verdict")).to_contain_text("PASS")
    press(page, "Approve and issue")
    expect(page.locator("#certificate")).to_contain_text("-R1, approved by Operator name")
    with page.expect_download() as download:
        page.click("text=Download PDF")
    assert re.fullmatch(r"Π-004_.*_R1\.pdf", download.value.suggested_filename)
    download.value.save_as(tmp_path / "certificate.pdf")
    assert isoproof("verify", tmp_path / "certificate.pdf").code == 0
    zoom_to_one_cycle(page)

    page.click("summary:text('Replay')")
    press(page, "Start the replay")
    expect(page.locator("[data-reading=vertical_force]")).to_have_text("3,300")
    expect(page.locator("#activity")).to_have_text("Replaying")
    expect(page.locator("#left")).to_contain_text("%")
    page.select_option("#speed", "max")
    expect(page.locator("main")).to_contain_text("Every check has the same result")

    assert [(one.serial, one.origin, one.state, one.verdict) for one in find_runs(lab)] == [
        ("P-001", "simulated", "complete", "fail"),
        ("P-002", "simulated", "complete", "pass"),
        ("P-003", "simulated", "aborted", "incomplete"),
        ("Π-004", "imported", "complete", "pass"),
        ("Π-004", "replayed", "complete", "pass"),
    ]


class Present(RunListener):
    present = True


def test_a_listen_only_test_from_elsewhere_is_watched_and_answered(lab, page, expected_errors):
    add_account(lab, "operator", "operator", "a long password", "Operator name")
    expected_errors += ["400 (Bad Request)", "ERR_INTERNET_DISCONNECTED"]
    setup, control = short_setup("shear"), RunControl()
    with (
        simulating(setup, {"controller": None}, speed=20) as machine,
        ThreadPoolExecutor() as pool,
    ):
        page.goto("/live")
        field(page, "Name").fill("operator")
        field(page, "Password").fill("a long password")
        page.keyboard.press("Enter")
        expect(page.locator("main")).to_contain_text("No test is running")
        rig = altered(machine.rig, lambda rig: rig["sensors"].pop("thermometer"))
        test = pool.submit(run, lab, setup, machine, Present(), control, rig)
        try:
            expect(page.locator("#prompt")).to_contain_text("Measure the specimen's temperature.")
            expect(page.locator("main")).to_contain_text("does not stop the machine")
            page.context.set_offline(True)
            expect(page.locator("#stale")).to_contain_text("The console does not answer")
            expect(page.locator(".readouts")).to_have_css("filter", "grayscale(1)")
            press(page, "Stop")
            expect(page.locator("#alarm")).to_contain_text("Stop was not confirmed")
            page.context.set_offline(False)
            expect(page.locator("#stale")).to_be_hidden()

            for typed in ("warm", "21.5"):
                page.fill("[name='values.temperature']", typed)
                press(page, "Done, go on")
                expect(page.locator("#prompt")).to_contain_text(
                    "not a number" if typed == "warm" else "Centre"
                )
            press(page, "Done, go on")
            expect(page.locator("#prompt")).to_contain_text("Run this on the machine")
            machine.perform(setup.plan.steps[0])
            expect(page.locator("#verdict")).to_contain_text("PASS")
        finally:
            control.stop()
        assert test.result().run.attempts[0].declared == {"temperature": 21.5}
    assert running_tests(lab) == []
