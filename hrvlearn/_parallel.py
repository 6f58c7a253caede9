"""Row-by-row work, spread over workers with joblib."""

from collections.abc import Callable, Iterator, Sequence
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


def map_rows(
    function: Callable[[Row], Result],
    rows: Sequence[Row],
    n_jobs: int | None,
    workers: Workers = "processes",
) -> list[Result]:
    """Apply `function` to every row and return the results in order."""
    parcels = map_chunks(partial(_map_chunk, function), rows, n_jobs, workers)
    return [result for parcel in parcels for result in parcel.contents]


def map_chunks(
    function: Callable[[Sequence[Row]], Result],
    rows: Sequence[Row],
    n_jobs: int | None,
    workers: Workers = "processes",
) -> list[Result]:
    """Apply `function` to consecutive chunks of rows; one worker gets a single chunk."""
    n_workers = min(effective_n_jobs(n_jobs), len(rows))
    if n_workers <= 1:
        return [_work_on(function, Parcel(rows))]
    most_rows = len(rows)
    if workers == "processes":
        most_rows = int(_BYTES_A_CHUNK / max(sampled_mean(size_in_bytes, rows), 1))
    # Memory-mapping would hand records arrays that live in a temporary folder.
    pool = Parallel(n_jobs, batch_size=1, max_nbytes=None, **_HINTS[workers])
    reuse_freed_memory()
    with one_blas_thread():
        return pool(
            delayed(_work_on)(function, Parcel(rows[chunk]))
            for chunk in _shrinking_chunks(len(rows), n_workers, most_rows)
        )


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
