"""The quick ways to read a clean table give just what the general ways do."""

import warnings

import numpy as np
import pytest
from numpy.testing import assert_array_equal

from hrvlearn import read
from hrvlearn.exceptions import ReadError
from hrvlearn.io import _dropouts
from hrvlearn.io._tables import cells, values
from hrvlearn.io._tables.plain_cells import parse_plain_cells


def parse(lines, separator, width, positions, parser=cells.parse_number):
    return parse_plain_cells(lines, separator, width, dict.fromkeys(positions, parser))


@pytest.mark.parametrize("style", ["{!r}", "{:.3f}", "{:.15g}", "{:.18e}", "{:+.6E}"])
def test_numbers_have_the_bits_that_float_gives(style):
    rng = np.random.default_rng(0)
    numbers = rng.normal(size=20_000) * 10.0 ** rng.integers(-30, 7, 20_000)
    texts = [style.format(number) for number in numbers.tolist()]
    parsed = parse("\n".join(texts), "\n", 1, [0])
    assert parsed.tobytes() == np.array([float(text) for text in texts]).tobytes()


@pytest.mark.parametrize(
    "cell",
    [
        *("-0", "+.5", "5.", "007", "1e22", "0e-40", "0.00012345678901234567"),
        *("9007199254740993", "1700000000000000128", "9999999999999999999"),
    ],
)
def test_rare_spellings(cell):
    assert parse(cell, ",", 1, [0]).item().hex() == float(cell).hex()


@pytest.mark.parametrize(
    "line",
    [
        *("", "1", "1,", ",1", "1,2,x,4", "1,2,x,", "1,2 3", "1,2x", "1,-", "1,."),
        *("1,2e", "1,1.2.3", "1,nan", "1,inf", "1,1_0", "1,٢", '1,2,"x', "1,2,#"),
        *("1,1e999", "1,1e18446744073709551617", "1,18446744073709551617"),
        *('"1,2"', '1,"2', '1,2"', '1,"2,5"', "1,2,//"),
        "1,9007199254740993.0",  # halfway between two floats
    ],
)
def test_an_odd_line_is_left_to_the_other_parsers(line):
    assert parse("1,2,x\n1,2\n1,2,x", ",", 3, [0, 1]) is not None
    assert parse(f"1,2,x\n{line}\n1,2,x", ",", 3, [0, 1]) is None


@pytest.mark.parametrize(
    ("lines", "separator"),
    [
        ("1.5,a b,-2\n 3 ,, 4 ", ","),
        ('"1.5","a","-2"\n3,"",4', ","),
        ("1,5;a;-2\n3;;4", ";"),
        ("1,5\ta\t-2\n3\t\t4", "\t"),
        ("  1.5  a   -2\n3 b 4 ", " "),
    ],
)
def test_separators(lines, separator):
    parsed = parse(lines, separator, 3, [2, 0])
    assert parsed.tolist() == [[-2, 1.5], [4, 3]]


@pytest.mark.parametrize("unit", ["s", "ms", "us", "ns"])
@pytest.mark.parametrize("zone", ["", "Z", "+01:00", "-09:30"])
def test_times_are_those_of_the_parsers_of_single_cells(unit, zone):
    stamps = np.random.default_rng(0).integers(0, 7 * 10**18, 3000).astype("M8[ns]")
    texts = np.datetime_as_string(stamps, unit).tolist()
    for parser, column in (
        (cells.parse_iso_time, [text + zone for text in texts]),
        (cells.parse_iso_time, [text.replace("T", " ") + zone for text in texts]),
        (cells.parse_time_of_day, [text[11:] for text in texts]),
    ):
        parsed = parse("\n".join(column), ",", 1, [0], parser)
        assert parsed.ravel().tolist() == list(map(parser, column))
        assert parsed.ravel().tolist() == [parser(f" {cell}") for cell in column]


@pytest.mark.parametrize(
    "cell",
    [
        *("2023-02-29 10:00:00", "2024-13-01 10:00:00", "2024-01-00 10:00:00"),
        *("2024-01-01 24:00:00", "2024-01-01 10:00:60", "2024-01-01 10:00:00."),
        *("2024-01-01 10:00:00+1", "1969-12-31 10:00:00", "2024-01-01", "2024-"),
        *("10:00", "10:00:00 PM", "10:00:00:500", "10:", ""),
    ],
)
def test_an_odd_time_is_left_to_the_other_parsers(cell):
    for parser in (cells.parse_iso_time, cells.parse_time_of_day):
        assert parse(cell, ",", 1, [0], parser) is None


def outcome(path):
    with warnings.catch_warnings(record=True, action="always") as heard:
        try:
            ecg = read(path, kind="ecg")
        except ReadError as error:
            return str(error)
    return ecg.signal.tobytes(), ecg.fs, [str(warning.message) for warning in heard]


@pytest.mark.parametrize(
    "fault", ["", "\n", "{},oops", "{},0,5", "# note", "0,1", "{},"]
)
def test_a_long_file_reads_the_same_without_the_kernel(tmp_path, monkeypatch, fault):
    samples = np.random.default_rng(0).normal(0, 0.3, 60_000)
    lines = [f"{n / 360:.4f},{sample:.3f}" for n, sample in enumerate(samples)]
    lines[50_000] = fault.format(50_000 / 360) or lines[50_000]
    path = tmp_path / "long.csv"
    path.write_text("\n".join(["time,ecg", *lines, ""]))
    quick = outcome(path)
    monkeypatch.setattr(values, "_parse_plain", lambda *arguments: None)
    assert outcome(path) == quick
    assert ("Line 50,002" in str(quick[-1])) == (fault in ("{},oops", "{},0,5"))


@pytest.mark.parametrize("fs", [128, 250, 256.41, 360, 499.99, 700, 960])
@pytest.mark.parametrize("decimals", [3, 4, 12])
@pytest.mark.parametrize("n_lost", [0, 1, 40])
def test_the_shortcut_for_unbroken_times_changes_nothing(
    monkeypatch, fs, decimals, n_lost
):
    rows = np.delete(np.arange(5000), range(2000, 2000 + n_lost))
    stamps = np.round(rows / fs, decimals)
    samples, rate = _dropouts.spread_samples(stamps, rows.astype(float))
    monkeypatch.setattr(_dropouts, "_unbroken_rate", lambda stamps: None)
    general = _dropouts.spread_samples(stamps, rows.astype(float))
    assert rate == general[1]
    assert_array_equal(samples, general[0])
