"""A loopback server for one instrument, whose line can be made to fail."""

import selectors
import socket
import threading
from contextlib import AbstractContextManager, suppress
from typing import NamedTuple, Protocol

HOST = "127.0.0.1"
LINE_FAULTS = ("drop", "late", "cut", "garble", "exception")


class Device(Protocol):
    """What a server needs of a simulated instrument."""

    def split(self, received: bytes) -> int:
        """The length of the first whole request; 0 while there is none."""

    def answer(self, request: bytes) -> bytes:
        """Obey one request, and return the reply."""

    def refuse(self, request: bytes) -> bytes:
        """Report an error in place of obeying."""

    def garble(self, reply: bytes) -> bytes:
        """Spoil a reply, as a bad line would."""

    def moves(self, request: bytes) -> bool:
        """Whether a request would move the machine."""


class LineFault(NamedTuple):
    """A fault that waits for the next request, or with `on_command` for the next motion command."""

    kind: str
    on_command: bool = False


class Server:
    """Serves one device. Its threads get no signals, so it serves on through a Ctrl-C."""

    def __init__(self, device: Device, lock: AbstractContextManager[object], timeout: float) -> None:
        self._device, self._lock, self._lateness = device, lock, 1.5 * timeout
        self._listener = socket.create_server((HOST, 0))
        self.port: int = self._listener.getsockname()[1]
        self.connections: list[socket.socket] = []
        self.armed: list[LineFault] = []
        self.struck: list[str] = []
        self._closed = threading.Event()
        self._wake, self._woken = socket.socketpair()
        self._thread = threading.Thread(target=self._accept, daemon=True)
        self._thread.start()

    def close(self) -> None:
        self._closed.set()
        self._wake.close()
        self._thread.join()
        for connection in list(self.connections):
            hang_up(connection)

    def _accept(self) -> None:
        with self._listener, self._woken, selectors.DefaultSelector() as selector:
            for source in (self._listener, self._woken):
                selector.register(source, selectors.EVENT_READ)
            while selector.select() and not self._closed.is_set():
                with suppress(OSError):
                    connection, _ = self._listener.accept()
                    connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
                    self.connections.append(connection)
                    threading.Thread(target=self._serve, args=(connection,), daemon=True).start()

    def _serve(self, connection: socket.socket) -> None:
        received = b""
        try:
            with connection, suppress(OSError):
                while more := connection.recv(65536):
                    received += more
                    while length := self._device.split(received):
                        self._reply(connection, received[:length])
                        received = received[length:]
        finally:
            self.connections.remove(connection)

    def _reply(self, connection: socket.socket, request: bytes) -> None:
        with self._lock:
            moves = bool(self.armed) and self._device.moves(request)
            fault = next((fault for fault in self.armed if moves or not fault.on_command), None)
            kind = fault.kind if fault else None
            reply = self._device.refuse(request) if kind == "exception" else self._device.answer(request)
            if fault and (reply or kind in ("drop", "exception")):
                self.armed.remove(fault)
                self.struck.append(fault.kind)
        if kind == "drop":
            raise ConnectionAbortedError
        if not reply:
            return
        if kind == "late":
            self._closed.wait(self._lateness)
        elif kind == "cut":
            reply = reply[: len(reply) // 2]
        elif kind == "garble":
            reply = self._device.garble(reply)
        connection.sendall(reply)


def hang_up(connection: socket.socket) -> None:
    """End a connection that another thread is reading."""
    with suppress(OSError):
        connection.shutdown(socket.SHUT_RDWR)
