"""A bad file gets one message, with its line."""

import io
import re
from contextlib import suppress

import pandas as pd
import pytest
import xlsxwriter
from hypothesis import given, settings
from hypothesis import strategies as st
from nptdms import ChannelObject, TdmsWriter

import fixtures
from acceptance.analysis import analyze
from daq.files import size_limits
from lab_config.errors import InputError

HEADING = "Time (s),Displacement (mm),Force (kN)"


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"", "is empty"),
        (HEADING + "\n", "no rows of numbers"),
        ("Dear all,\nthe test is on Monday, at 9.\n", "no rows of numbers"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR", "line 3 holds binary data"),
        (b"%PDF-1.7", "is a PDF"),
        (b"PK\x03\x04 and no more", "cut off, damaged"),
        ("1,2\n" * 3 + "1" * 300_000, "line 4 has more than 200,000 characters"),
        (",".join("1" * 2001), "line 1 has more than 2,000 columns"),
    ],
    ids=lambda value: str(value)[:20],
)
def test_wrong_files(read, content, message):
    with pytest.raises(InputError, match=f"record.dat: .*{message}"):
        read(content)


@pytest.mark.parametrize("row", [0, 1, 30, 200, 300])
@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("1.0,2.0", "has 2 of 3 values"),
        ("1.0,2.0,3,456.0", "has more values"),
        ("1.0,2.0,x3", "has 'x3' in column 3"),
    ],
)
def test_a_spoilt_line(read, lines, row, line, message):
    with pytest.raises(InputError, match=f"line {row + 2} {message}"):
        read("\n".join([HEADING, *lines[:row], line, *lines[row + 1 :]]) + "\n")


def test_a_file_cut_off_anywhere_in_its_last_line(read, lines):
    text = "\n".join([HEADING, *lines[:180]])
    for cut in range(1, len(lines[179])):
        with pytest.raises(InputError, match=r"line 181 .* cut off"):
            read(text[:-cut])


def test_a_bad_cell_in_a_column_that_is_not_read_does_no_harm(read, lines, is_loop):
    rows = [f"{line},{'oops' if number == 200 else 1}" for number, line in enumerate(lines)]
    assert is_loop(read("\n".join([f"{HEADING},Count", *rows])))


@pytest.mark.parametrize("spelling", [r"(\1)", r"\1-", r"-\1 mm"])
def test_a_run_of_spoilt_rows_is_no_second_table(read, lines, spelling):
    with pytest.raises(InputError, match="line 53 has"):
        read(HEADING + "\n" + re.sub(r"-([\d.]+)", spelling, "\n".join(lines)))


def test_a_line_passed_over_at_either_end_is_reported(read, lines, is_loop):
    for rows, line in ((["Zero,0,0", *lines], "2"), ([*lines, "Total,1,2"], "303")):
        record = read("\n".join([HEADING, *rows]))
        assert is_loop(record) and f"at line {line}:" in record.warnings[0]


def test_missing_paths_and_folders(read, tmp_path):
    for path, message in ((tmp_path / "absent.csv", "no such file"), (tmp_path, "is a folder")):
        with pytest.raises(InputError, match=message):
            read(path)


@pytest.fixture(scope="module")
def originals(loop):
    book, tdms = io.BytesIO(), io.BytesIO()
    columns = dict(zip(HEADING.split(","), loop, strict=True))
    with xlsxwriter.Workbook(book) as writer:
        sheet = writer.add_worksheet()
        for place, (name, values) in enumerate(columns.items()):
            sheet.write_column(0, place, [name, *values])
    with TdmsWriter(tdms) as writer:
        writer.write_segment([ChannelObject("Rig", name, values) for name, values in columns.items()])
    made = [path.read_bytes()[:4000] for path in sorted((fixtures.FOLDER / "exports").glob("made_*"))]
    return [book.getvalue(), tdms.getvalue(), pd.DataFrame(columns).to_parquet(), *made]


@pytest.mark.parametrize(
    ("limit", "message"), [("FILE_BYTES", "1,000 bytes"), ("UNPACKED_BYTES", "unpacks to more")]
)
def test_sizes_past_the_limit(read, originals, monkeypatch, limit, message):
    monkeypatch.setattr(size_limits, limit, 1000)
    with pytest.raises(InputError, match=message):
        read(originals[0])


_PATCHES = st.binary(max_size=6) | st.text('\n\r\t ,;."-:eE019(', max_size=8).map(str.encode)
_EDITS = st.tuples(st.integers(0, 200) | st.integers(0, 9000), st.integers(0, 40), _PATCHES)


@settings(max_examples=120)
@given(which=st.integers(0, 8), edits=st.lists(_EDITS, min_size=1, max_size=4))
def test_no_mangled_file_raises_anything_else(read, originals, which, edits):
    content = originals[which]
    for start, length, patch in edits:
        content = content[:start] + patch + content[start + (len(patch) if which < 3 else length) :]
    with suppress(InputError):
        record = read(content)
        assert record.samples >= analyze(record.read).cycles["samples"].max(initial=1) - 1
