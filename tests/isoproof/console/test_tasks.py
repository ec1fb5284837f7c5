"""Each everyday task, in the system's Chromium. They share one console, and each has its own bearings."""

import re
import shutil
import tomllib
import zipfile
from datetime import date, timedelta

import pytest
from playwright.sync_api import expect

import fixtures
from daq.store import read_events
from daq.store.events import LAB
from isoproof.console.auth import accounts
from isoproof.lab import Lab
from isoproof.operations.planning import prepare
from isoproof.operations.records.finalize import review
from isoproof.operations.records.import_runs import ImportRequest, import_files
from isoproof.operations.run_queries import find_runs
from lab_config.project import load_project
from lab_config.rig import load_rig, load_rig_description
from tests.consoles import as_csv, checked_page, console_thread, field, file, press
from tests.loops import hold_record, shear_record, write_csv

EXAMPLE = (fixtures.PROJECTS / "lead-rubber.toml").read_text(encoding="utf-8")


@pytest.fixture(scope="module")
def lab(tmp_path_factory):
    made = Lab(tmp_path_factory.mktemp("lab"))
    for kind in ("projects", "rigs"):
        (made.folder / kind).mkdir()
    (made.folder / "lab.toml").write_text('name = "Example laboratory"\ndrafts = []\n')
    shutil.copy(fixtures.FOLDER / "rigs" / "listen-only.toml", made.folder / "rigs")
    return made


@pytest.fixture(scope="module")
def page(browser, lab):
    with (
        console_thread(lab) as url,
        checked_page(browser, url, ["400 (Bad Request)", "409 (Conflict)", "401 (Unauthorized)"]) as opened,
    ):
        opened.goto("/")
        field(opened, "Your name, for the record").fill("Engineer name")
        yield opened


def project(lab, name, text=EXAMPLE):
    (path := lab.folder / "projects" / f"{name}.toml").write_text(
        re.sub(r'(?m)^name = ".*"', f'name = "{name}"', text), "utf-8"
    )
    return path


def imported(lab, folder, name, observations=("visual=pass",), **records):
    """A run of a project of its own."""
    files = [(step, write_csv(folder / f"{step}.csv", record)) for step, record in records.items()]
    request = ImportRequest(project(lab, name), "aashto-production", name, files, observations=observations)
    return next(import_files(lab, request)).outcome.run.id


def save_amendment(page, reason):
    field(page, "Reason").fill(reason)
    press(page, "Save the amendment")


def saved(page, what):
    with page.expect_navigation():
        press(page, f"Save the {what}")
    expect(page.locator("#saved")).to_have_text("✓ Saved")


def test_many_files_become_many_bearings_which_are_approved_and_downloaded_together(lab, page):
    project(lab, "many")
    page.goto("/import?project=many")
    files = [file(f"M-{n}_proof.csv", as_csv(hold_record(3300 + n))) for n in (1, 2, 3)]
    files += [
        file(f"M-{n}_shear.csv", as_csv(shear_record([100] * 5, kd=kd)))
        for n, kd in ((1, 0.8), (2, 0.9), (3, 0.3))
    ]
    page.set_input_files("#files", files)
    expect(field(page, "Serial number of M-3_shear.csv")).to_have_value("M-3")
    field(page, "Visual inspection").select_option("pass")
    expect(page.locator("#state")).to_contain_text(re.compile(r"2 PASS.*1 FAIL"))
    assert find_runs(lab, project="many") == []
    press(page, "Store 3 runs")
    press(page, "Approve 2 certificates")
    expect(page.locator("#together")).to_contain_text("No passing bearing waits")
    assert {run.serial: bool(run.certificate) for run in find_runs(lab, project="many")} == {
        "M-1": True,
        "M-2": True,
        "M-3": False,
    }
    with page.expect_download() as download:
        press(page, "Download all")
    names = zipfile.ZipFile(download.value.path()).namelist()
    assert [sum(word in name for name in names) for word in ("M-1", "M-2", "summary.xlsx")] == [1, 1, 1]

    page.goto("/runs?q=M-2")
    expect(page.locator("tbody tr")).to_contain_text(
        re.compile(r"1\.5[34]\d kN/mm\s+23,\d{3} kN·mm\s+Issued")
    )


