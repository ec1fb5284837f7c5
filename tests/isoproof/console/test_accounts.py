"""Accounts, roles, sessions, and what it takes to listen beyond loopback."""

import io
import re
import ssl
from datetime import UTC, datetime, timedelta

import httpx2
import pytest
from cryptography import x509
from cryptography.hazmat.primitives import hashes, serialization
from cryptography.hazmat.primitives.asymmetric import ec
from fastapi import HTTPException

from isoproof.console.app import GUARDED
from isoproof.console.auth import accounts
from isoproof.console.auth.accounts import ROLES, add_account, change_account, new_token, remove_account
from isoproof.console.auth.sign_in import Sessions
from isoproof.console.server import Address, check_address
from lab_config.errors import InputError
from tests.consoles import console_process, stored
from tests.isoproof.console.manual import documented_roles

PASSWORD = "a long password"


@pytest.fixture
def staff(lab):
    for role in ROLES:
        add_account(lab, role, role, PASSWORD, f"{role.capitalize()} name")


def sign_in(client, name, password=PASSWORD):
    return client.post("/api/session", json={"name": name, "password": password})


def test_every_route_asks_for_the_role_that_the_manual_gives_it(client, staff):
    roles = documented_roles()
    routes = [
        (method, route.path) for router in GUARDED for route in router.routes for method in route.methods
    ]
    assert all(roles[route] != "viewer" for route in routes if route[0] != "GET")
    for rank, name in enumerate([None, *ROLES], -1):
        if name:
            sign_in(client, name)
        for method, path in routes:
            # Nothing has this name, and the body is of no use, so an admitted request goes no further.
            status = client.request(method, re.sub(r"\{\w+\}", "none", path), json=[]).status_code
            admitted = rank >= ROLES.index(roles.get((method, path), "viewer"))
            assert (status if status in (401, 403) else None) == (
                None if admitted else 403 if name else 401
            ), path


def test_a_page_leads_to_the_sign_in_form(client, staff):
    reply = client.get("/runs?q=P", headers={"Accept": "text/html"})
    assert reply.url.path == "/sign-in"
    assert reply.url.params["next"] == "/runs?q=P"


def test_the_record_names_the_account_whatever_the_request_says(client, lab, staff):
    run = stored(lab)
    cookie = sign_in(client, "operator").headers["set-cookie"].lower()
    assert "httponly" in cookie
    assert "samesite=strict" in cookie
    client.post(f"/api/runs/{run}/observations", json={"id": "visual", "passed": True, "by": "Another name"})
    assert client.get("/api/audit?q=observation").json()["events"][0]["by"] == "Operator name"


@pytest.mark.parametrize("how", ["signed out", "new password", "removed"])
def test_a_session_ends(client, lab, staff, how):
    cookies = dict(sign_in(client, "operator").cookies)
    assert client.get("/api/runs").status_code == 200
    if how == "signed out":
        client.delete("/api/session")
        client.cookies.update(cookies)
    elif how == "new password":
        change_account(lab, "operator", password="another password")
    else:
        remove_account(lab, "operator")
    assert client.get("/api/runs").status_code == 401


def test_a_session_lasts_while_it_is_used(lab, staff):
    now = [0.0]
    sessions = Sessions(lab, True, lambda: now[0])
    cookie = sessions.sign_in("operator", PASSWORD, "here")
    for hours, alive in ((11, True), (11, True), (13, False)):
        now[0] += hours * 3600
        assert bool(sessions.person(cookie, None)) == alive


def test_attempts_are_limited_but_lock_no_colleague_out(lab, staff):
    now = [0.0]
    sessions = Sessions(lab, True, lambda: now[0])
    earlier = sessions.sign_in("operator", PASSWORD, "there")
    for password, status in [("wrong", 401)] * 5 + [(PASSWORD, 429)]:
        with pytest.raises(HTTPException) as refusal:
            sessions.sign_in("operator", password, "there")
        assert refusal.value.status_code == status
    assert sessions.person(earlier, None).may("operator")
    assert sessions.sign_in("operator", PASSWORD, "here")
    now[0] += 301
    assert sessions.sign_in("operator", PASSWORD, "there")


