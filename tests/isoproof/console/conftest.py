import shutil

import pytest
from fastapi.testclient import TestClient

import fixtures
from isoproof.console.app import create_app
from tests.consoles import console_thread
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


@pytest.fixture
def client(lab):
    """It calls the application directly, with no socket."""
    with TestClient(create_app(lab), base_url="http://localhost:8400", headers={"X-Isoproof": "1"}) as made:
        yield made


@pytest.fixture(scope="module")
def browser(chromium):
    from playwright.sync_api import expect, sync_playwright

    expect.set_options(timeout=60_000)
    with sync_playwright() as playwright:
        launched = playwright.chromium.launch(
            executable_path=chromium, args=["--disable-gpu", "--disable-quic"]
        )
        yield launched
        launched.close()


@pytest.fixture
def expected_errors():
    """Words of the browser's errors that a test brings about."""
    return []


@pytest.fixture
def page(browser, lab, expected_errors):
    """On the lab's console. The test fails on an error in the page, or a request to anywhere else."""
    said = []
    with console_thread(lab) as url:
        context = browser.new_context(base_url=url, viewport={"width": 1366, "height": 768})
        opened = context.new_page()
        opened.set_default_timeout(60_000)
        opened.on("pageerror", lambda error: said.append(str(error)))
        opened.on("console", lambda message: message.type == "error" and said.append(message.text))
        opened.on(
            "request", lambda sent: sent.url.removeprefix("blob:").startswith(url) or said.append(sent.url)
        )
        yield opened
        context.close()
    assert [words for words in said if not any(one in words for one in expected_errors)] == []