def test_an_incomplete_run_is_settled_by_a_declaration_a_file_and_a_concession(lab, page, tmp_path):
    shear = {name: values for name, values in shear_record([110] * 5).items() if name != "temperature"}
    run = imported(lab, tmp_path, "open", shear=shear)
    page.goto("/")
    page.locator("#correction").get_by_role("link", name="open").click()
    assert not re.search(r"--\w|=\"|\.toml", page.locator("main").inner_text())
    field(page, "Temperature").fill("21,5")
    field(page, "Where these values come from").fill("The test log")
    with page.expect_navigation():
        press(page, "Declare")
    page.get_by_role("link", name="Add or replace a file").click()
    page.set_input_files("#files", file("press.csv", as_csv(hold_record())))
    expect(page.locator("#preview")).to_contain_text("Step “Proof load” is added, from press.csv")
    save_amendment(page, "It was on the other machine")
    page.click("summary:text('Accept it as tested')")
    field(page, "Why it is acceptable").fill("A larger amplitude is more severe")
    press(page, "Concede")
    expect(page.locator("#verdict")).to_contain_text("PASS")
    found = review(lab, run).run
    assert (found.declarations[""], found.concessions[0].by) == ({"temperature": 21.5}, "Engineer name")


# The button goes down as the pointer arrives, and comes up while plotly is still putting off its hover.
QUICK_CLICK = """async (bar) => {
  const { x, y, width, height } = bar.getBoundingClientRect();
  const at = { bubbles: true, clientX: x + width / 2, clientY: y + height / 2 };
  const area = document.querySelector("#cycles .nsewdrag");
  for (const kind of ["mousemove", "mousemove", "mousedown"]) area.dispatchEvent(new MouseEvent(kind, at));
  await new Promise((wake) => setTimeout(wake, 65));
  document.dispatchEvent(new MouseEvent("mouseup", at));
}"""


def test_cycles_are_chosen_on_the_plot(lab, page, tmp_path):
    run = imported(lab, tmp_path, "chosen", proof=hold_record(), shear=shear_record([100] * 7))
    page.goto(f"/runs/{run}/correct?tool=cycles")
    bars = page.locator("#cycles .bars .point")
    bars.first.evaluate(QUICK_CLICK)
    expect(field(page, "Cycles to judge")).to_have_value("2-5")
    bars.nth(5).click(force=True)
    expect(field(page, "Cycles to judge")).to_have_value("2-6")
    expect(page.locator("#preview")).to_contain_text("cycles 2, 3, 4, 5, 6 are judged")
    save_amendment(page, "The first cycle was a trial")
    expect(page.locator("#amendments")).to_contain_text("The first cycle was a trial")
    assert review(lab, run).evaluation.steps[1].judged["number"].tolist() == [2, 3, 4, 5, 6]


def test_a_correction_and_a_sign_are_seen_before_and_after(lab, page, tmp_path):
    # Friction of 40 kN adds 0.4 kN/mm to the 1.47 at 100 mm, and the limit is 1.764.
    shear = shear_record([100] * 5, qd=104, dy=2.0)
    run = imported(
        lab,
        tmp_path,
        "friction",
        proof=hold_record(),
        shear=shear | {"vertical_displacement": -shear["time"]},
    )
    page.goto(f"/runs/{run}/correct?tool=corrections")
    field(page, "Machine friction").fill("40")
    expect(page.locator("#preview h2")).to_contain_text(re.compile(r"FAIL.*PASS"))
    expect(page.locator("#preview .legendtext")).to_have_text(["Before", "After"])
    assert review(lab, run).evaluation.verdict == "fail"
    save_amendment(page, "Measured with no bearing in the machine")
    page.get_by_label("I approve this amendment").check()
    press(page, "Save the amendment")
    expect(page.locator("#verdict")).to_contain_text("PASS")

    page.goto(f"/runs/{run}/correct?tool=columns")
    field(page, "Reverse the sign of vertical displacement").check()
    expect(page.locator("#preview")).to_contain_text("and shear” is read again")
    with page.expect_navigation():
        save_amendment(page, "The gauge was mounted upside down")
    first, second = review(lab, run).run.amendments
    assert (first.approved_by, second.approved_by, "vertical displacement" in second.changes[0]) == (
        "Engineer name",
        None,
        True,
    )


def test_a_watched_file_shows_its_verdict_at_home_and_a_stray_one_is_placed(lab, page, tmp_path):
    project(lab, "watched")
    page.goto("/watch?project=watched")
    field(page, "Folder").fill(str(tmp_path))
    with page.expect_navigation():
        press(page, "Start watching")
    page.goto("/")
    write_csv(tmp_path / "W-1_shear.csv", shear_record([100] * 5, kd=0.2))
    write_csv(tmp_path / "test 17.csv", hold_record())
    expect(page.locator('#latest [data-serial="W-1"] .badge')).to_contain_text("FAIL")
    page.get_by_role("link", name="1 file in the inbox").click()
    field(page, "Serial number").fill("W-1")
    field(page, "Step").select_option("proof")
    press(page, "Import it")
    expect(page.locator("#inbox")).to_have_count(0)
    with page.expect_navigation():
        press(page, "End watching")
    (run,) = find_runs(lab, project="watched")
    assert review(lab, run.id).evaluation.attempts.keys() == {"proof", "shear"}


