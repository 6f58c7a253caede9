"""Row-by-row work, spread over workers with joblib."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from functools import partial
from statistics import fmean
from typing import Any, Literal, TypeAlias, TypeVar

import numpy as np
from joblib import effective_n_jobs
from sklearn.utils.parallel import Parallel, delayed

from hrvlearn._native import one_blas_thread, reuse_freed_memory
from hrvlearn.records._parcel import Parcel, size_in_bytes

Row = TypeVar("Row")
Result = TypeVar("Result")
Workers: TypeAlias = Literal["processes", "threads", "only threads"]
# Takes the results of the chunks as they come, and their number; hands them on.
ProgressBar: TypeAlias = Callable[[Iterable[Any], int], Iterable[Any]]

# The user's `parallel_config` may overrule all but a requirement.
_HINTS: dict[Workers, dict[str, str]] = {
    "processes": {},
    "threads": {"prefer": "threads"},
    "only threads": {"prefer": "threads", "require": "sharedmem"},
}

# A chunk is this part of a worker's share: large at first, so that dispatch costs
# little, and small at the end, so that the workers finish together.
_LARGEST_CHUNK, _SMALLEST_CHUNK = 1 / 3, 1 / 24
_BYTES_A_CHUNK = 6 * 2**20  # for processes; each of its copies then fits freed memory
_ROWS_SAMPLED = 100
_STEPS_OF_A_BAR = 25

_bar: ContextVar[ProgressBar | None] = ContextVar("bar", default=None)


@contextmanager
def showing_progress(bar: ProgressBar | None) -> Iterator[None]:
    """Let a bar count the chunks of whatever steps run within this block."""
    token = _bar.set(bar)
    try:
        yield
    finally:
        _bar.reset(token)


def map_rows(
    function: Callable[[Row], Result],
    rows: Sequence[Row],
    n_jobs: int | None,
    workers: Workers = "processes",
) -> list[Result]:
    """Apply `function` to every row and return the results in order."""
    if len(rows) == 1:  # for a short row, the way through chunks would be felt
        return _work_on(lambda own: [function(own[0])], Parcel(rows))
    parcels = map_chunks(partial(_map_chunk, function), rows, n_jobs, workers)
    return [result for parcel in parcels for result in parcel.contents]


def map_chunks(
    function: Callable[[Sequence[Row]], Result],
    rows: Sequence[Row],
    n_jobs: int | None,
    workers: Workers = "processes",
) -> list[Result]:
    """Apply `function` to consecutive chunks of rows, and return a result for each."""
    # Asked for threads, joblib would forget a number that `parallel_config` has set.
    n_jobs = effective_n_jobs(n_jobs) if len(rows) > 1 else 1
    n_workers, bar = min(n_jobs, len(rows)), _bar.get()
    if len(rows) <= 1 or (n_workers == 1 and bar is None):
        return [_work_on(function, Parcel(rows))]
    most_rows = len(rows) if bar is None else len(rows) // _STEPS_OF_A_BAR
    if workers == "processes":
        row_bytes = max(sampled_mean(size_in_bytes, rows), 1)
        most_rows = min(most_rows, int(_BYTES_A_CHUNK / row_bytes))
    chunks = list(_shrinking_chunks(len(rows), n_workers, most_rows))
    options = _HINTS[workers] | ({} if bar is None else {"return_as": "generator"})
    # Memory-mapping would hand records arrays that live in a temporary folder.
    pool = Parallel(n_jobs, batch_size=1, max_nbytes=None, **options)
    reuse_freed_memory()
    with one_blas_thread(), showing_progress(None):  # no bars for the work within
        results = pool(
            delayed(_work_on)(function, Parcel(rows[chunk])) for chunk in chunks
        )
        return results if bar is None else list(bar(results, len(chunks)))


def map_blocks(
    function: Callable[[np.ndarray], np.ndarray],
    rows: np.ndarray,
    size: int,
    n_jobs: int | None,
) -> np.ndarray:
    """Apply `function` to blocks of `size` rows in threads, and stack the results.

    Rounding can depend on the block, so unlike chunks these do not depend on `n_jobs`.
    """
    blocks = np.split(rows, range(size, len(rows), size))
    return np.vstack(map_rows(function, blocks, n_jobs, "only threads"))


def sampled_mean(measure: Callable[[Row], float], rows: Sequence[Row]) -> float:
    """Estimate the mean of a measure from evenly spread rows."""
    return fmean(map(measure, rows[:: max(len(rows) // _ROWS_SAMPLED, 1)]))


def _shrinking_chunks(n_rows: int, n_workers: int, most_rows: int) -> Iterator[slice]:
    share, start = n_rows / n_workers, 0
    while start < n_rows:
        size = max((n_rows - start) / n_workers / 2, _SMALLEST_CHUNK * share)
        stop = start + max(int(min(size, _LARGEST_CHUNK * share, most_rows)), 1)
        yield slice(start, stop)
        start = stop


def _work_on(function: Callable[[Sequence[Any]], Result], parcel: Parcel) -> Result:
    reuse_freed_memory()
    with one_blas_thread():
        return function(parcel.contents)


def _map_chunk(function: Callable[[Any], Any], rows: Sequence[Any]) -> Parcel:
    return Parcel([function(row) for row in rows])
