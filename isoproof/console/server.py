"""Serving the console: where it listens, and the safe stop when it is told to end."""

import asyncio
import errno
import ipaddress
import logging
import socket
import ssl
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path
from types import FrameType

import uvicorn
from starlette.responses import JSONResponse
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from daq.sequencer.live.listener import RunControl
from daq.sequencer.safety.host import stopping_on_signals
from isoproof.console.app import close, create_app
from isoproof.console.auth.accounts import read_accounts
from isoproof.console.dependencies import Console
from isoproof.console.launcher import CLOSED
from isoproof.lab import Lab
from lab_config.errors import InputError


@dataclass(frozen=True)
class Address:
    """Where the console listens, the host names that it answers to, and its TLS files."""

    host: str
    port: int
    names: Sequence[str] = ()
    certificate: Path | None = None
    key: Path | None = None

    @property
    def loopback(self) -> bool:
        try:
            return self.host == "localhost" or ipaddress.ip_address(self.host).is_loopback
        except ValueError:
            return False

    @property
    def known_as(self) -> list[str]:
        """The host names that browsers may use, as they appear in an address."""
        own = socket.gethostname() if self.host in ("0.0.0.0", "::") else self.host
        return [f"[{name.strip('[]')}]" if ":" in name else name for name in (*self.names, own)]


class _Server(uvicorn.Server, RunControl):
    """Uvicorn's server, which also stops on the signals that uvicorn ignores, such as a closed terminal."""

    def __init__(self, config: uvicorn.Config, console: Console) -> None:
        super().__init__(config)
        self._console = console

    def stop(self, reason: str = "") -> None:
        self._console.launcher.stop_all()
        self.should_exit = True

    def handle_exit(self, sig: int, frame: FrameType | None) -> None:
        """Stop the machine first. Uvicorn's own handler would let a second Ctrl-C skip the wait for it."""
        self.stop()


class _AnswerOnShutdown:
    """Answers a request that outlasts the shutdown, which uvicorn would cancel and log as an error."""

    def __init__(self, app: ASGIApp) -> None:
        self._app = app

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        begun = False

        async def send_noted(message: Message) -> None:
            nonlocal begun
            begun = True
            await send(message)

        try:
            await self._app(scope, receive, send_noted)
        except asyncio.CancelledError:
            if scope["type"] != "http":
                raise
            if not begun:
                await JSONResponse({"error": CLOSED}, 503)(scope, receive, send)


def _worth_logging(record: logging.LogRecord) -> bool:
    return "timeout graceful shutdown exceeded" not in str(record.msg)


def serve(lab: Lab, address: Address, announce: Callable[[str], None]) -> None:
    """Serve until Ctrl-C. `announce` is given the address to open, once the console takes requests."""
    check_address(lab, address)
    with _listening(address) as listener:
        app = create_app(lab, address.known_as, address.loopback)
        config = uvicorn.Config(
            _AnswerOnShutdown(app),
            log_level="warning",
            ws="none",
            proxy_headers=False,
            server_header=False,
            timeout_graceful_shutdown=3,
            ssl_certfile=address.certificate,
            ssl_keyfile=address.key,
        )
        logging.getLogger("uvicorn.error").addFilter(_worth_logging)
        server, scheme = _Server(config, app.state.console), "https" if address.certificate else "http"
        with stopping_on_signals(server):
            announce(f"{scheme}://{address.known_as[0]}:{listener.getsockname()[1]}/")
            try:
                server.run([listener])
            finally:
                close(app.state.console)


def check_address(lab: Lab, address: Address) -> None:
    """Refuse to listen beyond loopback without accounts and TLS."""
    needs = {
        "accounts: add one with `isoproof accounts add NAME --role operator`": not read_accounts(lab),
        "TLS: give --certificate FILE and --key FILE": not address.certificate,
    }
    if not address.loopback and any(needs.values()):
        heading = f"The console moves a machine, so listening on {address.host} needs:"
        raise InputError.listing(heading, [words for words, lacking in needs.items() if lacking])
    if address.key and not address.certificate:
        raise InputError("--key goes with --certificate. Give both.")
    if address.certificate:
        try:
            ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER).load_cert_chain(
                address.certificate, address.key, lambda: ""
            )
        except OSError as error:
            raise InputError(
                f"{address.certificate} and its key cannot be used ({error.strerror}). "
                "Give a PEM certificate and its PEM key, with no passphrase."
            ) from None


def _listening(address: Address) -> socket.socket:
    try:
        family = socket.AF_INET6 if ":" in address.host else socket.AF_INET
        listener = socket.create_server((address.host, address.port), family=family)
    except OSError as error:
        if error.errno == errno.EADDRINUSE:
            raise InputError(
                f"Port {address.port} is in use. If a console is running, open it, or end it with Ctrl-C. "
                "Otherwise choose another --port."
            ) from None
        cause = str(error.strerror).partition(" (while")[0]  # Python adds the address, as a tuple
        raise InputError(
            f"The console cannot listen on {address.host}, port {address.port}: {cause}. "
            "Check --host, or choose another --port."
        ) from None
    # Without this, a reply's body would wait 40 ms behind its headers.
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    return listener
