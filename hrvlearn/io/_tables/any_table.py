"""Any table of intervals, beat times or samples: deciding which column is which."""

from dataclasses import replace

import numpy as np

from hrvlearn.exceptions import ReadError
from hrvlearn.io._channels import (
    find_label,
    label_or_position,
    list_labels,
    names_other_signal,
    names_pulse_wave,
)
from hrvlearn.io._heartbeats import shows_heartbeats
from hrvlearn.io._pulse_waves import found_by
from hrvlearn.io._request import Request, option
from hrvlearn.io._tables.beats import label_column, read_beat_times, read_intervals
from hrvlearn.io._tables.cells import kind_of
from hrvlearn.io._tables.column_content import (
    are_intervals,
    holds_beat_times,
    is_clock,
    keeps_time,
    may_be_beat_times,
    measured_columns,
)
from hrvlearn.io._tables.columns import is_plain_interval, names_leads, names_subjects
from hrvlearn.io._tables.evidence import is_wave
from hrvlearn.io._tables.rows import keep_one_quantity, one_beat_a_row
from hrvlearn.io._tables.samples import read_samples, ticks_too_fast_for_beats
from hrvlearn.io._tables.table import Column, Table, TextTable
from hrvlearn.io._tables.values import load_columns
from hrvlearn.io._units import MILLIVOLTS_PER
from hrvlearn.records._ecg import ECG
from hrvlearn.records._rr_series import RRSeries
from hrvlearn.records._source import ECGSource
from hrvlearn.records._species import Species


def read_text_table(table: TextTable, request: Request) -> ECGSource | RRSeries:
    """Read a table in text, whose rows may first need sorting out."""
    _check_alignment(table)
    kept = keep_one_quantity(table, request)
    if kept is not table:
        request = replace(request, channel=None)  # it has chosen the rows
    return read_table(one_beat_a_row(kept), request)


def read_table(table: Table, request: Request) -> ECGSource | RRSeries:
    """Read the column that was asked for, or the one that holds the recording."""
    _check_one_recording(table, request)
    clocks = [column for column in table.filled if is_clock(column, table.filled)]
    measured = measured_columns(table)
    column = None
    if request.column is not None:
        column = table.find(request.column, "column")
        clocks = [clock for clock in clocks if clock is not column]
    if _holds_samples(table, [column] if column else measured, clocks, request):
        signals = [c for c in measured if _may_be_signal(c) and c is not column]
        if column is None and request.channel is not None:
            column = _channel(table, signals, request.channel)
        if column is not None and column not in signals:
            signals.append(column)
        if signals:
            return read_samples(table, signals, request, column)
    elif column is not None and column.role == "rate" and request.unit is None:
        raise ReadError(
            f"The column {column.name!r} holds heart rates, which are averages and do not "
            f"tell the beats. Choose intervals or an ECG with {option('column')}."
        )
    _check_for_pulse_wave([column] if column else measured, request)
    column = column or _choose_beats(table, measured, clocks, request)
    if len(table.filled) > 1:
        names = [each.name for each in table.columns]
        request.picked.append(label_or_position(names, column.position))
    if holds_beat_times(column):
        return read_beat_times(table, column, request)
    clocks = [clock for clock in clocks if clock is not column]
    return read_intervals(table, column, clocks, request)


def _check_for_pulse_wave(columns: list[Column], request: Request) -> None:
    """Notice a pulse wave whose rows are too slow for an ECG's, unless beside beats."""
    if request.kind is None and all(column.role != "intervals" for column in columns):
        for column in columns:
            if names_pulse_wave(column.name) and is_wave(column.start):
                raise found_by("name", f"column {column.name!r}")


def _check_alignment(table: TextTable) -> None:
    """Refuse rows that hold more numbers than the header has names for."""
    columns = table.columns
    last = max((c.position for c in columns if c.name), default=len(columns))
    is_named = last > 0 or columns[0].role != "unknown"
    has_more = any(column.kind == "number" for column in columns[last + 1 :])
    if is_named and has_more and table.layout.separator == ",":
        raise ReadError(
            "Its rows have more cells than its header, as when commas mark both decimals "
            "and columns. Save it with semicolons between columns, or name every column."
        )


def _check_one_recording(table: Table, request: Request) -> None:
    """Refuse a table that lists the rows of several people, or of several leads."""
    for column in table.columns:
        if names_subjects(column.name) or (
            column.kind == "text" and names_leads(column.name)
        ):
            coded = [(column, lambda cell: hash(cell.strip()) % 2**50)]
            (codes,) = load_columns(table, [], request, coded)
            codes = codes[codes > 0]
            # An "id" that differs in every row numbers the rows, not people.
            n_values = np.unique(codes).size
            if n_values > 1 and (n_values < codes.size or column.name.lower() != "id"):
                raise ReadError(
                    f"Its column {column.name!r} has several values, so it holds several "
                    "recordings. Save each in a file of its own."
                )


