import datetime
import re

import numpy as np
import openpyxl
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from hrvlearn import read
from hrvlearn.exceptions import ReadError, ReadWarning
from tests.io._files import ENDS, RR, hrm_text, iso, lines

ROWS = range(1, RR.size + 1)
EPOCH_MS = np.round(1688126387000 + ENDS * 1000)
ARRIVALS = np.ceil(ENDS) + 0.137  # a packet each second
BARE = lines("{:.0f}", RR)
TIMED = lines("{:.3f},{:.0f}", ENDS, RR, header="time,rr\n")
CLOCK = [stamp[11:] for stamp in iso(ENDS)]


def commas(text):
    return text.replace(".", ",")


LAYOUTS = {
    "ms": BARE,
    "s": lines("{:.3f}", RR / 1000),
    "decimal comma in s": commas(lines("{:g}", RR / 1000)),
    "decimal comma in ms": commas(lines("{:.1f}", RR)),
    "decimal comma under a title": commas(
        lines("{:g}", RR / 1000, header="Doe, rest\n")
    ),
    "decimal comma, name and unit": commas(
        lines("{:.3f}", RR / 1000, header="RR, s\n")
    ),
    "quoted decimal comma": commas(lines('"{:.3f}"', RR / 1000)),
    "thousands points": lines("{:,.0f}", RR).replace(",", "."),
    "thousands commas": lines("{:,.0f}", RR),
    "thousands commas and decimals": lines("{:,.1f}", RR),
    "thousands spaces": lines("{:,.0f}", RR).replace(",", " "),
    "exponents": lines("{:.18e}", RR, header="# rr\n"),
    "exponents with commas": commas(lines("{:.3E}", RR)),
    "units in the cells": lines("{:.0f} ms", RR),
    "remarks": lines("{:.0f} # rest", RR),
    "row ids": lines("{},{:.0f}", range(1, 121), RR, header="id,rr\n"),
    "one subject": lines("S01,{:.0f}", RR, header="subject_id,rr\n"),
    "one line": ",".join(BARE.split()),
    "one line of spaces": "RR\n" + commas(" ".join(f"{v / 1000:.3f}" for v in RR)),
    "a printed list": str(RR.tolist()),
    "trailing comma": lines("{:.0f},", RR),
    "titles": "Study 12\nAge\n45\nRecorded 2023-06-30\n\nRR-Intervall (ms)\n" + BARE,
    "a title that mentions ECG": "Taken from the ECG, heart rate at rest\n" + BARE,
    "a rate among the comments": "# Sampling rate: 1000 Hz\n% exported\n" + BARE,
    "blank rows and comments": BARE.replace("\n", "\n\n# note 5\n", 40),
    "footer": BARE + "\nTotal 120 beats\nEnd of export\n",
    "zeros after a power cut": BARE + "\0" * 3000,
    "an unknown name": "心跳间隔\n" + BARE,
    "units row": lines("{:.3f};{:.0f}", ENDS, RR, header="Time;RR\n[s];[ms]\n"),
    "totals row": TIMED + f"Total,{RR.sum()}\n",
    "capitals": TIMED.upper(),
    "sep line": "sep=;\n" + commas(TIMED.replace(",", ";")),
    "pandas index": pd.DataFrame({"RR": RR}).to_csv(),
    "pandas series": pd.Series(RR.astype(int)).to_csv(),
    "pandas, no names": pd.DataFrame({0: ENDS, 1: RR / 1000}).to_csv(index=False),
    "pandas, index and no names": pd.DataFrame({0: ENDS, 1: RR / 1000}).to_csv(),
    "R's write.table": lines('"{}" {:.3f} {:.0f}', ROWS, ENDS, RR, header='"t" "RR"\n'),
    "R's write.table, unquoted": lines("{}\t{}\t{}", ROWS, ENDS, RR, header="t\tRR\n"),
    "an unnamed last column": lines("{}\t{}\t7", ROWS, RR, header="Beat\tRR\n"),
    "a title with no colon": "Subject 12\n" + BARE,
    "a title about HRV": "Heart rate variability\n" + BARE,
    "intervals called time": lines("{}", RR / 1000, header="time\n"),
    "intervals spelled as times": lines("00:00:{:06.3f}", RR / 1000, header="RR\n"),
    "1/1024 s": lines("{:.3f}", RR * 1.024, header="RR (1/1024 s)\n"),
    "means beside their names": lines(",{:.0f}", RR, header=",RR\n")
    + "Mean,950\nSD,66\n",
    "a condition called max": lines("max,{:.0f}", RR, header="stage,rr\n"),
    "rows of another sensor between": lines(
        "{0:.3f},,{1:.0f}\n{0:.3f}5,70,", ENDS, RR, header="t,hr,rr\n"
    ),
    "R": lines('"{}",{:.0f}', ROWS, RR, header='"","x"\n'),
    "row numbers, comma": lines("{},{:.0f}", ROWS, RR),
    "row numbers, space": lines("{} {:.0f}", ROWS, RR),
    "epoch, no header": lines("{:.0f},{:.0f}", EPOCH_MS, RR),
    "time, rate and interval": lines("{:.3f}\t{:.0f}\t{:.0f}", ENDS, 6e4 / RR, RR),
    "rate beside": lines("{:.0f},{:.0f}", 6e4 / RR, RR, header="HR (bpm),IBI\n"),
    "microseconds": lines("{:.0f}", RR * 1000, header="RR [µs]\n"),
    "names with spaces": lines(
        "{:9.3f} {:7.0f}", ENDS, RR, header="Time (s) RR (ms)\n"
    ),
    "time of day": lines("{},{:.0f}", CLOCK, RR),
    "date and time apart": lines("30.06.2023 {} {:.0f}", CLOCK, RR),
    "times cut to minutes": lines("6/30/2023 {:.5},{:.0f}", CLOCK, RR, header="t,rr\n"),
    "Polar text": lines("{:.3f} {:.3f}", ENDS, RR / 1000),
    "Polar text from 0": lines("{:.3f} {:.3f}", ENDS - RR / 1000, RR / 1000),
    "Polar text with commas": commas(lines("{:.3f} {:.3f}", ENDS, RR / 1000)),
    "Polar Flow": lines("{:.0f},false", RR, header="duration,offline\n"),
    "Polar Sensor Logger": lines(
        "{};{:.0f}", iso(ARRIVALS), RR, header="Phone timestamp;RR-interval [ms]\n"
    ),
    "Polar .hrm": hrm_text(RR),
    "HRV Logger, older": lines(
        "{:.0f}, {:.0f}, {:.0f}, {:.0f}",
        1688126387000 + 1000 * ARRIVALS,
        np.ceil(ENDS),
        ENDS * 1000,
        RR,
        header="timestamp, relative_time, rr_sincestart, rr\n",
    ),
    "HRV Logger with dates": lines(
        "{:.19} +0000, {:.0f}, {:.0f}",
        [stamp.replace("T", " ") for stamp in iso(ENDS)],
        RR,
        ENDS * 1000,
        header="date, rr, since start\n",
    ),
    "Empatica": lines(
        "{:f},{:f}", ENDS + 1000, RR / 1000, header="1551453301.000000, IBI\n"
    ),
    "Suunto .sdf": (
        f"[HEADER]\nSTARTTIME=30.06.2023 11:59.00\n[POINTS]\n1,2,3\n[CUSTOM1]\n{BARE}"
        "[CUSTOM2]\n700\n"
    ),
    "Firstbeat CSV": lines(
        "{:.0f};{:.0f};0;",
        RR,
        RR + 1,
        header="Start time: 30.06.2023 11:59:00\n\n"
        "RR;Artifact corrected RR;Raw artifact;\n",
    ),
    "Kubios results": lines(
        " ,{:.3f},{:.3f},{:.4f},0.002,",
        ENDS,
        RR / 1000,
        np.arange(RR.size) / 300,
        header="Mean RR (ms):,950.1\nSDNN (ms):,66.0\n\n,RR Data,,FFT spectrum\n"
        ",Time,RR interval,Frequency,PSD,\n,(s),(s),(Hz),(s^2/Hz),\n",
    ),
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_layouts_read_alike(read_back, layout):
    series = read_back(LAYOUTS[layout])
    assert_array_equal(series.intervals, RR)
    assert series.valid.all()
    assert series.name == "recording"


@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r", "\r\r\n"])
@pytest.mark.parametrize(
    "encoding",
    ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1251", "gbk"],
)
def test_encodings_and_line_ends(read_back, encoding, line_end):
    content = ("Опыт 1\n" + TIMED).replace("\n", line_end).encode(encoding)
    assert read_back(content) == read_back(TIMED)


@pytest.mark.parametrize(
    ("text", "options"),
    [
        (lines("{:.3f}", ENDS), {}),
        (commas(lines("{:.3f}", ENDS)), {}),
        (lines("{:.3f}", ENDS + 900), {}),
        (lines("{:.3f}", ENDS, header="RR\n"), {}),
        (lines("{:.0f}", ENDS * 1000, header="Time\n"), {}),
        (lines("{:.0f}", ENDS * 1000), {"unit": "MS"}),
        (lines("{:.0f}", ENDS * 2000), {"fs": 2000}),
        (lines("{:.0f}", EPOCH_MS), {}),
        (lines("{}", iso(ENDS)), {}),
        (lines("{}", CLOCK), {}),
        (lines("{:.3f},1.2", ENDS, header="R peak time (s),Amplitude\n"), {}),
        (TIMED, {"column": "time"}),
    ],
    ids=range(12),
)
def test_beat_times(read_back, text, options):
    series = read_back(text, **options)
    assert_allclose(series.intervals, RR[1:], atol=1e-3)
    assert series.valid.all()


def test_beat_times_keep_labels_and_skip_other_marks(read_back):
    series = read_back(
        "      Time   Sample #  Type  Sub Chan  Num\tAux\n"
        "    0:00.050       18     +    0    0    0\t(N\n"
        + lines(
            "    0:{:06.3f}  {:7.0f}     {}    0    0    0",
            ENDS[:9],
            ENDS[:9] * 360,
            "NNNVNN~NN",
        )
    )
    assert "".join(series.labels) == "NNNVNNNN"
    assert_allclose(series.beat_times, np.delete(ENDS[:9], 6))


def test_holes_in_beat_times_are_invalid(read_back):
    series = read_back('0.5\n1.3\n2.1\n""\n3.7\n4.5\n40.0\n40.8\n')
    assert series.valid.tolist() == [True, True, False, True, False, True]


def test_whole_beat_positions_are_not_taken_for_ms_in_silence(read_back):
    with pytest.warns(ReadWarning, match="taken as ms.*fs="):
        read_back(lines("{:.0f}", ENDS * 1024))


@pytest.mark.parametrize("cell", ['""', "NaN", "n/a", "#N/A", "0", "-1", "-"])
def test_a_missing_interval_is_a_gap(read_back, cell):
    series = read_back(
        lines("{:.0f}", RR[:50]) + f"{cell}\n" + lines("{:.0f}", RR[50:])
    )
    assert_array_equal(series.intervals, np.insert(RR, 50, np.nan))
    assert np.flatnonzero(~series.valid).tolist() == [50]


def test_an_empty_cell_lasts_as_long_as_its_clock_says(read_back):
    series = read_back(
        TIMED.replace(f"{ENDS[50]:.3f},{RR[50]:.0f}", f"{ENDS[50]:.3f},")
    )
    assert np.flatnonzero(~series.valid).tolist() == [50]
    assert_allclose(series.beat_times[1:], ENDS)


@pytest.mark.parametrize(
    ("name", "fine", "flagged"),
    [
        ("offline", "false", "TRUE"),
        ("blocker", "0", "1"),
        ("Artefact", "", "x"),
        ("artifact_detected", "0", "1"),
        ("Status", "normal", "Artifact"),
        ("is_valid", "WAHR", "FALSCH"),
        ("valid", "1.0", "0.0"),
    ],
)
def test_flagged_rows_are_invalid(read_back, name, fine, flagged):
    flags = [flagged if row in (1, 70) else fine for row in ROWS]
    series = read_back(lines("{:.0f};{}", RR, flags, header=f"duration;{name}\n"))
    assert_array_equal(series.intervals, RR)
    assert np.flatnonzero(~series.valid).tolist() == [0, 69]


def test_labels_name_the_beat_that_ends_an_interval(read_back):
    series = read_back("0.8\tN\n0.5\tV\n1.1\tN\n")
    assert series.labels.tolist() == ["Q", "N", "V", "N"]


def test_a_long_stated_interval_is_a_dropout(read_back):
    series = read_back("800\n4000\n790\n45000\n810\n805\n")
    assert np.flatnonzero(~series.valid).tolist() == [3]


def test_a_total_without_a_time_is_no_interval(read_back):
    with pytest.warns(ReadWarning, match="totals"):
        assert_array_equal(read_back(TIMED + ",950.2\n").intervals, RR)


def test_intervals_that_outlast_their_clock_warn_of_their_unit(read_back):
    intervals = np.tile(RR, 4)
    text = lines("{:.3f},{:.0f}", intervals.cumsum() / 1000, intervals * 1.024)
    with pytest.warns(ReadWarning, match="1/1024 s"):
        read_back(text, column=1)
    series = read_back(text, column=1, unit="samples", fs=1024)
    assert_allclose(series.intervals, intervals, atol=0.5)


def test_a_few_rising_intervals_are_no_beat_times(read_back):
    assert read_back("800\n810\n825\n830\n").intervals.tolist() == [800, 810, 825, 830]


def test_an_unreadable_cell_is_a_gap_with_a_warning(read_back):
    with pytest.warns(ReadWarning, match="Line 3 cannot be read at '8O1'"):
        series = read_back("800\n810\n8O1\n" + BARE)
    assert np.flatnonzero(~series.valid).tolist() == [2]


def test_a_damaged_first_row_is_not_taken_for_the_header(read_back):
    with pytest.warns(ReadWarning, match="Line 2"):
        series = read_back("rr;blocker\ninf;0\n800;1\n810;0\n")
    assert series.valid.tolist() == [False, True]


@pytest.mark.parametrize(
    "text", [BARE[:-2], LAYOUTS["s"][:-2], TIMED[:-8], TIMED[:-3]], ids=range(4)
)
def test_a_cut_last_line_is_left_out(read_back, text):
    with pytest.warns(ReadWarning, match="truncated"):
        assert_array_equal(read_back(text).intervals, RR[:-1])


def test_a_whole_last_line_needs_no_line_end(read_back):
    assert_array_equal(read_back(BARE[:-1]).intervals, RR)


def test_a_cut_polar_file_warns(read_back):
    with pytest.warns(ReadWarning, match="truncated"):
        assert (
            read_back(hrm_text(RR)[:-200].rpartition("\n")[0] + "\n").n_intervals < 90
        )


def test_long_files_are_read_as_short_ones_are(read_back):
    """Oddities far from both ends lie in chunks that NumPy is offered first."""
    intervals = np.tile(RR, 500)
    rows = commas(lines("{:.1f};0;a note", intervals)).splitlines()
    rows[20_000], rows[40_000] = ";0;", "81;5;0;7"
    rows.insert(50_000, "# 700;0;")
    with pytest.warns(ReadWarning, match="Line 40,002"):
        series = read_back("\n".join(["rr;flag;note", *rows, ""]))
    intervals[[20_000, 40_000]] = np.nan
    assert_array_equal(series.intervals, intervals)


REFUSALS = {
    lines("{:.3f} {:.2f}", ENDS, RR[::-1] / 2000): "columns 0, 1.*column=",
    "1551453301.000000, IBI\n": "found no beats",
    lines("{:.3f},", ENDS, header="time,rr\n"): "'rr' holds no numbers",
    lines("{:.3f},(0.8)", ENDS, header="time,rr\n"): "but text such as '.0.8.'",
    lines("{},{}", np.repeat(["a", "b"], 60), RR, header="Subject,rr\n"): "several",
    lines("{},{}", np.repeat([1, 2], 60), RR, header="id,rr\n"): "several",
    lines("{},{}", RR, RR[::-1], header="RR,RR_2\n"): "Choose one",
    "": "empty",
    "rr\n": "no table",
    "Dear reader,\nthis is a letter.\n": "no table",
    lines("{:.0f}", 6e4 / RR): "Heart rates.*unit=",
    lines(
        "{};{:.0f}", iso(ENDS), 6e4 / RR, header="Phone timestamp;HR [bpm]\n"
    ): "heart rates only",
    lines(
        "{};70;12,1", iso(ENDS), header="Phone timestamp;HR [bpm];HRV [ms]\n"
    ): "heart rates only",
    lines("{:.3f},{:.0f}", ENDS, RR, header="time,PPG\n"): "column=",
    hrm_text([92] * 50, interval=5): "heart rates",
    "1551453301.000000\n4.000000\n" + lines("{:f}", RR / 1000): "IBI.csv",
    lines(
        "{:.0f},{:.0f}", RR, RR + 5, header="rr_rest,rr_tilt\n"
    ): "'rr_tilt'.*column=",
    lines("{:.0f};{:.0f}", RR, RR + 5): "column=",
    lines("{:.0f}", ENDS * 360): "fs=.*unit=",
    lines("{:.3f}", RR / 1000, header="RR (ms)\n"): "unit=",
    BARE + lines("{:.3f}", RR[:20] / 1000): "some were in s",
    commas(TIMED): "semicolons",
    lines(
        "{:.2f},{:.0f}", np.arange(120) / 4, RR, header="time,rr\n"
    ): "not one for each beat",
    lines("{:.3f}", np.insert(ENDS, 60, ENDS[59])): "follows",
    lines("{:.0f}", RR[:80]) + "oops\n" * 20 + lines("{:.0f}", RR[80:]): "Line 81",
    lines("{:.3f},{:.0f}", ENDS, RR / 2, header="time,rr\n"): "count samples",
    lines("{:.3f},{:.0f}", ENDS[::-1], RR[::-1], header="time,rr\n"): "backwards",
    '{"rr": [800, 810]}': "JSON",
}


@pytest.mark.parametrize("text", REFUSALS, ids=range(len(REFUSALS)))
def test_refusals_name_the_file_and_the_cause(read_back, text):
    with pytest.raises(
        ReadError, match=re.compile(r"^recording\.txt: .*" + REFUSALS[text])
    ):
        read_back(text)


@pytest.mark.parametrize("column", [1, "1", "tilt", "TILT", "Tilt (ms)"])
def test_column_by_name_or_position(read_back, column):
    text = lines("{:.0f},{:.0f}", RR + 5, RR, header="Rest (ms),Tilt (ms)\n")
    assert_array_equal(read_back(text, column=column).intervals, RR)


def test_an_absent_column_lists_those_there_are(read_back):
    with pytest.raises(ReadError, match="no column 'ibi'; there are 0 'time', 1 'rr'"):
        read_back(TIMED, column="ibi")


def test_unit_overrides_what_is_stated_or_usual(read_back):
    assert_array_equal(
        read_back(LAYOUTS["s"].join(["RR (ms)\n", ""]), unit="s").intervals, RR
    )
    assert_allclose(read_back(BARE, unit="samples", fs=1024).intervals, RR / 1.024)
    assert_allclose(read_back(lines("{}", RR / 8), unit="ms").intervals, RR / 8)


def workbook(path, **sheets):
    book = openpyxl.Workbook()
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(path)
    return path


def test_workbook_with_notes_dates_and_numbers_as_text(tmp_path):
    start = datetime.datetime(2023, 6, 30, 23, 59)
    rows = [
        [
            None,
            start + datetime.timedelta(seconds=end),
            value if value % 2 else f"{value:.0f},0",
        ]
        for end, value in zip(ENDS, RR, strict=True)
    ]
    del rows[60:70]
    titles = [["Rest"], [], [None, "Time", "RR"]]
    notes = [["Exported by", "me"], ["Weight", 70]]
    series = read(workbook(tmp_path / "book.bin", notes=notes, data=titles + rows))
    assert_array_equal(series.intervals[series.valid], np.delete(RR, range(60, 70)))
    assert series.intervals[60] == RR[60:70].sum()


def test_workbook_with_an_empty_cell_in_its_one_column(tmp_path):
    rows = [["RR"], [800], [810], [None], [790], [805], [""]]
    series = read(workbook(tmp_path / "book.xlsx", data=rows))
    assert_array_equal(series.intervals, [800, 810, np.nan, 790, 805])


def test_workbook_with_statistics_beside_and_below_its_one_column(tmp_path):
    rows = [[None, value] for value in ["RR", *RR]]
    rows[0] += [None, "Mean", 950.1]
    rows[1] += [None, "SD", 66.0]
    rows[50] = []
    series = read(workbook(tmp_path / "book.xlsx", data=[*rows, ["Median", 948]]))
    assert_array_equal(series.intervals, np.where(np.arange(RR.size) == 49, np.nan, RR))


def test_workbook_with_two_recordings_is_refused(tmp_path):
    rows = [[value] for value in RR]
    with pytest.raises(ReadError, match="'rest', 'tilt'"):
        read(workbook(tmp_path / "book.xlsx", rest=rows, tilt=rows))
