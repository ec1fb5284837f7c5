"""Real exports against their published figures, and made-up ones in each make's layout."""

import pytest

import fixtures
from acceptance.analysis import analyze
from lab_config.errors import InputError

MADE = sorted((fixtures.FOLDER / "exports").glob("made_*"))
KGF = 9.80665e-3


@pytest.mark.parametrize("path", MADE, ids=lambda path: path.name)
def test_one_record_in_every_layout(read, path):
    record = read(path)
    cycles = analyze(record.read).cycles
    assert (record.samples, len(cycles), record.warnings) == (601, 3, [])
    assert cycles["amplitude"] == pytest.approx(100, rel=1e-5)
    assert cycles["kh"] == pytest.approx(1.470, rel=1e-4)
    assert cycles["edc"][1:] == pytest.approx(23405, rel=1e-3)
    assert cycles["frequency"] == pytest.approx(0.5, rel=1e-3)


@pytest.mark.parametrize(
    ("name", "flags", "rows", "force"),
    [
        ("mts793_spanish_blocks.dat", {}, 510, (-62.04 * KGF, -3.90 * KGF)),
        ("mts793_german_compression.dat", {}, 572, (-147.16, 0.777)),
        ("mts793_german_compression.dat", {"force": "Ch 1 Kraft"}, 572, (-147.16, 0.777)),
        ("catman_full_header.asc", {}, 38730, (-101.3, 0.81)),
        ("catman_full_header.asc", {"force": "Load", "displacement": "Stroke"}, 38730, (-101.3, 0.81)),
        ("zwick_german.csv", {}, 18876, (0.2184e-3, 86.52e-3)),
        ("labview_decimal_comma.lvm", {}, 10, (0.394e-3, 1.047e-3)),
        ("ni_uniaxial.tdms", {"force": "Load:kN", "displacement": "Displacement:mm"}, 1101, (-0.565, 14.83)),
    ],
)
def test_real_exports(read, shared_data, name, flags, rows, force):
    record = read(shared_data / "exports" / name, **flags)
    assert record.samples == rows
    assert record.ranges["shear_force"] == pytest.approx(force, rel=1e-3)
    assert "time" in record.ranges
    assert any("Gaps in time: 9" in warning for warning in record.warnings) == ("spanish" in name)


def test_a_real_file_without_units_is_asked_about(read, shared_data):
    with pytest.raises(InputError, match="--force 2:kN"):
        read(shared_data / "exports" / "ni_uniaxial.tdms")


def mts_block(rows, names="Running Time\tAxial Displacement\tAxial Force", units="Sec\tmm\tkN"):
    body = "\n".join(row.replace(",", "\t") for row in rows)
    title = "Data Acquisition\t\t\t\tTime:\t10.5\tSec\t3/29/2016 1:54:32 PM"
    return f"\n{title}\nPoints:\t51\n{names}\n{units}\n{body}\n"


def test_mts_buffers_join_around_blocks_with_other_columns(read, lines, is_loop):
    peaks = mts_block(["1,2", "3,4"], "Axial Force\tAxial Count", "kN\tsegments")
    blocks = [peaks, mts_block(lines[:100]), peaks, mts_block(lines[100:101]), mts_block(lines[101:])]
    record = read("MTS793|MPT|ENU|1|2|.|/|:|1|0|0|A\n" + "".join(blocks))
    assert is_loop(record)
    assert read("".join(blocks), table="1").samples == 4


def test_blocks_without_time_are_parted_only_where_the_signal_leaps(read, lines):
    rows = [line.split(",", 1)[1] for line in lines]
    blocks = [
        mts_block(part, "Displacement\tForce", "mm\tkN") for part in (rows[:40], rows[40:110], rows[150:])
    ]
    record = read("".join(blocks))
    assert (record.samples, len(record.values["shear_force"])) == (261, 262)
    assert "before sample 111" in record.warnings[0]


def test_bluehill_with_a_results_table_and_an_empty_first_column(read, lines, is_loop):
    results = "Results Table 1\n,Maximum Force,Displacement at Break\n,(N),(in)\n"
    results += '"1","12.5","3.2"\n"Mean","12.5","3.2"\n\n'
    rows = "\n".join('"","' + line.replace(",", '","') + '"' for line in lines)
    record = read(f"{results}1,Time,Displacement,Force\n,(s),(mm),(kN)\n{rows}\n")
    assert is_loop(record) and not record.warnings


def test_wavematrix_reads_the_clock_that_runs_through(read, lines, is_loop):
    names = [
        "Cycle Elapsed Time (s)",
        "Total Time (s)",
        "Position(8800 (0,3):Position) (mm)",
        "Load(8800 (0,3):Load) (kN)",
    ]
    text = (
        ",".join(f'"{name}"' for name in names)
        + ",\n"
        + "".join(f"{i % 100 / 50},{line},\n" for i, line in enumerate(lines))
    )
    assert is_loop(read(text))
    assert is_loop(read(text, force="Load(8800 (0,3):Load)"))


def lvm_segment(rows, names, units):
    return (
        f"\t\nChannels\t2\t\nSamples\t100\t100\t\nDate\t2020/08/07\t2020/08/07\t\nTime\t09:47:02.1\t09:47:02.1\t\n"
        f"Y_Unit_Label\t{units}\t\nX_Dimension\tTime\tTime\t\nX0\t0.0E+0\t0.0E+0\t\nDelta_X\t0.02\t0.02\t\n"
        f"***End_of_Header***\t\t\t\nX_Value\t{names}\tComment\n"
        + "".join("\t".join(row) + "\n" for row in rows)
    )


@pytest.mark.parametrize("x_columns", ["No", "One", "Multi"])
def test_labview_segments_and_comments(read, lines, is_loop, x_columns):
    rows = [line.split(",") for line in lines]
    rows = [{"No": ["", x, f], "One": [t, x, f], "Multi": [t, x, t, f]}[x_columns] for t, x, f in rows]
    for row in (0, 150):
        rows[row].append("pump on")
    heading = ("Ai0\tX_Value\tAi1", "mm\t\tkN") if x_columns == "Multi" else ("Ai0\tAi1", "mm\tkN")
    start = "LabVIEW Measurement\t\nWriter_Version\t2\nReader_Version\t2\n***End_of_Header***\t\n"
    record = read(start + lvm_segment(rows[:100], *heading) + lvm_segment(rows[100:], *heading))
    assert is_loop(record) and not record.warnings


def test_catman_full_header_gives_the_interval(read, lines, is_loop):
    header = "HBM_CATMAN_DATAFILE_40\n\n13.11.2017\n11:24\nCHANNELS: 2\n\nWeg CH=1\tKraft CH=2\nmm\tkN\n\t\n"
    header += "dt =20 ms\tdt =20 ms\nSensor: Displacement WA200\tSensor: Force U10M\n\n"
    assert is_loop(read(header + "\n".join("\t".join(line.split(",")[1:]) for line in lines)))


def test_channels_at_different_rates_make_no_loop(read):
    rows = "".join(f"{row}\t{row if row < 20 else ''}\n" for row in range(40))
    with pytest.raises(InputError, match="different rates"):
        read(f"Weg\tKraft\nmm\tkN\ndt =20 ms\tdt =40 ms\n{rows}")
