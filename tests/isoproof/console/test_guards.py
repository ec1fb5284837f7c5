"""Requests that must change nothing: from other sites, under other names, too large, or naming a path."""

import mimetypes

import pytest
from fastapi.testclient import TestClient

from isoproof.console import uploads
from isoproof.console.app import GUARDED, create_app
from isoproof.console.auth import request_checks
from isoproof.console.routes import sign_in
from tests.isoproof.console.manual import documented_roles

RENAME = {"changes": [{"key": ["name"], "value": "Renamed"}]}
ROUTES = [
    (method, route.path)
    for router in (*GUARDED, sign_in.router)
    for route in router.routes
    for method in route.methods
]


def rename(client, **headers):
    revision = client.get("/api/laboratory").json()["revision"]
    return client.patch("/api/laboratory", json=RENAME | {"revision": revision}, headers=headers)


@pytest.mark.parametrize(
    ("headers", "status"),
    [
        ({"Origin": "http://localhost:8400", "Sec-Fetch-Site": "same-origin"}, 200),
        ({"Host": "127.0.0.1:8400"}, 200),
        ({"Host": "[::1]:8400"}, 200),
        ({"Host": "other.example:8400"}, 421),
        ({"Host": "localhost.other.example"}, 421),
        ({"Origin": "http://other.example"}, 403),
        ({"Origin": "http://localhost:8401"}, 403),
        ({"Origin": "null"}, 403),
        ({"Sec-Fetch-Site": "cross-site"}, 403),
        ({"Sec-Fetch-Site": "same-site", "Sec-Fetch-Dest": "document"}, 403),
    ],
)
def test_host_and_origin_are_checked(client, lab, headers, status):
    assert rename(client, **headers).status_code == status
    assert ("Renamed" in (lab.folder / "lab.toml").read_text()) == (status == 200)


def test_no_change_is_taken_without_the_header_that_a_form_cannot_send(client):
    del client.headers["X-Isoproof"]
    for method, path in ROUTES:
        if method != "GET":
            assert client.request(method, path, json={}).status_code == 403, path


def test_another_site_may_link_to_a_page_but_not_embed_it(client):
    link = {"Sec-Fetch-Site": "cross-site", "Sec-Fetch-Dest": "document"}
    assert client.get("/runs", headers=link).status_code == 200
    assert client.get("/api/runs", headers=link | {"Sec-Fetch-Dest": "script"}).status_code == 403
    policy = client.get("/runs").headers["Content-Security-Policy"]
    assert "frame-ancestors 'none'" in policy
    assert "default-src 'none'" in policy
    assert "unsafe" not in policy


def test_a_name_that_was_given_is_answered_to(lab):
    with TestClient(create_app(lab, ["Lab-PC"]), base_url="http://lab-pc:8400") as client:
        assert client.get("/api/runs").status_code == 200


def test_bodies_have_limits_whether_or_not_they_state_a_length(client, monkeypatch):
    monkeypatch.setattr(request_checks, "LARGEST_UPLOAD", 2_000_000)
    for path, size in (("/api/tests", 1_000_001), ("/api/uploads?name=a.csv", 2_000_001)):
        assert client.post(path, content=bytes(size)).status_code == 413
        assert client.post(path, content=iter([bytes(size)])).status_code == 413
    assert client.post("/api/uploads?name=a.csv", content=bytes(2_000_000)).status_code == 201


def test_uploads_together_have_a_limit_and_a_refused_one_takes_no_room(client, monkeypatch):
    monkeypatch.setattr(uploads, "_ROOM", 100)
    sent = [client.post("/api/uploads?name=a.csv", content=bytes(size)) for size in (60, 60, 40)]
    assert [reply.status_code for reply in sent] == [201, 413, 201]


@pytest.mark.parametrize(
    ("name", "kept"),
    [("../../a.csv", "a.csv"), ("C:\\b\\a.csv", "a.csv"), ("..", "_"), ("NUL.csv", "_NUL.csv")],
)
def test_an_upload_stays_in_its_folder(client, name, kept):
    upload = client.post("/api/uploads", params={"name": name}, content=b"1").json()["upload"]
    assert client.app.state.console.uploads.path(upload).parts[-2:] == (upload, kept)


def test_a_request_names_the_labs_files_and_never_a_path(client, lab):
    named = {"project": "lead-rubber", "procedure": "short"}
    assert client.get("/api/plan", params=named).status_code == 200
    for kind in named:
        path = lab.folder / f"{kind}s" / f"{named[kind]}.toml"
        assert client.get("/api/plan", params=named | {kind: str(path)}).status_code == 404
    assert client.patch("/api/projects/..%5Clab", json=RENAME).status_code == 400
    assert "cannot name" in client.patch("/api/projects/nul", json=RENAME).text
    revision = client.get("/api/laboratory").json()["revision"]
    logos = [("logo", name) for name in ("../logo.png", "C:logo.png", "a\0.png")]
    for key, value in (*logos, ("key", {"file": "other.pem"})):
        edit = {"revision": revision, "changes": [{"key": [key], "value": value}]}
        assert client.patch("/api/laboratory", json=edit).status_code == 400


def test_scripts_are_served_as_scripts_whatever_the_computer_calls_them(lab):
    mimetypes.add_type("text/plain", ".js")  # as the registry of many a Windows PC has it
    with TestClient(create_app(lab), base_url="http://localhost") as client:
        assert client.get("/static/status.js").headers["Content-Type"].startswith("text/javascript")


def test_a_malformed_request_is_told_what_is_wrong(client):
    reply = client.post("/api/tests", json={"project": "lead-rubber", "procedure": "short", "serail": "1"})
    assert reply.status_code == 422
    assert "serial: Field required" in reply.json()["error"]
    assert "serail" in reply.json()["error"]


def test_the_manual_lists_every_route_of_the_api_and_no_other():
    assert set(documented_roles()) == {route for route in ROUTES if route[1].startswith("/api/")}
