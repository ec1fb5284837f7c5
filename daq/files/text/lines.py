"""A cursor over the lines of a text that is too long to hold."""

import re
from collections.abc import Iterator

from daq.files import size_limits
from daq.files.origin_marks import MarkedOrigin, marked_origin
from lab_config.errors import InputError

_BINARY = "\0\1\2\4"
_MOST_PEEKED = 1 << 20  # characters


class Lines:
    """Reads ahead in a text and moves on through it, counting lines. It refuses binary data."""

    def __init__(self, pieces: Iterator[str]) -> None:
        """`pieces` are the text in order, cut anywhere, with "\\n" for every line end."""
        self.number = 1  # of the next line
        self.ends_open = False  # the last line has no line end
        self.origin: MarkedOrigin | None = None  # by a mark in the text so far
        self._pieces = pieces
        self._text = ""
        self._at = 0

    def ahead(self, size: int) -> str:
        """Return the next whole lines as one text, of just over `size` characters. It is empty at the end."""
        while (end := self._text.find("\n", self._at + size)) < 0:
            if not self._fetch():
                return self._text[self._at :]
        return self._text[self._at : end + 1]

    def peek(self, count: int) -> list[str]:
        """Return the next lines without moving past them. It returns fewer if they are very long."""
        size = 64 * count
        while (text := self.ahead(size)).count("\n") < count and size < len(text) < _MOST_PEEKED:
            size = 4 * len(text)
        return text.split("\n", count)[:-1]

    def skip(self, text: str) -> None:
        """Move past this text, which `ahead` or `peek` has returned."""
        self._at += len(text)
        self.number += text.count("\n")

    def _fetch(self) -> bool:
        piece = next(self._pieces, None)
        rest, self._at = self._text[self._at :], 0
        if piece is None:
            is_open = rest[-1:] not in ("", "\n")
            self._text, self.ends_open = rest + "\n" if is_open else rest, self.ends_open or is_open
            return False
        self._text = rest + piece.replace("\ufeff", "")
        self._check()
        self.origin = self.origin or marked_origin(self._text)
        return True

    def _check(self) -> None:
        text = self._text
        if any(code in text for code in _BINARY) and (found := re.search(f"[{_BINARY}]", text)):
            raise InputError(
                f"line {self._line_at(found.start())} holds binary data, so this is not a table of text. "
                "Export the test from the machine's own program as text (CSV)."
            )
        # Any line that is too long covers one of these places.
        for place in range(0, len(text), size_limits.LINE_CHARACTERS):
            end = text.find("\n", place)
            length = (len(text) if end < 0 else end) - text.rfind("\n", 0, place) - 1
            if length > size_limits.LINE_CHARACTERS:
                what = f"line {self._line_at(place)} has more than {{}} characters"
                size_limits.check(length, size_limits.LINE_CHARACTERS, what, "Export one line a sample.")

    def _line_at(self, place: int) -> int:
        return self.number + self._text.count("\n", 0, place)
