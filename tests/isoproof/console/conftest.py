import shutil

import pytest
from fastapi.testclient import TestClient

import fixtures
from isoproof.console.app import create_app
from isoproof.console.auth import accounts
from tests.consoles import PATIENCE, checked_page, console_thread, launched_browser
from tests.machines import write_procedure


@pytest.fixture
def lab(lab):
    """With one project and a short procedure, and with no draft certificates to wait for."""
    for kind in ("projects", "procedures", "rigs"):
        (lab.folder / kind).mkdir(parents=True)
    shutil.copy(fixtures.PROJECTS / "lead-rubber.toml", lab.folder / "projects")
    write_procedure(lab.folder / "procedures" / "short.toml", "hold", "shear")
    (lab.folder / "lab.toml").write_text('name = "Example laboratory"\ndrafts = []\n')
    return lab


@pytest.fixture(autouse=True)
def quick_passwords(monkeypatch):
    """Hash passwords at the lowest cost. The real cost is slow on purpose."""
    monkeypatch.setattr(accounts, "_COST", 10)


@pytest.fixture
def client(lab):
    """It calls the application directly, with no socket."""
    with TestClient(create_app(lab), base_url="http://localhost:8400", headers={"X-Isoproof": "1"}) as made:
        yield made


@pytest.fixture(scope="module")
def browser(chromium):
    from playwright.sync_api import expect

    expect.set_options(timeout=PATIENCE)
    with launched_browser(chromium) as launched:
        yield launched


@pytest.fixture
def expected_errors():
    """Words of the browser's errors that a test brings about."""
    return []


@pytest.fixture
def page(browser, lab, expected_errors):
    """A page on the lab's console."""
    with console_thread(lab) as url, checked_page(browser, url, expected_errors) as opened:
        yield opened
