"""Short stretches of intervals as the rows of one matrix, and statistics of its rows.

NaN marks an invalid interval and pads a short row. It spreads to whatever is computed
from it, so nothing is ever measured across a gap.
"""

from collections.abc import Callable, Mapping, Sequence
from itertools import pairwise
from typing import TypeAlias

import numpy as np

from hrvlearn._jit import kernel
from hrvlearn._typing import FloatArray, IntArray
from hrvlearn.features._segments import valid_extent
from hrvlearn.records._rr_series import TIME_TOLERANCE, RRSeries

Columns: TypeAlias = Mapping[str, FloatArray]
Measure: TypeAlias = Callable[[FloatArray], Columns]

STRETCH_SECONDS = 60
FEWEST_INTERVALS = 5
_MOST_INTERVALS = 600  # bounds the cost of the measures that compare all pairs
_ROWS_AT_ONCE = 256  # keeps the temporary arrays in the processor's cache
_LEAST_WIDTH = 16  # more than the longest run of intervals that any measure looks at


def masked_intervals(series: RRSeries) -> FloatArray:
    """Return the intervals in ms, with NaN for the invalid ones."""
    return np.where(series.valid, series.intervals, np.nan)


def _split_evenly(series: RRSeries, seconds: float) -> list[FloatArray]:
    """Cut the masked intervals into stretches of equal duration, near `seconds`.

    Invalid intervals at either end, such as the padding of a 2-D array, are left off.
    """
    extent = valid_extent(series)
    intervals = masked_intervals(series)[extent]
    if not intervals.size:
        return [intervals]
    starts = series.beat_times[extent]
    duration = series.beat_times[extent.stop] - starts[0]
    count = round(duration / seconds)
    if count < 2:
        return [intervals]
    stretch_of = np.floor((starts - starts[0] + TIME_TOLERANCE) * count / duration)
    cuts = (np.flatnonzero(np.diff(stretch_of)) + 1).tolist()
    return [intervals[start:stop] for start, stop in pairwise([0, *cuts, None])]


def measure_stretches(
    measure: Measure,
    names: Sequence[str],
    stretches: Sequence[FloatArray],
    fewest: int = FEWEST_INTERVALS,
) -> FloatArray:
    """Tabulate the named columns of `measure`; a row is NaN if too few are valid."""
    by_size = np.argsort([stretch.size for stretch in stretches])
    table = np.empty((len(stretches), len(names)))
    for first in range(0, by_size.size, _ROWS_AT_ONCE):
        rows = by_size[first : first + _ROWS_AT_ONCE]
        table[rows] = _measure_batch(
            measure, names, [stretches[row] for row in rows], fewest
        )
    return table


def measure_series(
    measure: Measure,
    names: Sequence[str],
    rows: Sequence[RRSeries],
) -> FloatArray:
    """Measure each series minute by minute, and average by the valid time in each.

    An animal's minute is shorter, so as to hold about as many beats.
    """
    stretches, owners = _gather(
        [_split_evenly(row, STRETCH_SECONDS / row._species.time_scale) for row in rows]
    )
    table = measure_stretches(measure, names, stretches)
    covered = np.array([np.fmax(stretch, 0).sum() for stretch in stretches])
    return average_by_owner(table, covered, owners)


def split_all(
    rows: Sequence[RRSeries], seconds: float
) -> tuple[list[FloatArray], IntArray]:
    """Return the stretches of all series, and the series that each belongs to."""
    return _gather([_split_evenly(series, seconds) for series in rows])


def _gather(parts: list[list[FloatArray]]) -> tuple[list[FloatArray], IntArray]:
    owners = np.repeat(np.arange(len(parts)), [len(part) for part in parts])
    return [stretch for part in parts for stretch in part], owners


def average_by_owner(
    table: FloatArray, weights: FloatArray, owners: IntArray
) -> FloatArray:
    """Take the weighted mean of each owner's rows, leaving NaN out."""
    firsts = np.flatnonzero(np.diff(owners, prepend=-1))
    shares = np.where(np.isnan(table), 0, weights[:, np.newaxis])
    with np.errstate(invalid="ignore"):
        shares /= np.add.reduceat(shares, firsts)[owners]
    return np.add.reduceat(shares * np.nan_to_num(table), firsts)


def neighbours(matrix: FloatArray, length: int) -> list[FloatArray]:
    """Return `length` views that line up each run of that many columns."""
    width = matrix.shape[1] - length + 1
    return [matrix[:, offset : offset + width] for offset in range(length)]


def nan_like(values: FloatArray, source: FloatArray) -> FloatArray:
    """Return `values` with NaN wherever `source` has it."""
    return np.where(np.isnan(source), np.nan, values)


def median_of_three(a: FloatArray, b: FloatArray, c: FloatArray) -> FloatArray:
    """Return the elementwise median; NaN if any of the three is."""
    return np.maximum(np.minimum(a, b), np.minimum(np.maximum(a, b), c))


def row_counts(matrix: FloatArray) -> IntArray:
    """Count the numbers in each row."""
    return matrix.shape[1] - np.isnan(matrix).sum(axis=1)


def row_means(matrix: FloatArray) -> FloatArray:
    """Average the numbers in each row; padding changes no bit of the result."""
    return _row_means(np.ascontiguousarray(matrix), np.empty(len(matrix)))


def row_shares(condition: np.ndarray, defined: FloatArray) -> FloatArray:
    """Return how often a comparison holds among the cells where `defined` is a number."""
    return condition.sum(axis=1) / row_counts(defined)


def row_quantiles(matrix: FloatArray, levels: Sequence[float]) -> FloatArray:
    """Return `np.nanquantile` of the rows, one level a row, at a fraction of its cost."""
    ordered = np.sort(matrix, axis=1)
    ranks = np.multiply.outer(levels, np.maximum(row_counts(matrix) - 1, 0))
    rows = np.arange(len(matrix))
    below = ordered[rows, np.floor(ranks).astype(np.intp)]
    above = ordered[rows, np.ceil(ranks).astype(np.intp)]
    return below + (above - below) * (ranks % 1)


def row_medians(matrix: FloatArray) -> FloatArray:
    """Return the median of the numbers in each row."""
    return row_quantiles(matrix, [0.5])[0]


def _measure_batch(
    measure: Measure, names: Sequence[str], stretches: Sequence[FloatArray], fewest: int
) -> FloatArray:
    matrix = _pad([stretch[:_MOST_INTERVALS] for stretch in stretches])
    enough = row_counts(matrix) >= fewest
    table = np.full((len(matrix), len(names)), np.nan)
    if enough.any():
        with np.errstate(divide="ignore", invalid="ignore"):
            columns = measure(matrix[enough])
        table[enough] = np.column_stack([columns[name] for name in names])
    table[np.isinf(table)] = np.nan
    return table


def _pad(stretches: Sequence[FloatArray]) -> FloatArray:
    width = max(_LEAST_WIDTH, *(stretch.size for stretch in stretches))
    matrix = np.full((len(stretches), width), np.nan)
    for row, stretch in zip(matrix, stretches, strict=True):
        row[: stretch.size] = stretch
    return matrix


@kernel
def _row_means(matrix: FloatArray, means: FloatArray) -> FloatArray:
    for row in range(matrix.shape[0]):
        total = count = 0.0
        for column in range(matrix.shape[1]):
            value = matrix[row, column]
            if value == value:
                total += value
                count += 1
        means[row] = total / count
    return means
