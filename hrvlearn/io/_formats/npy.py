"""NumPy's .npy files, and those in an .npz archive. Nothing is ever unpickled."""

import math
import warnings
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from hrvlearn.exceptions import ReadError
from hrvlearn.io import _limits
from hrvlearn.io._request import Request
from hrvlearn.io._tables.variables import read_variables
from hrvlearn.records._rr_series import RRSeries
from hrvlearn.records._source import ECGSource


def is_npy(head: bytes) -> bool:
    """Tell whether a file starts as a NumPy array does."""
    return head.startswith(b"\x93NUMPY")


def read_npy(request: Request) -> ECGSource | RRSeries:
    """Read a vector, a matrix of channels, or an array with named fields."""
    return read_variables(_fields("", _load(request.path)), request)


def read_npz(members: Iterable[Path], request: Request) -> ECGSource | RRSeries:
    """Read the arrays of an unpacked archive as the variables of one recording."""
    variables: dict[str, NDArray[Any]] = {}
    for path in members:
        variables |= _fields(path.stem, _load(path))
    return read_variables(variables, request)


def _fields(name: str, array: NDArray[Any]) -> dict[str, NDArray[Any]]:
    if array.dtype.names is None:
        return {name: array}
    return {f"{name}.{field}".lstrip("."): array[field] for field in array.dtype.names}


def _load(path: Path) -> NDArray[Any]:
    damaged = "The NumPy file is truncated or corrupt."
    npy = np.lib.format
    with path.open("rb") as file, warnings.catch_warnings(action="ignore"):
        try:
            is_first = npy.read_magic(file)[0] == 1
            parse = npy.read_array_header_1_0 if is_first else npy.read_array_header_2_0
            shape, _, dtype = parse(file)
        except Exception as error:  # the header is a Python literal
            raise ReadError(damaged) from error
        if dtype.hasobject:
            raise ReadError(
                "It holds pickled objects, which could run code, and are not read. Save "
                "an array of numbers."
            )
        n_bytes = math.prod(shape) * dtype.itemsize
        if not 0 <= n_bytes <= path.stat().st_size - file.tell() or not dtype.itemsize:
            raise ReadError(damaged)
        _limits.check_memory(n_bytes // 8)
        file.seek(0)
        try:
            return npy.read_array(file, allow_pickle=False)
        except (ValueError, TypeError, OverflowError) as error:
            raise ReadError(damaged) from error
