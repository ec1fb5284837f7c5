"""A cursor over the lines of a text that is too long to hold."""

import re
from collections.abc import Iterator

from daq.files import limits
from lab_config.errors import InputError

_MOST_HELD = 1 << 21  # characters


class Lines:
    def __init__(self, pieces: Iterator[str]) -> None:
        """`pieces` are the text in order, cut anywhere, with "\\n" for every line end."""
        self.number = 1  # of the next line
        self.ends_open = False  # the last line has no line end
        self._pieces = pieces
        self._held: list[str] = []
        self._next = 0
        self._rest = ""

    def peek(self, count: int) -> list[str]:
        """The next lines: fewer where they are very long, and none at the end."""
        while len(self._held) - self._next < count and self._fetch():
            if sum(map(len, self._held)) > _MOST_HELD:
                count = min(count, 16)
        return self._held[self._next : self._next + count]

    def skip(self, count: int) -> None:
        self._next += count
        self.number += count

    def _fetch(self) -> bool:
        self._held, self._next = self._held[self._next :], 0
        piece = next(self._pieces, None)
        if piece is None:
            if self._rest:
                self._held.append(self._rest)
                self._rest, self.ends_open = "", True
            return False
        text = self._rest + piece.replace("\ufeff", "")
        lines = text.split("\n")
        self._check(text, lines)
        self._rest = lines.pop()
        self._held += lines
        return True

    def _check(self, text: str, lines: list[str]) -> None:
        first = self.number + len(self._held)
        if any(code in text for code in "\0\1\2\4") and (found := re.search("[\0\1\2\4]", text)):
            line = first + text.count("\n", 0, found.start())
            raise InputError(
                f"line {line} holds binary data, so the file is damaged or is no table. "
                "Export the test again as text, xlsx, TDMS or Parquet."
            )
        longest = max(lines, key=len)
        if len(longest) > limits.LINE_CHARACTERS:
            what = f"line {first + lines.index(longest)} has more than {{}} characters"
            limits.check(len(longest), limits.LINE_CHARACTERS, what, "Export one line a sample.")