def test_an_unlisted_serial_starts_nothing_unasked_and_the_procedure_follows_the_project(lab, page):
    project(lab, "listed", EXAMPLE.replace("quantity = 4", 'quantity = 4\nserials = ["L-1..L-4"]'))
    project(lab, "iso", (fixtures.PROJECTS / "iso-hdr.toml").read_text(encoding="utf-8"))
    page.goto("/start?project=iso")
    expect(field(page, "Procedure")).to_have_value("iso-routine")
    field(page, "Project").select_option("listed")
    expect(field(page, "Procedure")).to_have_value("aashto-production")
    page.fill("[name=serial]", "L-44")
    press(page, "Confirm and start")
    expect(page.locator(".failure")).to_contain_text("L-44 is not among the serial numbers")
    expect(page.get_by_label("Test it anyway")).not_to_be_checked()
    assert find_runs(lab, project="listed") == []


def test_a_project_is_uploaded_copied_and_given_a_curve_and_a_range(lab, page):
    page.goto("/projects")
    page.set_input_files("[name=upload]", file("a.toml", f"# By hand.\n{EXAMPLE}".encode()))
    press(page, "Upload the project")
    expect(page.locator("h1")).to_have_text("Example viaduct")
    page.goto("/new-project?source=example-viaduct")
    press(page, "Save the project")
    page.locator(".failure").get_by_role("link").click()
    expect(field(page, "Project name")).to_be_focused()
    page.keyboard.type("Copy of ")
    page.click("summary:has-text('Correction curves')")
    page.click("summary:has-text('Temperature curves')")
    field(page, "To add to temperature curves").select_option("kd")
    press(page, "Add to temperature curves")
    field(page, "Table").fill("0 1,1\n23 1\n40 0,93")
    page.click("summary:has-text('Ranges of change')")
    field(page, "To add to ranges of change").fill("temperature")
    press(page, "Add to ranges of change")
    page.locator("""[data-key$='"ranges", "temperature", "kd"]']""").fill("-15 to 20")
    saved(page, "project")
    (path,) = (path for name, path in lab.files("projects").items() if "copy-of" in name)
    bearing = load_project(path).bearings["pier"]
    assert bearing.corrections.temperature["kd"].table == [(0, 1.1), (23, 1), (40, 0.93)]
    assert bearing.iso.ranges == {"temperature": {"kd": (-0.15, 0.2)}}
    assert path.read_text(encoding="utf-8").startswith("# By hand.\n")


def test_a_new_project_takes_its_units_and_warns_of_an_unlikely_bearing(lab, page):
    page.goto("/new-project")
    for label, text in {
        "Project name": "Inches",
        "Name of the type": "Pier P1",
        "Bearings in the lot": "2",
    }.items():
        field(page, label).fill(text)
    field(page, "Kind of bearing").select_option("LNR")
    field(page, "Bonded diameter").first.fill("20")
    page.keyboard.press("Tab")
    expect(page.locator("#warnings")).to_contain_text("width is 20 mm")
    field(page, "Units").select_option("US")
    expect(page.locator("#warnings")).to_be_hidden()
    field(page, "Shear modulus").first.fill("1,200")
    press(page, "Save the project")
    expect(page.locator(".failure")).to_contain_text("Write 1200 or 1.200")
    field(page, "Shear modulus").first.fill("126")
    saved(page, "project")
    assert load_project(lab.folder / "projects" / "inches.toml").bearings["Pier P1"].bonded_diameter == 508


def test_a_calibration_that_is_due_is_entered_with_its_certificate(lab, page):
    path, today = lab.folder / "rigs" / "listen-only.toml", date.today()
    comments = re.findall("#.*", path.read_text(encoding="utf-8"))
    page.goto("/")
    page.locator("#calibrations").get_by_role("link", name="shear_lvdt").click()
    typed = {
        "Certificate number": "K-77",
        "Calibrated on": today,
        "Next calibration due": today + timedelta(365),
        "Slope": "30,02",
    }
    for label, text in typed.items():
        field(page, label).fill(str(text))
    field(page, "The certificate itself").set_input_files(file("k77.pdf", b"%PDF-1.7 made up"))
    press(page, "Save the calibration")
    with page.expect_download() as download:
        page.get_by_role("link", name="K-77").click()
    assert download.value.path().read_bytes() == b"%PDF-1.7 made up"
    sensor = load_rig(path).sensors["shear_lvdt"]
    assert (sensor.calibration.slope, [one.slope for one in sensor.past_calibrations]) == (30.02, [30.0])
    assert re.findall("#.*", path.read_text(encoding="utf-8")) == comments


