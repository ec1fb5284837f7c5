"""Nothing that a person types or presses in a form is lost, however slowly the console answers."""

import tomllib
from contextlib import contextmanager

import pytest
from playwright.sync_api import expect

from isoproof.console.auth.accounts import add_account
from tests.consoles import field, press, stored


@contextmanager
def delayed(page, address, answer=lambda route: route.continue_()):
    """Hold the next request to this address until the block ends. The block must cause that request."""
    held = []
    page.route(address, lambda route: held.append(route), times=1)
    yield
    while not held:
        page.wait_for_timeout(10)
    answer(held[0])


@pytest.fixture
def editor(page):
    page.goto("/projects/lead-rubber")
    page.click("summary:has-text('Correction curves')")
    page.click("summary:has-text('Temperature curves')")
    field(page, "To add to temperature curves").select_option("kd")
    return page


def saved_project(lab):
    return tomllib.loads((lab.folder / "projects" / "lead-rubber.toml").read_text(encoding="utf-8"))


def test_typing_goes_on_through_a_rebuilding_of_the_form(lab, editor):
    editor.click("summary:has-text('Ranges of change')")
    field(editor, "To add to ranges of change").fill("ageing")
    with delayed(editor, "**/api/forms"):
        press(editor, "Add to temperature curves")
        field(editor, "Unit of lead diameter").select_option("cm")
        field(editor, "Lead diameter").fill("11")
        field(editor, "Project name").fill("North bridge")
        for _ in "bridge":
            editor.keyboard.press("ArrowLeft")
    expect(field(editor, "Table")).to_be_visible()
    editor.keyboard.type("river ")
    assert field(editor, "Project name").input_value() == "North river bridge"
    assert field(editor, "To add to ranges of change").input_value() == "ageing"

    field(editor, "Table").fill("0 1.1\n40 0.9")
    with delayed(editor, "**/api/projects/*"):
        press(editor, "Save the project")
        expect(field(editor, "Project name")).to_be_disabled()  # the page is about to be loaded again
    expect(editor.locator("#saved")).to_have_text("✓ Saved")
    project = saved_project(lab)
    assert (project["name"], project["bearings"]["pier"]["lead_diameter"]) == ("North river bridge", "11 cm")


def test_buttons_that_are_pressed_during_a_rebuilding_take_their_turn(lab, editor):
    press(editor, "Add to temperature curves")
    field(editor, "Table").fill("0 1.1\n40 0.9")
    field(editor, "To add to temperature curves").select_option("qd")
    with delayed(editor, "**/api/forms"):
        press(editor, "Add to temperature curves")
        press(editor, "Remove kd")
    expect(editor.get_by_role("button", name="Remove kd")).to_have_count(0)
    with delayed(editor, "**/api/forms"):
        press(editor, "Remove qd")
        field(editor, "Project name").fill("South bridge")
        editor.get_by_role("button", name="Save the project").dblclick()
    expect(editor.locator("#saved")).to_have_text("✓ Saved")
    project = saved_project(lab)
    assert project["name"] == "South bridge"
    assert not project["bearings"]["pier"].get("corrections", {}).get("temperature")


def test_a_failed_rebuilding_keeps_the_typing_and_saves_nothing_without_it(lab, editor, expected_errors):
    expected_errors.append("ERR_FAILED")
    before = saved_project(lab)
    with delayed(editor, "**/api/forms", lambda route: route.abort()):
        press(editor, "Add to temperature curves")
        field(editor, "Project name").fill("South bridge")
        press(editor, "Save the project")
    expect(editor.locator(".failure")).to_contain_text("Nothing was saved")
    assert (field(editor, "Project name").input_value(), saved_project(lab)) == ("South bridge", before)


def test_every_kind_of_box_keeps_what_was_typed_before_the_script_came(lab, page):
    with delayed(page, "**/editor.js*"):
        page.goto("/projects/lead-rubber", wait_until="commit")
        field(page, "Unit of layer thickness").select_option("cm")
        field(page, "Units").select_option("US")
        expect(page.get_by_role("button", name="Save the project")).to_be_disabled()
    with page.expect_navigation():
        press(page, "Save the project")
    project = saved_project(lab)
    assert (project.get("units"), project["bearings"]["pier"]["layer_thickness"]) == ("US", "5 cm")


def test_a_form_that_is_sent_before_its_script_came_arrives_with_no_text_in_the_address(lab, page):
    asked = []
    page.on("request", lambda request: asked.append(request.url))
    add_account(lab, "operator", "operator", "a long password")
    with delayed(page, "**/forms.js*"):
        page.goto("/sign-in", wait_until="commit")
        field(page, "Name").fill("operator")
        field(page, "Password").fill("a long password")
        page.keyboard.press("Enter")
    expect(page.get_by_role("link", name="Import a file")).to_be_visible()
    assert not [address for address in asked if "password" in address]


@pytest.mark.parametrize("how", ["button", "key"])
def test_a_stop_before_its_script_came_is_sent(page, how):
    with delayed(page, "**/status.js*"):
        page.goto("/runs", wait_until="commit")
        expect(page.locator("#stop")).to_be_visible()
        page.click("#stop") if how == "button" else page.keyboard.press("F9")
    expect(page.locator("#alarm")).to_have_text("No test is running.")


def test_a_start_before_its_script_came_is_not_sent_later(page):
    sent = []
    page.on("request", lambda request: request.method == "POST" and sent.append(request.url))
    with delayed(page, "**/forms.js*"):
        page.goto("/start", wait_until="commit")
        page.fill("[name=serial]", "P-001")
        page.locator("#start").evaluate("form => { form.noValidate = true; form.requestSubmit() }")
    page.wait_for_load_state()
    page.click("#stop")
    expect(page.locator("#alarm")).to_have_text("No test is running.")
    assert not [address for address in sent if address.endswith("/api/tests")]


def test_a_download_before_the_scripts_came_leaves_the_page_working(lab, page):
    run = stored(lab)
    with delayed(page, "**/forms.js*"):
        page.goto(f"/runs/{run}", wait_until="commit")
        with page.expect_download() as download:
            page.get_by_role("link", name="HTML", exact=True).click()
    assert download.value.suggested_filename.startswith("P-001")
    expect(page.locator("#histories .nsewdrag").first).to_be_attached()
