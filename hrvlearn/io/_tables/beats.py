"""Intervals and beat times in a table, with the stamps, flags and labels beside them."""

from dataclasses import replace
from functools import lru_cache

import numpy as np

from hrvlearn._typing import BoolArray, FloatArray, IntArray, StrArray
from hrvlearn.exceptions import ReadError
from hrvlearn.io import _beats, _limits
from hrvlearn.io._dropouts import skipped_rows, stamped_extent
from hrvlearn.io._formats.wfdb_annotations import BEAT_SYMBOLS, LONGEST_INTERVAL
from hrvlearn.io._request import Request, option
from hrvlearn.io._tables.cells import Parser, clean, kind_of, parse_number
from hrvlearn.io._tables.column_content import row_counters
from hrvlearn.io._tables.columns import names_status, role_of, ticks_a_second
from hrvlearn.io._tables.evidence import (
    check_unnamed_intervals,
    check_unnamed_steps,
    is_wave,
)
from hrvlearn.io._tables.interval_clocks import (
    empty_rows_hide_no_beats,
    find_dropouts,
    in_seconds,
)
from hrvlearn.io._tables.table import Column, Table
from hrvlearn.io._tables.values import load_columns
from hrvlearn.io._units import SECONDS_PER, fold
from hrvlearn.records._rr_series import RRSeries

_OTHER_SYMBOLS = "[]!x()ptu`'^|~+sT*D=\"@"
_FALSE = {"false", "f", "falsch", "faux", "falso", "onwaar"}
_NO = {"no", "n", "nein", "non", "nee"} | _FALSE
_FINE = {"ok", "normal", "good", "valid"}
_FIRST_EPOCH = 1e8  # s; a clock past this tells the date, not the time since the start
# Whole-number steps in this range are ms, unless they count samples at about 1000 Hz.
_LIKELY_MILLISECONDS = (550, 1500)


def read_intervals(
    table: Table, column: Column, clocks: list[Column], request: Request
) -> RRSeries:
    """Read a column of intervals, with a gap wherever times or row numbers skip some."""
    counters = [] if clocks else row_counters(table, column)[:1]
    values, stamps, flagged, labels = _load(table, column, clocks or counters, request)
    unit = column.unit
    if (request.unit or unit) == "samples":
        request = replace(request, fs=request.fs or table.rate)
    if request.unit is None and (ticks := ticks_a_second(column.name)):
        values, unit = values / (ticks / 1000), "ms"
    rows = _rows_of_recording(values, stamps, request)
    intervals = _beats.to_milliseconds(values[rows], unit, request)
    if column.role != "intervals" and request.kind is None and request.unit is None:
        check_unnamed_intervals(values[rows], intervals / 1000, table, request)
    elif request.kind is None and is_wave(column.start):
        request.warn(
            "Its values were read as beat intervals, but run like samples of a signal. "
            f"Check {option('column')}, and that they are not resampled."
        )
    seconds = intervals / 1000
    lost: FloatArray = np.zeros(rows.size)
    start = 0.0
    if counters:
        lost = skipped_rows(stamps[0][rows]) * float(np.nanmedian(seconds))
    elif clocks:
        times = [
            in_seconds(clock, raw[rows], seconds)
            for clock, raw in zip(clocks, stamps, strict=True)
        ]
        if any(empty_rows_hide_no_beats(clock_times, seconds) for clock_times in times):
            known = ~np.isnan(seconds)
            rows, intervals = rows[known], intervals[known]
            times = [clock_times[known] for clock_times in times]
        lost, start = find_dropouts(clocks, times, intervals / 1000, request)
    return _beats.from_intervals(
        intervals,
        request,
        flagged=flagged[rows],
        lost=1000 * lost,
        labels=None if labels is None else labels[rows],
        start=start,
    )


def read_beat_times(table: Table, column: Column, request: Request) -> RRSeries:
    """Read a column of beat times; a flagged beat spoils the intervals on both sides."""
    values, _, flagged, labels = _load(table, column, [], request)
    is_beat = (
        np.ones(values.size, bool) if labels is None else np.isin(labels, BEAT_SYMBOLS)
    )
    rows = np.flatnonzero(is_beat & ~np.isnan(values))
    _limits.check_limit(rows.size, _limits.MOST_INTERVALS, "beats")
    times, steps = values[rows], np.diff(values[rows])
    if not steps.size:
        raise ReadError("It holds fewer than two beat times.")
    if (steps <= 0).any():
        at = int(np.argmax(steps <= 0))
        raise ReadError(
            f"It looks like beat times, but {times[at + 1]:.12g} follows {times[at]:.12g}. "
            f"Mend that row, or choose another {option('column')}."
        )
    if table.rate and _counts_samples(column, times, request):
        request = replace(request, fs=request.fs or table.rate)
    scale = _beats.seconds_per_unit(
        float(np.median(steps)), _time_unit(column, times, request), request
    )
    if steps.size > 10 and (np.round(steps * scale, 6) % 1 == 0).all():
        raise ReadError(
            "Its times are whole seconds, which cannot be the times of beats. Export RR "
            f"intervals, or choose another {option('column')}."
        )
    is_stated = request.kind or request.unit or labels is not None
    if column.role not in ("beats", "intervals") and not is_stated:
        check_unnamed_steps(steps * scale, table, request)
    if times[0] * scale > _FIRST_EPOCH:
        # So far from zero a float keeps only µs; rounding removes the noise beyond them.
        times = np.round((times - times[0]) * scale, 6)
    else:
        times = times * scale
    holes = np.cumsum(is_beat & np.isnan(values))[rows]
    trusted = ~flagged[rows]
    valid = trusted[1:] & trusted[:-1] & (np.diff(holes) == 0)
    return RRSeries.from_beats(
        times,
        None if labels is None else labels[rows],
        valid=valid & (np.diff(times) <= LONGEST_INTERVAL),
        name=request.name,
    )


