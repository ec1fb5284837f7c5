"""Named accounts, kept in the lab's folder with their passwords and tokens hashed."""

import hashlib
import hmac
import os
import re
import secrets
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Literal, get_args

import tomli_w
from pydantic import Field

from daq.store import add_event
from daq.store.events import LAB
from isoproof.lab import Lab
from lab_config.errors import InputError, suggest
from lab_config.loading import load
from lab_config.model import Model, Text

Role = Literal["viewer", "operator", "approver"]
ROLES: tuple[Role, ...] = get_args(Role)  # each may do all that those before it may

_SHORTEST_PASSWORD = 10
_COST = 15  # scrypt's N is 2 to this power; a hash names its own, so it can be raised


class Account(Model):
    """One person's account, as `accounts.toml` holds it."""

    full_name: Text  # as the record and the certificates print it
    role: Role
    password: str = Field(pattern=r"^scrypt\$(1[0-9])\$[0-9a-f]{32}\$[0-9a-f]{64}$")
    token: str | None = None  # its SHA-256


class _File(Model):
    accounts: dict[str, Account] = Field(default_factory=dict)


def accounts_path(lab: Lab) -> Path:
    """The file that holds the lab's accounts. It does not exist until the first is added."""
    return lab.folder / "accounts.toml"


def read_accounts(lab: Lab) -> dict[str, Account]:
    """The lab's accounts, by sign-in name."""
    path = accounts_path(lab)
    return dict(load(path, _File).accounts) if path.exists() else {}


def password_fits(password: str, account: Account | None) -> bool:
    """Check a password. It takes as long with no account, so the delay does not tell which names exist."""
    _, cost, salt, _ = account.password.split("$") if account else ("", str(_COST), "00", "")
    hashed = _hashed(password, salt, int(cost))
    return account is not None and hmac.compare_digest(hashed, account.password)


def token_digest(token: str) -> str:
    """Hash a token. Only the hash is stored."""
    return hashlib.sha256(token.encode()).hexdigest()


def add_account(
    lab: Lab, name: str, role: str, password: str, full_name: str | None = None, by: str | None = None
) -> None:
    """Add an account, and record that in the audit trail."""
    if not re.fullmatch(r"[a-z0-9][a-z0-9._-]{0,39}", name):
        raise InputError(f"'{name}' cannot name an account. Use up to 40 small letters, digits and hyphens.")
    account = Account(full_name=_full_name(full_name or name), role=_role(role), password=_new_hash(password))
    with _changing(lab, name, f"added as {role}", by, create=True) as accounts:
        if name in accounts:
            raise InputError(f"There is an account '{name}' already. Change it, or choose another name.")
        accounts[name] = account


def change_account(
    lab: Lab,
    name: str,
    role: str | None = None,
    password: str | None = None,
    full_name: str | None = None,
    by: str | None = None,
) -> None:
    """Change an account's role, password or full name, and record that in the audit trail."""
    changes = {
        "role": role and _role(role),
        "password": None if password is None else _new_hash(password),
        "full_name": full_name and _full_name(full_name),
    }
    stated = {key: value for key, value in changes.items() if value}
    if not stated:
        raise InputError("Nothing is to be changed. Give a new role, full name or password.")
    words = ", ".join(f"{key} changed" if key == "password" else f"{key} {stated[key]}" for key in stated)
    with _changing(lab, name, words, by) as accounts:
        accounts[name] = _existing(accounts, name).model_copy(update=stated)


def new_token(lab: Lab, name: str, by: str | None = None) -> str:
    """Make a token for the HTTP API. It replaces the account's earlier one, and cannot be read again."""
    token = secrets.token_urlsafe(32)
    with _changing(lab, name, "given a new token", by) as accounts:
        accounts[name] = _existing(accounts, name).model_copy(update={"token": token_digest(token)})
    return token


def remove_account(lab: Lab, name: str, by: str | None = None) -> None:
    """Remove an account, and record that in the audit trail."""
    with _changing(lab, name, "removed", by) as accounts:
        _existing(accounts, name)
        del accounts[name]


@contextmanager
def _changing(
    lab: Lab, name: str, change: str, by: str | None, create: bool = False
) -> Iterator[dict[str, Account]]:
    with lab.open(create) as store, store.transaction():
        accounts = read_accounts(lab)
        yield accounts
        add_event(store, LAB, "account", {"name": name, "change": change}, by)
        path = accounts_path(lab)
        draft = path.with_suffix(".draft")
        with open(draft, "wb", opener=lambda file, flags: os.open(file, flags, 0o600)) as file:
            tomli_w.dump(_File(accounts=accounts).model_dump(exclude_none=True), file)
            file.flush()
            os.fsync(file.fileno())
        draft.replace(path)


def _existing(accounts: dict[str, Account], name: str) -> Account:
    if name not in accounts:
        raise InputError(f"There is no account '{name}'. {suggest(name, accounts)}")
    return accounts[name]


def _role(role: str) -> Role:
    if role not in ROLES:
        raise InputError(f"'{role}' is not a role. {suggest(role, ROLES)}")
    return role


def _full_name(name: str) -> str:
    if not name.strip() or not name.isprintable():
        raise InputError("The full name is empty or holds control characters. Type it again.")
    return name.strip()


def _new_hash(password: str) -> str:
    if len(password) < _SHORTEST_PASSWORD:
        raise InputError(f"The password is too short. Give at least {_SHORTEST_PASSWORD} characters.")
    return _hashed(password, secrets.token_hex(16), _COST)


def _hashed(password: str, salt: str, cost: int) -> str:
    key = hashlib.scrypt(
        password.encode(), salt=bytes.fromhex(salt), n=2**cost, r=8, p=1, maxmem=2**30, dklen=32
    )
    return f"scrypt${cost}${salt}${key.hex()}"
