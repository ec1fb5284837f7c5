"""Find who sent a request, from a session's cookie or a token.

With no accounts, anyone at the lab's own PC is an approver.
"""

import hmac
import secrets
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass

from fastapi import HTTPException

from isoproof.console.auth.accounts import (
    ROLES,
    Account,
    Role,
    accounts_path,
    password_fits,
    read_accounts,
    token_digest,
)
from isoproof.lab import Lab
from lab_config.errors import InputError

_IDLE = 12 * 3600.0  # s; an open page keeps its session alive, so that Stop never needs a sign-in
_WINDOW = 300.0  # s
_TRIES_A_NAME, _TRIES_AN_ADDRESS = 5, 25


@dataclass(frozen=True)
class Person:
    """The person who sent a request. Where the lab has no accounts, only the role is known."""

    role: Role
    account: str | None = None
    full_name: str | None = None

    def may(self, role: Role) -> bool:
        """Whether the person has this role or a higher one."""
        return ROLES.index(self.role) >= ROLES.index(role)

    def name(self, typed: str | None) -> str | None:
        """The name for the record. The `typed` one counts only where there are no accounts."""
        return self.full_name or (typed or "").strip() or None


@dataclass
class _Session:
    account: str
    password: str  # the hash at signing in: a new password ends the session
    seen: float


class Sessions:
    """Signs people in and out, and finds the person behind a cookie or a token."""

    def __init__(self, lab: Lab, loopback: bool, clock: Callable[[], float] = time.monotonic) -> None:
        self._lab, self._loopback, self._clock = lab, loopback, clock
        self._stamp, self._accounts = self._file_stamp(), read_accounts(lab)
        self._damaged = False
        self._sessions: dict[str, _Session] = {}
        self._failures: list[tuple[float, str, str]] = []
        self._one_at_a_time = threading.Lock()

    @property
    def accounts(self) -> dict[str, Account]:
        """The accounts as the file has them now. A damaged file changes nothing, so that Stop still works."""
        stamp = self._file_stamp()
        if stamp != self._stamp:
            self._damaged = True
            with suppress(InputError):
                self._accounts, self._stamp, self._damaged = read_accounts(self._lab), stamp, False
        return self._accounts

    def person(self, cookie: str | None, token: str | None) -> Person | None:
        """The person with this token or cookie, or None if they must sign in."""
        accounts = self.accounts
        if not accounts:
            return Person("approver") if self._loopback and not self._damaged else None
        name = self._by_token(token) if token else self._by_cookie(cookie or "")
        return Person(accounts[name].role, name, accounts[name].full_name) if name in accounts else None

    def sign_in(self, name: str, password: str, address: str) -> str:
        """Begin a session, and return its cookie. Failures count by address, to lock out no colleague."""
        with self._one_at_a_time:
            now = self._clock()
            self._failures = [failure for failure in self._failures if now - failure[0] < _WINDOW]
            tried = [failed for _, where, failed in self._failures if where == address]
            if tried.count(name) >= _TRIES_A_NAME or len(tried) >= _TRIES_AN_ADDRESS:
                raise HTTPException(429, "Too many failed attempts. Wait five minutes, then try again.")
            account = self.accounts.get(name)
            if not password_fits(password, account) or account is None:
                self._failures.append((now, address, name))
                raise HTTPException(401, "The name or the password is wrong.")
            cookie = secrets.token_urlsafe(32)
            kept = {key: one for key, one in list(self._sessions.items()) if now - one.seen < _IDLE}
            self._sessions = kept | {cookie: _Session(name, account.password, now)}
            return cookie

    def sign_out(self, cookie: str | None) -> None:
        self._sessions.pop(cookie or "", None)

    def _by_cookie(self, cookie: str) -> str:
        session, now = self._sessions.get(cookie), self._clock()
        account = self._accounts.get(session.account) if session else None
        if not session or not account or account.password != session.password or now - session.seen >= _IDLE:
            return ""
        session.seen = now
        return session.account

    def _by_token(self, token: str) -> str:
        digest = token_digest(token)
        return next(
            (name for name, one in self._accounts.items() if hmac.compare_digest(one.token or "", digest)), ""
        )

    def _file_stamp(self) -> tuple[int, ...]:
        try:
            found = accounts_path(self._lab).stat()
        except FileNotFoundError:
            return ()
        return found.st_mtime_ns, found.st_size, found.st_ino
