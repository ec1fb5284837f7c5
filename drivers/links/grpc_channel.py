"""A gRPC channel for NI's package, with a time limit on each call and its messages passed through a tap."""

from collections.abc import Callable
from importlib import import_module
from types import SimpleNamespace
from typing import Any

from drivers.links.tap import Tap

_OPTIONS = (("grpc.enable_http_proxy", 0), ("grpc.max_receive_message_length", 1 << 28))
_REPLY, _NI_ERROR = b"R", b"E"  # the first byte of what is received


class TappedChannel:
    """A channel for a generated gRPC stub, with a time limit. NI's package alone would wait for ever."""

    def __init__(self, target: str, timeout: float, tap: Tap) -> None:
        self._grpc = import_module("grpc")
        self._target, self._timeout, self._tap = target, timeout, tap
        self._channel: Any = None

    def unary_unary(
        self,
        method: str,
        request_serializer: Callable[[Any], bytes],
        response_deserializer: Callable[[bytes], Any],
        **_: object,
    ) -> Callable[..., Any]:
        """Make the function that calls one remote method."""

        def call(request: Any, metadata: Any = None) -> Any:
            sent = request_serializer(request)
            kind = method.rpartition("/")[2]
            received = self._tap.exchange(kind, sent, lambda: self._call(method, sent, metadata))
            if received[:1] == _NI_ERROR:
                raise self._ni_error(*received[1:].decode().split(" ", 1))
            return response_deserializer(received[1:])

        return call

    def unary_stream(self, *_: object, **__: object) -> None:
        """Do nothing: Isoproof uses none of NI's streaming calls, which carry events."""

    def close(self) -> None:
        channel, self._channel = self._channel, None
        if channel is not None:
            channel.close()

    def _call(self, method: str, sent: bytes, metadata: Any) -> bytes:
        self._channel = self._channel or self._grpc.insecure_channel(self._target, _OPTIONS)
        try:
            return _REPLY + bytes(self._channel.unary_unary(method)(sent, self._timeout, metadata))
        except self._grpc.RpcError as error:
            if code := dict(error.trailing_metadata() or ()).get("ni-error"):
                return _NI_ERROR + f"{code} {error.details()}".encode()
            raise ConnectionError(f"no answer ({error.code().name}). Check cable, host and port") from None

    def _ni_error(self, code: str, words: str) -> Exception:
        """Rebuild the server's error in the form from which NI's package makes its own."""
        error: Any = self._grpc.RpcError()
        error.details, error.code = lambda: words, lambda: self._grpc.StatusCode.UNKNOWN
        error.trailing_metadata = lambda: [SimpleNamespace(key="ni-error", value=code)]
        assert isinstance(error, Exception)
        return error
