"""Stand-ins on loopback that record literal bytes and answer with literal bytes."""

import threading
from collections import defaultdict, deque
from contextlib import contextmanager

from drivers.simulated.server import HOST, Server
from drivers.wiring import Wiring


class Script:
    """`replies` maps a request to its reply, or to a list of replies of which the last is repeated."""

    def __init__(self, replies):
        self.heard = []
        self.replies = defaultdict(lambda: deque([b""]))
        for request, reply in replies.items():
            self.set(request, reply)

    def set(self, request, reply):
        self.replies[request] = deque(reply if isinstance(reply, list) else [reply])

    def answer(self, request):
        self.heard.append(request)
        queue = self.replies[request]
        return queue.popleft() if len(queue) > 1 else queue[0]

    def moves(self, request):
        return False


class Lines(Script):
    def split(self, received):
        return received.find(b"\n") + 1

    def place(self, port):
        return {"address": f"TCPIP::{HOST}::{port}::SOCKET"}


class Frames(Script):
    """Modbus/TCP, in hex from the function code on. A write that has no reply of its own is acknowledged."""

    def split(self, received):
        length = 6 + int.from_bytes(received[4:6])
        return length if len(received) >= max(length, 8) else 0

    def answer(self, request):
        assert request[2:4] + request[6:7] == b"\0\0\1"
        asked = request[7:].hex()
        if request[7] == 16 and asked not in self.replies:
            self.set(asked, asked[:10])
        body = bytes.fromhex(super().answer(asked) or "")
        return body and request[:4] + (len(body) + 1).to_bytes(2) + b"\1" + body

    def place(self, port):
        return {"host": HOST, "port": port}

    @property
    def written(self):
        return [request for request in self.heard if request.startswith("10")]


class SerialFrames(Script):
    """Modbus RTU reads, whole and in hex."""

    def split(self, received):
        return 8 if len(received) >= 8 else 0

    def answer(self, request):
        return bytes.fromhex(super().answer(request.hex()) or "")

    def place(self, port):
        return {"host": HOST, "port": port, "framing": "rtu"}


def make(driver, settings, inputs=None):
    validated = {name: driver.Input.model_validate(input) for name, input in (inputs or {}).items()}
    return driver(Wiring("box", driver.Settings.model_validate(settings), validated))


@contextmanager
def talking(driver, script, inputs=None, timeout=5.0, **settings):
    script.server = server = Server(script, threading.Lock(), timeout)
    instrument = make(driver, script.place(server.port) | {"timeout": f"{timeout} s"} | settings, inputs)
    try:
        yield instrument
    finally:
        instrument.close()
        server.close()
