"""Workbooks, TDMS and Parquet."""

from datetime import datetime, timedelta

import numpy as np
import pandas as pd
import pytest
import xlsxwriter
from nptdms import ChannelObject, TdmsWriter

from lab_config.errors import InputError

NAMES = ["Time (s)", "Displacement (mm)", "Force (kN)"]


def workbook(path, corner=(0, 0), **sheets):
    with xlsxwriter.Workbook(path, {"default_date_format": "yyyy-mm-dd hh:mm:ss.000"}) as book:
        for name, rows in sheets.items():
            sheet = book.add_worksheet(name)
            for number, row in enumerate(rows):
                sheet.write_row(corner[0] + number, corner[1], row)
    return path


def test_a_workbook_with_a_cover_sheet_a_title_and_a_margin(read, tmp_path, loop, is_loop):
    cover = [["Bearing", "P-1"], ["Load", 1441, "kN"]]
    path = workbook(
        tmp_path / "a.xlsx", (2, 1), cover=cover, empty=[], data=[["Shear test"], [], NAMES, *loop.T]
    )
    assert is_loop(read(path))
    assert is_loop(read(path, force="4"))


def test_a_workbook_with_dates_or_with_numbers_as_text(read, tmp_path, loop, lines, is_loop):
    stamped = [[datetime(2025, 3, 1, 23, 59, 58) + timedelta(seconds=t), x, f] for t, x, f in loop.T]
    texts = [[str(value).replace(".", ",") for value in row] for row in loop.T]
    pasted = [[line] for line in [",".join(NAMES), *lines]]
    for rows in ([["Time", *NAMES[1:]], *stamped], [NAMES, *texts], pasted):
        assert is_loop(read(workbook(tmp_path / "a.xlsx", data=rows)))


def test_two_records_in_a_workbook_are_asked_about(read, tmp_path, loop):
    path = workbook(tmp_path / "a.xlsx", first=[NAMES, *loop.T], second=[NAMES, *loop.T[:200]])
    with pytest.raises(InputError, match="--table 2: 'second'"):
        read(path)
    assert read(path, table="Second").samples == 200


def test_a_bad_cell_is_named_by_sheet_row(read, tmp_path, loop):
    path = workbook(tmp_path / "a.xlsx", (2, 0), data=[NAMES, *loop.T[:50], [1, 2, "oops"], *loop.T[50:]])
    with pytest.raises(InputError, match="line 54 has 'oops'"):
        read(path)


def test_a_far_cell_does_not_fill_memory(read, tmp_path):
    with xlsxwriter.Workbook(tmp_path / "a.xlsx") as book:
        sheet = book.add_worksheet()
        sheet.write("A1", 1)
        sheet.write("XFD1048576", 1)
    with pytest.raises(InputError, match="40,000,000 cells"):
        read(tmp_path / "a.xlsx")


def test_tdms_waveforms_beside_a_slower_channel(read, tmp_path, loop, is_loop):
    with TdmsWriter(tmp_path / "a.tdms") as writer:
        for part in np.array_split(loop, 3, axis=1):
            writer.write_segment([
                ChannelObject("Rig", "ai0", part[1], {"unit_string": "mm", "wf_increment": 0.02}),
                ChannelObject("Rig", "ai1", part[2] * 1000, {"unit_string": "Newtons", "wf_increment": 0.02}),
                ChannelObject("Rig", "ai2", np.ones(2), {"unit_string": "Deg C", "wf_increment": 1.0}),
            ])  # fmt: skip
    assert is_loop(read(tmp_path / "a.tdms"))
    with pytest.raises(InputError, match="cut off"):
        read((tmp_path / "a.tdms").read_bytes()[:-100])


def test_tdms_and_parquet_with_time_stamps(read, tmp_path, loop, is_loop):
    stamps = np.datetime64("2025-03-01") + (loop[0] * 1000).round().astype("timedelta64[ms]")
    columns = {"When": stamps.astype("datetime64[us]"), NAMES[1]: loop[1], NAMES[2]: loop[2]}
    with TdmsWriter(tmp_path / "a.tdms") as writer:
        writer.write_segment([ChannelObject("Rig", name, values) for name, values in columns.items()])
    pd.DataFrame(columns).assign(note="text").to_parquet(tmp_path / "a.parquet")
    for name in ("a.tdms", "a.parquet"):
        record = read(tmp_path / name)
        assert is_loop(record, timed=False) and record.values["time"] == pytest.approx(loop[0], abs=1e-5)