def _holds_samples(
    table: Table, columns: list[Column], clocks: list[Column], request: Request
) -> bool:
    """Tell whether the rows of these columns are samples, and not one for each beat."""
    if request.kind is not None:
        return request.kind != "rr"
    roles = {column.role for column in columns}
    if request.unit is not None:
        is_lead = "ecg" in roles and "intervals" not in roles
        return request.unit in MILLIVOLTS_PER or is_lead
    is_fast = any(map(ticks_too_fast_for_beats, clocks))
    if intervals := [column for column in columns if column.role == "intervals"]:
        # Beside samples, each interval is repeated, or most rows are left empty.
        n_changes = int(np.count_nonzero(np.diff(intervals[0].start)))
        is_sparse = n_changes < len(intervals[0].cells) / 10
        return bool(roles & {"ecg", "voltage"}) and (is_sparse or is_fast)
    if "ecg" in roles:
        return True
    marks_beats = label_column(table) or any(c.role == "beats" for c in clocks)
    signals = [
        column
        for column in columns
        if _may_be_signal(column) and not holds_beat_times(column)
        if column.unit is None or column.unit in MILLIVOLTS_PER
    ]
    if not signals or (marks_beats and not is_fast):
        return False
    if is_fast or "voltage" in roles or any(is_wave(c.start) for c in signals):
        return True
    if request.fs is not None or not table.rate:
        return request.fs is not None
    # The rate in a title may be that of the ECG from which intervals were taken.
    return not any(
        are_intervals(column, request.species)
        and not names_other_signal(column.name)
        and not shows_heartbeats(ECGSource.from_ecg(ECG(column.start, table.rate)))
        for column in signals
    )


def _may_be_signal(column: Column) -> bool:
    if column.role == "rate":  # "pulse" and "hr" also head the wave that gives the rate
        return is_wave(column.start)
    return column.role in ("ecg", "voltage", "unknown", "other")


def _channel(table: Table, signals: list[Column], wish: int | str) -> Column | None:
    """Return a column by its name, or by its position among the leads."""
    leads = [column for column in signals if column.role in ("ecg", "voltage")]
    if not leads and len(signals) < 2:
        return None
    if not str(wish).isdecimal():
        return table.find(wish, "channel")
    leads = (
        leads or [column for column in signals if column.role == "unknown"] or signals
    )
    return leads[find_label([column.name for column in leads], wish, "channel")]


def _choose_beats(
    table: Table, measured: list[Column], clocks: list[Column], request: Request
) -> Column:
    """Choose the column of intervals or beat times: by name, else by content."""
    intervals, unknown = (
        [column for column in measured if column.role == role]
        for role in ("intervals", "unknown")
    )
    if intervals:
        plain = [column for column in intervals if is_plain_interval(column.name)]
        return _only(plain or intervals, table)
    if request.channel is not None and len(unknown) > 1:
        return _channel(table, unknown, request.channel) or unknown[0]
    for column in table.columns:
        if column.role in ("intervals", "ecg") and column.kind in ("empty", "text"):
            raise _no_numbers(column)
    if beats := [clock for clock in clocks if clock.role == "beats"]:
        return _only(beats, table)
    has_intervals = any(are_intervals(column, request.species) for column in unknown)
    if clocks and label_column(table) and not has_intervals:
        return min(clocks, key=lambda clock: clock.unit is None)
    return _choose_by_content(table, measured, clocks, request.species)


def _choose_by_content(
    table: Table, measured: list[Column], clocks: list[Column], species: Species
) -> Column:
    roles = {column.role for column in measured}
    unknown = [column for column in measured if column.role == "unknown"]
    if "rate" in roles:  # the rest are then most likely measures of some other kind
        unknown = [column for column in unknown if are_intervals(column, species)]
    if unknown:
        varied = [column for column in unknown if np.unique(column.start).size > 2]
        timed = [
            c for c in varied if any(keeps_time(c, clock, species) for clock in clocks)
        ]
        # Values that do not add up to the times may be the heights of R waves.
        may_be_heights = all(are_intervals(c, species) for c in unknown)
        rivals = [c for c in clocks if may_be_heights and may_be_beat_times(c, species)]
        return _only(timed or rivals + (varied or unknown), table)
    if "rate" in roles:
        raise ReadError(
            "It holds heart rates only, which are averages and do not tell the beats. "
            "Export RR intervals or the ECG."
        )
    if clocks and not roles & {"other", "ecg", "voltage"}:
        return _only(clocks, table)
    raise ReadError(
        "No column is named as intervals, beat times or an ECG; there are "
        f"{_listed(table)}. If one of them is, choose it with {option('column')}."
    )


def _no_numbers(column: Column) -> ReadError:
    message = f"Its column {column.name[:40]!r} holds no numbers"
    if word := next((cell for cell in column.cells if kind_of(cell) == "text"), None):
        message += f", but text such as {word[:40]!r}. Save it as plain numbers"
    return ReadError(f"{message}.")


def _only(candidates: list[Column], table: Table) -> Column:
    if len(candidates) > 1:
        positions = ", ".join(str(column.position) for column in candidates[:20])
        raise ReadError(
            f"Any of the columns {positions} could hold the recording; there are "
            f"{_listed(table)}. Choose one with {option('column')}."
        )
    return candidates[0]


def _listed(table: Table) -> str:
    return list_labels([column.name for column in table.columns])
