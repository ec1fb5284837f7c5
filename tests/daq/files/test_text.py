"""However a table was saved, it reads the same."""

import sys
from datetime import datetime, timedelta

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from daq.files.text import block
from lab_config.errors import InputError

HEADING = "Time (s),Displacement (mm),Force (kN)"


@settings(max_examples=120)
@given(
    separator=st.sampled_from([",", ";", "\t", "|", " ", "   ", ", "]),
    comma=st.booleans(),
    quoted=st.booleans(),
    ending=st.sampled_from(["\n", "\r\n", "\r"]),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1252"]),
    preamble=st.sampled_from(
        [[], ["Bearing 7, test 2", ""], ["Date{0}14.03.2025", "Load{0}1441{0}kN", "Cycles{0}3"]]
    ),
    units_row=st.booleans(),
    trailing=st.booleans(),
    blank_at=st.integers(0, 300),
    case=st.sampled_from([str, str.upper, str.lower, str.title]),
    order=st.permutations(range(3)),
)
def test_re_savings(
    read,
    lines,
    is_loop,
    separator,
    comma,
    quoted,
    ending,
    encoding,
    preamble,
    units_row,
    trailing,
    blank_at,
    case,
    order,
):
    quoted |= comma and "," in separator
    heading = [["Time", "Displacement", "Force"], ["s", "mm", "kN"]] if units_row else [HEADING.split(",")]
    rows = [[case(cell) for cell in row] for row in heading]
    rows += [[cell.replace(".", "," if comma else ".") for cell in line.split(",")] for line in lines]
    text = [
        separator.join(f'"{row[i]}"' if quoted else row[i] for i in order) + separator * trailing
        for row in rows
    ]
    text.insert(len(heading) + blank_at, separator * 2 * trailing)
    record = read(ending.join([line.format(separator) for line in preamble] + text).encode(encoding))
    assert is_loop(record) and not record.warnings


@pytest.mark.parametrize(
    ("encoding", "names"),
    [
        ("cp1252", "Prüfzeit;Déplacement;Força"),
        ("cp1250", "Čas;Dráha;Síla"),
        ("cp1250", "Czas;Wydłużenie;Siła"),
        ("cp1251", "Время;Перемещение;Нагрузка"),
        ("gbk", "时间;水平位移;水平力"),
        ("shift_jis", "時間;水平変位;水平荷重"),
        ("cp949", "시간;변위;하중"),
        ("big5", "時間;位移;負荷"),
    ],
)
def test_code_pages(read, lines, is_loop, encoding, names):
    # The unnamed columns have the same units, so only the names can settle it.
    rows = "\n".join(line.replace(",", ";") + ";1.5;2.5" for line in lines)
    record = read(f"{names};A;B\ns;mm;kN;mm;kN\n{rows}".encode(encoding))
    assert is_loop(record)
    assert names.split(";")[2] in record.read_as["shear_force"]


@pytest.mark.parametrize(
    "pattern",
    ["%H:%M:%S.%f", "%Y-%m-%dT%H:%M:%S.%fZ", "%d.%m.%Y %H:%M:%S,%f", "%m/%d/%Y %I:%M:%S.%f %p",
     "%d/%m/%y %H:%M:%S.%f", "%d-%b-%Y %H:%M:%S.%f", "%M:%S.%f", "%Y/%m/%d %H:%M:%S:%f"],
)  # fmt: skip
def test_stamps_as_time_across_midnight(read, loop, is_loop, pattern):
    start = datetime(2025, 2, 1, 23, 59, 57)
    rows = [f"{start + timedelta(seconds=t):{pattern}};{x};{f}" for t, x, f in loop.T]
    record = read("\n".join(["Time;Displacement (mm);Force (kN)", *rows]))
    assert is_loop(record) and not record.warnings


def test_date_and_clock_in_two_columns(read, loop, is_loop):
    rows = [f"14.03.2025,10:00:{t:05.2f},{x},{f}" for t, x, f in loop.T]
    assert is_loop(read("\n".join(["Date,Time,Displacement (mm),Force (kN)", *rows])))


def test_stamps_in_whole_seconds_are_spread(read, loop, is_loop):
    rows = [f"10:00:{int(t):02},{x},{f}" for t, x, f in loop.T]
    record = read("\n".join(["Clock,Displacement (mm),Force (kN)", *rows]))
    assert is_loop(record) and "spread evenly" in record.warnings[0]


