"""What every request must pass before any route sees it, and the headers that every reply carries."""

from collections.abc import Collection

from fastapi import HTTPException
from starlette.datastructures import Headers, MutableHeaders
from starlette.responses import JSONResponse
from starlette.types import ASGIApp, Message, Receive, Scope, Send

LOOPBACK_NAMES = ("localhost", "127.0.0.1", "[::1]")
LARGEST_BODY = 1_000_000
LARGEST_UPLOAD = 1_000_000_000

# Plotly adds its rules to an empty style element: this is the hash of the empty string.
_EMPTY = "'sha256-47DEQpj8HBSa+/TImW+5JCeuQeRkm5NMpJWZG3hSuFU='"
_HEADERS = {
    "Content-Security-Policy": (
        f"default-src 'none'; script-src 'self'; style-src 'self' {_EMPTY}; img-src 'self' data: blob:; "
        "connect-src 'self'; form-action 'self'; base-uri 'none'; frame-ancestors 'none'"
    ),
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "same-origin",
    "Cross-Origin-Resource-Policy": "same-origin",
    "Cross-Origin-Opener-Policy": "same-origin",
}


class Guards:
    """Middleware that refuses a request from another site or for another host name, or one too large."""

    def __init__(self, app: ASGIApp, names: Collection[str]) -> None:
        self._app, self._names = app, {name.lower() for name in names}

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            await self._app(scope, receive, send)
            return

        async def send_guarded(message: Message) -> None:
            if message["type"] == "http.response.start":
                headers = MutableHeaders(scope=message)
                headers.update(_HEADERS)
                headers["Cache-Control"] = "no-cache" if scope["path"].startswith("/static/") else "no-store"
            await send(message)

        limit = LARGEST_UPLOAD if scope["path"] == "/api/uploads" else LARGEST_BODY
        if refusal := self._refusal(scope, limit):
            await JSONResponse({"error": refusal.detail}, refusal.status_code)(scope, receive, send_guarded)
        else:
            await self._app(scope, _limited(receive, limit), send_guarded)

    def _refusal(self, scope: Scope, limit: int) -> HTTPException | None:
        headers = Headers(scope=scope)
        host = headers.get("host", "").lower()
        name, _, port = host.rpartition(":")
        # Another site can point its own name at this address, and the browser would take us for that site.
        if (name if port.isdigit() else host) not in self._names:
            return HTTPException(421, "The console does not answer to this name. Start it with --name NAME.")
        own = f"{scope['scheme']}://{host}"
        followed_link = scope["method"] == "GET" and headers.get("sec-fetch-dest") == "document"
        foreign = headers.get("sec-fetch-site", "none") not in ("none", "same-origin") and not followed_link
        if foreign or headers.get("origin", own).lower() != own:
            return HTTPException(403, "The request came from another site.")
        # No form can set either header, and another site's script needs a permission that is never given.
        bearer = headers.get("authorization", "").lower().startswith("bearer ")
        if scope["method"] not in ("GET", "HEAD") and not (bearer or "x-isoproof" in headers):
            return HTTPException(403, "A change needs the header X-Isoproof: 1, or a token.")
        length = headers.get("content-length", "")
        return _too_large(limit) if length.isdecimal() and int(length) > limit else None


def _limited(receive: Receive, limit: int) -> Receive:
    """Count a body as it arrives, since one that is sent in chunks states no length."""
    received = 0

    async def counted() -> Message:
        nonlocal received
        message = await receive()
        received += len(message.get("body", b""))
        if received > limit:
            raise _too_large(limit)
        return message

    return counted


def _too_large(limit: int) -> HTTPException:
    return HTTPException(413, f"The request is over {limit / 1e6:,g} MB, which is the limit.")
