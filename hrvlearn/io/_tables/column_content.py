"""What the first values of a column say about it."""

import numpy as np

from hrvlearn.io._beats import usual_unit
from hrvlearn.io._dropouts import counted_steps
from hrvlearn.io._tables.table import Column, Table
from hrvlearn.records._species import Species


def holds_beat_times(column: Column) -> bool:
    """Tell whether a column, taken as the recording, holds times and not intervals."""
    if column.role in ("beats", "clock") or column.kind == "time":
        return not _wavers(column)  # FIT, for one, calls its intervals "time"
    # "RR" also heads columns of R-wave times, but a few intervals may rise by chance.
    is_long_enough = column.role != "intervals" or column.start.size > 20
    return is_long_enough and _climbs(column) and not _is_slowing_heart(column)


def is_clock(column: Column, filled: list[Column]) -> bool:
    """Tell whether one of the columns that hold values tells the time of each row."""
    if column.role != "unknown" or column.kind == "time":
        return column.role in ("beats", "clock") or column.kind == "time"
    leads_others = column is filled[0] and len(filled) > 1 and not _climbs(filled[1])
    is_time = holds_beat_times(column) or (leads_others and _climbs(column))
    return is_time and not is_counter(column, filled)


def is_counter(column: Column, filled: list[Column]) -> bool:
    """Tell whether one of the columns that hold values numbers the rows."""
    values, steps = column.start, counted_steps(column.start)
    # Intervals could step by 1 ms, and epoch times by 1 s or ms.
    may_be_intervals = column.role == "intervals" or len(filled) == 1
    is_small = values.size > 2 and values[0] < (200 if may_be_intervals else 1e8)
    # pandas leaves its index unnamed, and keeps its numbers when rows are dropped.
    is_index = column.role == "index" or (
        column is filled[0] and not column.name and bool(filled[-1].name)
    )
    may_skip = is_index and (steps >= 1).all()
    return bool(is_small and (steps == 1).mean() > (0.5 if may_skip else 0.95))


def measured_columns(table: Table) -> list[Column]:
    """Return the columns of values that neither time nor number the rows."""
    filled = table.filled
    return [c for c in filled if not (is_clock(c, filled) or is_counter(c, filled))]


def row_counters(table: Table, recording: Column) -> list[Column]:
    """Return the columns that number the rows of a recording."""
    return [
        column
        for column in table.filled
        if column is not recording and is_counter(column, table.filled)
    ]


def _climbs(column: Column) -> bool:
    """Tell whether values rise throughout, but for a few that are out of order."""
    steps = np.diff(column.start)
    rises, falls = (steps > 0).sum(), (steps < 0).sum()
    has_risen = rises > 0 and column.start[-1] > column.start[0]
    return bool(has_risen and falls <= 0.02 * steps.size and falls < 0.1 * rises)


def _wavers(column: Column) -> bool:
    """Tell whether values fall about as often as they rise."""
    steps = np.diff(column.start)
    return bool(min((steps > 0).sum(), (steps < 0).sum()) > 2 + steps.size / 5)


def _is_slowing_heart(column: Column) -> bool:
    """Tell rising intervals (800, 810, 825) from times in s (800.0, 800.8, 801.7)."""
    values = column.start
    steps = np.diff(values)
    is_narrow = usual_unit(float(np.median(values))) and values[-1] < 2.5 * values[0]
    steps_are_beats = (
        usual_unit(float(np.median(steps))) == "s" and (steps % 1 > 0).any()
    )
    return bool(is_narrow and not steps_are_beats)


def are_intervals(column: Column, species: Species) -> bool:
    """Tell whether the values could be intervals of the species in s or ms."""
    is_usual = usual_unit(float(np.median(column.start)), species) is not None
    return is_usual and not holds_beat_times(column)


def keeps_time(column: Column, clock: Column, species: Species) -> bool:
    """Tell whether a column's values, as intervals, add up to the steps of a clock."""
    if not are_intervals(column, species) or clock.start.size < 2:
        return False
    ratio = np.median(np.diff(clock.start)) / np.median(column.start)
    return any(abs(ratio * scale - 1) < 0.05 for scale in (1e-3, 1, 1e3))


def may_be_beat_times(clock: Column, species: Species) -> bool:
    """Tell whether a clock counts from the start in steps as uneven as heartbeats."""
    steps = np.diff(clock.start)
    if clock.kind == "time" or steps.size < 20 or clock.start[0] > 1e8:
        return False
    is_uneven = steps.min() > 0 and np.unique(np.round(steps, 3)).size > 5
    return bool(is_uneven and usual_unit(float(np.median(steps)), species))
