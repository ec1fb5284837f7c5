"""Walk through the lines of a text, telling rows of values from the wording around them."""

import re
from collections import deque

from daq.files import size_limits
from daq.files.table import HEADER_CHARACTERS, FileTable
from daq.files.text.block import Block, valued_places
from daq.files.text.dialect import Dialect
from daq.files.text.heading import Heading, Row, find_heading
from daq.files.text.lines import Lines
from lab_config.errors import InputError

_SAMPLE = 60
_LABELLED_RUN = 8
_FEWEST, _MOST = 1 << 9, 1 << 19  # characters taken in bulk
_LONGEST_PREAMBLE = 20_000


def find_tables(lines: Lines, dialect: Dialect) -> tuple[list[FileTable], str]:
    """Find a text's tables, and the wording outside them. Blocks under the same heading make one table."""
    scanner = _Scanner(lines, dialect)
    return scanner.scan(), scanner.wording[:HEADER_CHARACTERS]


class _Scanner:
    def __init__(self, lines: Lines, dialect: Dialect) -> None:
        self.lines, self.dialect = lines, dialect
        self.blocks: dict[object, Block] = {}
        self.block: Block | None = None
        self.above: deque[tuple[int, str]] = deque(maxlen=120)  # the wording since the last row
        self.wording = ""
        self.heading_lines: list[str] = []
        self.last_rows: deque[str] = deque(maxlen=30)
        self.skipped: dict[Block, tuple[int, str]] = {}  # the first remark in each

    def scan(self) -> list[FileTable]:
        size = _FEWEST
        while text := self.lines.ahead(size):
            # An empty line is often the end of a block.
            until_empty = text[: text.find("\n\n", _FEWEST // 2) + 1]
            if self._take_in_bulk(text):
                size = min(size * 8, _MOST)
            elif until_empty and self._take_in_bulk(until_empty):
                size = 2 * len(until_empty)
            elif size > _FEWEST and not self.above and not text.startswith("\n"):
                size = max(size // 8, _FEWEST)
            else:
                self._take_singly(self.lines.ahead(_FEWEST))
        self._check_the_end()
        for block in self.blocks.values():
            block.flush()
        for block, (number, line) in self.skipped.items():
            block.table.warnings.append(
                f"Text among or after the rows was passed over, first at line {number}: '{line:.60}'."
            )
        return [block.table for block in self.blocks.values()]

    def _take_in_bulk(self, text: str) -> bool:
        if not self.block or self.above or not self.block.add_bulk(text):
            return False
        self.lines.skip(text)
        self.last_rows.extend(text.rsplit("\n", 31)[1:-1] or [text[:-1]])
        return True

    def _take_singly(self, text: str) -> None:
        """Take lines one by one, up to the first row after any wording.

        From there bulk parsing may work again.
        """
        for line in text.split("\n")[:-1]:
            worded = bool(self.above)
            self._take(line)
            self.lines.skip(line + "\n")
            if worded and not self.above:
                return

    def _take(self, line: str) -> None:
        row = self.dialect.split(line)
        if not any(cell.strip("\x1a`") for cell in row):
            return
        size_limits.check_columns(len(row), f"line {self.lines.number}")
        if self.block and not self.above and self._continues(self.block, row):
            self.block.add_row(row, self.lines.number)
        elif block := self._opens(row):
            self.block = block
            self.above.clear()
            block.add_row(row, self.lines.number)
        else:
            self.above.append((self.lines.number, line))
            if len(self.wording) < HEADER_CHARACTERS:
                self.wording += f"{line}\n"
            if not self.blocks and self.lines.number > _LONGEST_PREAMBLE:
                raise InputError(
                    f"its first {_LONGEST_PREAMBLE:,} lines hold no table of numbers. Check the path."
                )
            return
        self.last_rows.append(line)

    def _continues(self, block: Block, row: Row) -> bool:
        """Whether a row belongs to the current block.

        One with a damaged cell does, so that the cell is reported.
        """
        words, values = block.words(row), block.values(row)
        if not words:
            return values > 0 or any(self.dialect.kind(cell) == "number" for cell in row)
        if values < words:
            return False
        ahead = [self.dialect.split(line) for line in self.lines.peek(3)[1:]]
        if not any(map(any, ahead)):
            return self.dialect.kind(row[0]) != "text"  # "Total" or "Mean" may end a table
        return any(block.values(cells) and not block.words(cells) for cells in ahead)

    def _opens(self, row: Row) -> Block | None:
        """Find or begin the table for the first row after some lines of text.

        None if the row belongs to no table.
        """
        if not any(self.dialect.kind(cell) == "number" for cell in row):
            return None
        above = [line for _, line in self.above]
        fits = self.block is not None and not self.block.words(row) and self.block.values(row) > 0
        if self.block and fits and self.heading_lines and above[-2:] == self.heading_lines:
            return self._resume(self.block)
        sample = self._sample(row)
        valued = valued_places(sample, self.dialect)
        heading = find_heading(above, valued, self.dialect) if valued else None
        if self.block and (fits if not valued else self._is_remark(self.block, heading, valued)):
            if self.above:
                self.skipped.setdefault(self.block, self.above[0])
            return self._resume(self.block)
        if not valued or (len(sample) < 2 and heading is None):
            return None
        self.heading_lines = above[-2:]
        key = str(heading.columns).casefold() if heading else self.lines.number
        if key in self.blocks:
            return self._resume(self.blocks[key])
        size_limits.check_tables(len(self.blocks) + 1)
        block = self.blocks[key] = Block(heading, sample, self.dialect, self.lines.number)
        last = self.dialect.split(above[-1]) if heading else []
        if sum(self.dialect.kind(cell) == "number" for cell in last) > len(valued) / 2:
            self.skipped[block] = self.above[-1]  # perhaps a first row that is spoilt
        return block

    def _is_remark(self, block: Block, heading: Heading | None, valued: list[int]) -> bool:
        """Whether the text above is only a remark within a table, and not the heading of a new one."""
        return (
            heading is None
            and set(valued) <= set(range(block.table.spool.width))
            and len(valued) >= min(block.least, len(block.valued))
        )

    def _resume(self, block: Block) -> Block:
        block.table.seams.append(block.count)
        return block

    def _sample(self, first: Row) -> list[Row]:
        """The rows from here on that are like this one; none if it is a line of a preamble."""
        words = self._worded(first)
        numbers = [place for place, cell in enumerate(first) if self.dialect.kind(cell) == "number"]
        labelled = bool(words) and min(words) < numbers[0]
        if labelled and len(numbers) < 2:
            return []
        rows, unlike = [], 0
        for line in self.lines.peek(_SAMPLE):
            row = self.dialect.split(line)
            kinds = list(map(self.dialect.kind, row))
            alike = "number" in kinds and not ("text" in kinds and self._worded(row) & set(numbers))
            if alike and not (labelled and "number" in kinds[: numbers[0]][min(words) :][:1]):
                rows.append(row)
                unlike = 0
            elif any(row) and (unlike := unlike + 1) > (0 if labelled else 1):
                break
        # "Samples 10 10" is no row, but a step's name before each row's values is.
        repeats = len(rows) > 1 and rows[0][: numbers[0]] == rows[1][: numbers[0]]
        return rows if not labelled or repeats or len(rows) >= _LABELLED_RUN else []

    def _worded(self, row: Row) -> set[int]:
        return {place for place, cell in enumerate(row) if self.dialect.kind(cell) == "text"}

    def _check_the_end(self) -> None:
        if self.block is None:
            return
        if self.above:
            self.skipped.setdefault(self.block, self.above[0])
        elif self.lines.ends_open and self._ends_mid_number():
            raise InputError(
                f"line {self.lines.number - 1} ends in the middle of a value, so the file is cut off. "
                "Export it again, or remove that line."
            )

    def _ends_mid_number(self) -> bool:
        """Whether the last value lacks decimals that all those above it have."""
        ends = [self.dialect.split(line)[-1:] for line in self.last_rows]
        found = [re.search(r"[.,]\d*(?:[eE][-+]?\d*)?$|$", "".join(end)) for end in ends]
        *before, last = [len(match[0]) for match in found if match]
        zeros_kept = any(end[0].endswith("0") for end in ends[:-1] if end)
        return len(before) > 10 and len(set(before)) == 1 and zeros_kept and last < before[0]