@pytest.mark.parametrize(("thousands", "point"), [(",", "."), (".", ","), ("\u00a0", ","), ("'", ".")])
def test_thousands_marks(read, loop, is_loop, thousands, point):
    marks = str.maketrans({",": thousands, ".": point, "-": "−"})
    rows = [";".join(f"{value:,.4f}".translate(marks) for value in row) for row in loop.T]
    assert is_loop(read("\n".join([HEADING.replace(",", ";"), *rows])))


def test_a_mark_that_may_part_thousands_is_asked_about(read):
    text = "Stroke (mm)\tLoad (N)\n" + "1\t1,250\n2\t12,500\n3\t900\n" * 10
    with pytest.raises(InputError, match=r"'12?,\d+'.*--decimal"):
        read(text)
    assert read(text, decimal="point").ranges["shear_force"] == (0.9, 12.5)
    assert read(text, decimal="comma").ranges["shear_force"] == (0.00125, 0.9)


def test_a_long_rest_of_bare_zeros_hides_no_decimal_comma(read):
    record = read("Weg [mm];Kraft [kN]\n" + "0;0\n" * 3000 + "1,5;2,25\n" * 3000)
    assert record.ranges["shear_force"] == (0, 2.25)


def test_text_columns_and_remarks(read, lines, is_loop):
    rows = [f"Block {i // 100} of 3,{line},ok" for i, line in enumerate(lines)]
    rows.insert(150, "# pump restarted")
    record = read("\n".join([f"# Phase,{HEADING},Status", *rows, "End of test"]))
    assert is_loop(record)
    assert "line 152: '# pump restarted'" in record.warnings[0]


def test_a_row_of_groups_above_repeated_names(read, lines, is_loop):
    heading = "Clock,Horizontal,,Vertical,\nTime,Displacement,Force,Displacement,Force\ns,mm,kN,mm,kN\n"
    record = read(heading + "\n".join(f"{line},1.5,900" for line in lines))
    assert is_loop(record) and record.ranges["vertical_force"] == (900, 900)


def test_a_long_file_is_read_whole_across_blocks(read):
    time = np.delete(np.arange(150_000), np.arange(65_536, 65_600))
    record = read(HEADING + "\n" + "".join(f"{t},{t % 7},{t % 11}\n" for t in time.tolist()))
    assert record.samples == len(time)
    assert np.array_equal(
        record.values["shear_force"], np.insert(time % 11.0, 65_536, np.nan), equal_nan=True
    )


@pytest.mark.parametrize("arrow", [True, False])
def test_a_long_file_reads_the_same_with_or_without_pyarrow(read, monkeypatch, arrow):
    monkeypatch.setattr(block, "_LONG", 100)
    if not arrow:
        monkeypatch.setitem(sys.modules, "pyarrow", None)
    force = np.random.default_rng(0).normal(size=3000)
    rows = [f'"{f!r}";ok;{"21.5" * (at % 9 == 0)};'.replace(".", ",") for at, f in enumerate(force.tolist())]
    heading = "Force (kN);Status;Temperature (°C);"
    values = read("\n".join([heading, *rows])).values
    assert np.array_equal(values["shear_force"], force)
    assert np.array_equal(np.flatnonzero(values["temperature"] == 21.5), np.arange(0, 3000, 9))
    for spoilt in ("1.5;ok;;", "1,5;ok;;7"):
        with pytest.raises(InputError, match="line 2002 has"):
            read("\n".join([heading, *rows[:2000], spoilt, *rows[2000:]]))


@pytest.mark.parametrize(
    ("heading", "row"),
    [
        ('"Time\n(s)","Displacement\n(mm)","Force\n(kN)"', "{},{},{}"),
        (f"{HEADING},,,", "{},{},{},,keff,1.5"),
        ("# time (s) displacement (mm) force (kN)", "{} {} {}"),
        ("Time   Disp   Load\n(s)   (mm)   (kN)\n----   ----   ----", "  {}   {}   {}"),
        ("Time,A,B,C,Disp,Load\ns,RN,unitless,TS,mm,kN\n,,Smp,Smp,Smp,Smp", "{},1,2,3,{},{}"),
        ("Time 1 - default sample rate [s];Weg [mm];Kraft [kN];Time 2 - slow sample rate [s]", "{};{};{};1"),
    ],
)
def test_other_headings(read, loop, is_loop, heading, row):
    record = read("\n".join([heading, *(row.format(*values) for values in loop.T)]))
    assert is_loop(record) and not record.warnings