def test_a_token_has_its_accounts_role_until_it_is_replaced(client, lab, staff):
    del client.headers["X-Isoproof"]
    client.headers["Authorization"] = f"Bearer {new_token(lab, 'operator')}"
    assert client.post("/api/stop").status_code == 200
    change_account(lab, "operator", role="viewer")
    assert client.post("/api/stop").status_code == 403
    new_token(lab, "operator")
    assert client.get("/api/runs").status_code == 401


def test_a_damaged_file_opens_nothing_and_leaves_stop_working(client, lab, staff):
    sign_in(client, "operator")
    accounts.accounts_path(lab).write_text("[accounts")
    assert client.post("/api/stop").status_code == 200
    client.cookies.clear()
    assert client.post("/api/stop").status_code == 401


def test_beyond_loopback_losing_every_account_admits_nobody(lab, staff):
    near, far = Sessions(lab, loopback=True), Sessions(lab, loopback=False)
    accounts.accounts_path(lab).unlink()
    assert near.person(None, None).may("approver")
    assert far.person(None, None) is None


def test_the_commands_keep_no_secret_in_the_clear(isoproof, lab, monkeypatch):
    def typed(password, *arguments):
        monkeypatch.setattr("sys.stdin", io.StringIO(f"{password}\n"))
        return isoproof("accounts", *arguments, "--json")

    assert "too short" in typed("short", "add", "first", "--role", "operator").err
    assert "Did you mean 'operator'" in typed(PASSWORD, "add", "first", "--role", "operater").err
    assert typed(PASSWORD, "add", "first", "--role", "operator").code == 0
    assert typed(PASSWORD, "add", "first", "--role", "approver").code == 2
    changed = typed("", "change", "first", "--full-name", "Operator name").json
    assert changed == [{"account": "first", "full_name": "Operator name", "role": "operator"}]
    token = typed("", "token", "first").json["token"]
    kept = b"".join(path.read_bytes() for path in lab.folder.iterdir() if path.is_file())
    assert PASSWORD.encode() not in kept
    assert token.encode() not in kept
    assert accounts.password_fits(PASSWORD, accounts.read_accounts(lab)["first"])
    assert typed("", "remove", "first").json == []


@pytest.fixture
def pem(tmp_path):
    key, now = ec.generate_private_key(ec.SECP256R1()), datetime.now(UTC)
    name = x509.Name.from_rfc4514_string("CN=localhost")
    certificate = (
        x509.CertificateBuilder(name, name, key.public_key(), 1, now - timedelta(1), now + timedelta(1))
        .add_extension(x509.SubjectAlternativeName([x509.DNSName("localhost")]), False)
        .sign(key, hashes.SHA256())
    )
    form = serialization.Encoding.PEM
    private = key.private_bytes(form, serialization.PrivateFormat.PKCS8, serialization.NoEncryption())
    (path := tmp_path / "console.pem").write_bytes(certificate.public_bytes(form) + private)
    return path


def test_listening_beyond_loopback_needs_accounts_and_tls(lab, pem, monkeypatch):
    """The check alone: nothing here listens."""
    with pytest.raises(InputError, match=r"(?s)accounts.*TLS"):
        check_address(lab, Address("0.0.0.0", 8400))
    with pytest.raises(InputError, match="accounts"):
        check_address(lab, Address("0.0.0.0", 8400, certificate=pem))
    add_account(lab, "first", "operator", PASSWORD)
    with pytest.raises(InputError, match="TLS"):
        check_address(lab, Address("lab-pc", 8400))
    with pytest.raises(InputError, match="PEM"):
        check_address(lab, Address("0.0.0.0", 8400, certificate=lab.folder / "lab.toml"))
    check_address(lab, Address("0.0.0.0", 8400, certificate=pem))


def test_it_serves_over_tls_and_a_port_is_not_shared(isoproof, lab, staff, pem):
    with console_process(lab, "--certificate", pem, "--name", "localhost") as (url, _):
        trust = ssl.create_default_context(cafile=pem)
        with httpx2.Client(
            base_url=url, verify=trust, headers={"X-Isoproof": "1"}, trust_env=False, timeout=60
        ) as client:
            assert "secure" in sign_in(client, "viewer").headers["set-cookie"].lower()
            assert client.get("/api/projects").json()[0]["project"] == "lead-rubber"
        assert "choose another --port" in isoproof("console", "--port", httpx2.URL(url).port).err