def label_column(table: Table) -> Column | None:
    """Return the column of WFDB beat symbols, if there is one."""
    for column in table.columns:
        if column.kind == "text" and column.role not in ("bad", "good"):
            cells = [cell.strip() for cell in column.cells]
            is_symbols = set(cells) <= {"", *BEAT_SYMBOLS, *_OTHER_SYMBOLS}
            if is_symbols and {"N", "L", "R", "/"} & set(cells):
                return column
    return None


def _rows_of_recording(
    values: FloatArray, stamps: list[FloatArray], request: Request
) -> IntArray:
    """Leave out the empty rows at either end, and any totals below the last stamp."""
    end = stamped_extent(stamps[0]).stop if stamps else values.size
    if (values[end:] > 0).any():
        request.warn(
            "Its last rows have no time or number, and were left out as totals."
        )
    filled = np.flatnonzero(values[:end] > 0)
    return np.arange(filled[0], filled[-1] + 1) if filled.size else filled


def _load(
    table: Table, column: Column, clocks: list[Column], request: Request
) -> tuple[FloatArray, list[FloatArray], BoolArray, StrArray | None]:
    """Return a column, its clocks, which rows are flagged, and their beat labels."""
    coded: list[tuple[Column, Parser]] = [
        (flag, _is_set if flag.role == "bad" else _is_unset)
        for flag in table.columns
        if flag.role in ("bad", "good") and flag is not column and flag not in clocks
        if flag.role == "bad" or flag.kind != "empty"
    ]
    labels = label_column(table)
    coded += [
        (status, _names_fault)
        for status in table.columns
        if status.kind == "text" and names_status(status.name) and status is not labels
    ]
    if labels is not None:
        coded.append((labels, lambda cell: ord(cell.strip()[:1] or "Q")))
    values, *others = load_columns(table, [column, *clocks], request, coded)
    symbols = None
    if labels is not None:
        symbols = np.nan_to_num(others.pop(), nan=ord("Q")).astype("u4").view("U1")
    flagged = sum(others[len(clocks) :], np.zeros(values.size)) != 0
    return values, others[: len(clocks)], flagged, symbols


def _is_set(cell: str) -> bool:
    """Read a flag that marks bad rows; any word but those for "no" sets it."""
    kind = kind_of(cell)
    if kind == "number":
        return parse_number(cell) != 0
    return kind != "empty" and clean(cell).rstrip(".") not in _NO | _FINE


def _is_unset(cell: str) -> bool:
    """Read a flag that marks good rows."""
    return not _is_set(cell) and clean(cell).rstrip(".") not in _FINE


@lru_cache(maxsize=256)
def _names_fault(cell: str) -> bool:
    """Read a status, which marks a bad row by a word such as "artefact"."""
    return role_of(cell) == "bad"


def _counts_samples(column: Column, times: FloatArray, request: Request) -> bool:
    """Tell whether beat positions are sample numbers, and so need a header's rate."""
    if unit := request.unit or column.unit:
        return unit == "samples"
    low, high = _LIKELY_MILLISECONDS
    may_be_ms = column.role != "beats" and low <= np.median(np.diff(times)) <= high
    return "sample" in fold(column.name) or not (
        may_be_ms or "time" in fold(column.name)
    )


def _time_unit(column: Column, times: FloatArray, request: Request) -> str | None:
    """Return the unit of beat times, where whole numbers leave it in doubt."""
    step = float(np.median(np.diff(times)))
    if request.unit or column.unit or step < 20 or (times % 1 != 0).any():
        return column.unit
    if times[0] > 1000 * _FIRST_EPOCH:
        return next((u for u in ("ms", "us", "ns") if step * SECONDS_PER[u] < 10), None)
    if request.fs is not None or "sample" in fold(column.name):
        return "samples"
    mend = f"For sample numbers give {option('fs')}; for ms, {option('unit')}."
    if not _LIKELY_MILLISECONDS[0] <= step <= _LIKELY_MILLISECONDS[1]:
        raise ReadError(f"It holds beat positions {step:g} apart, in no unit. {mend}")
    if column.role != "clock":
        request.warn(f"Its beat positions state no unit, and were taken as ms. {mend}")
    return "ms"