def test_a_rig_is_added_and_another_is_changed(lab, page):
    page.goto("/rigs")
    held = []
    page.route("**/editor.js*", lambda route: held.append(route), times=1)
    press(page, "Add a rig")
    field(page, "Rig name").fill("Old press")  # before the page's script has come, as on a slow network
    held[0].continue_()
    page.wait_for_load_state()
    page.click("summary:has-text('shear_gauge')")
    press(page, "Remove shear_gauge")
    expect(page.locator("summary:has-text('shear_gauge')")).to_have_count(0)
    page.click("summary:has-text('shear_cell')")
    typed = {
        "Unit": "kN",
        "Certificate number": "K-1",
        "Calibrated on": "2025-01-01",
        "Next calibration due": "2099-01-01",
    }
    for label, text in (typed | {"Calibrated range": "-500 to 500"}).items():
        field(page, label).fill(text)
    saved(page, "rig")
    assert list(load_rig_description(lab.folder / "rigs" / "old-press.toml").sensors) == ["shear_cell"]

    page.goto("/rigs/listen-only#instruments.north.port")
    page.keyboard.press("Control+A")
    page.keyboard.type("4003")
    saved(page, "rig")
    assert load_rig(lab.folder / "rigs" / "listen-only.toml").instruments["north"].settings["port"] == 4003
    with lab.open() as store:
        event = read_events(store, LAB, "edited")[-1]
    assert (event.actor, event.data["changes"]) == ("Engineer name", {"instruments.north.port": 4003})


def test_a_sequence_is_changed_with_its_plan_drawn_beside_it(lab, page):
    def key(*parts):
        return page.locator(f"""[data-key='["{'", "'.join(parts)}"]']""")

    project(lab, "planned")
    page.goto("/procedures/aashto-production")
    expect(key("title")).to_be_disabled()
    page.goto("/new-procedure?source=aashto-production&project=planned")
    key("title").fill("Three cycles")
    page.click("summary:has-text('shear')")
    key("steps", "shear", "cycles").fill("3")
    key("steps", "shear", "vertical_force").fill("1,2 × aashto.dead_load + 100 kN")
    key("steps", "shear", "max_velocity").fill("")
    page.keyboard.press("Tab")
    expect(page.locator("#plan")).to_contain_text(re.compile(r"1,900 kN, 3 sine cycles"))
    saved(page, "procedure")
    step = prepare(lab, "planned", "three-cycles")[1].step("shear")
    assert (step.cycles, step.vertical_force) == (3, 1900)
    written = tomllib.loads((lab.folder / "procedures" / "three-cycles.toml").read_text(encoding="utf-8"))
    assert written["remove"] == ["steps.shear.max_velocity"]


def test_help_opens_the_manual_at_the_task(page):
    page.goto("/rigs")
    page.goto(page.get_by_role("link", name="Help").get_attribute("href"))
    expect(page.locator("h2#add-a-rig")).to_be_in_viewport()


def test_a_backup_unpacks_to_a_working_lab_without_its_secrets(lab, page, tmp_path):
    page.goto("/laboratory")
    with page.expect_download() as download:
        press(page, "Download a backup")
    zipfile.ZipFile(download.value.path()).extractall(copy := tmp_path / "restored")
    assert find_runs(Lab(copy)) == find_runs(lab)
    assert Lab(copy).files("rigs").keys() == lab.files("rigs").keys()
    assert not (copy / "keys").exists()


def test_accounts_are_added_and_changed(lab, page):
    def add(name):
        for label, text in {
            "Sign-in name": name,
            "Full name": f"{name} name",
            "Password": "a long password",
        }.items():
            field(page.locator("#new-account"), label).fill(text)
        with page.expect_navigation():
            press(page, "Add the account")

    page.goto("/accounts")
    try:
        add("first")
        field(page, "Name").fill("first")
        field(page, "Password").fill("a long password")
        page.keyboard.press("Enter")
        add("second")
        for name, role, shown in (
            ("second", "viewer", "summary .tag:text('viewer')"),
            ("first", "operator", ".failure"),
        ):
            card = page.locator(f"[data-account={name}]")
            card.locator("summary").click()
            field(card, "Role").select_option(role)
            press(card, "Save the account")
            expect(card.locator(shown)).to_be_visible()
        assert {name: one.role for name, one in accounts.read_accounts(lab).items()} == {
            "first": "approver",
            "second": "viewer",
        }
    finally:
        accounts.accounts_path(lab).unlink(missing_ok=True)
