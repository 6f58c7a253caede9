"""MATLAB files up to version 7: any variables, and the export of LabChart."""

import io
import math
import struct
import warnings
from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from hrvlearn.exceptions import ReadError
from hrvlearn.io import _limits
from hrvlearn.io._blocks import Block, join_blocks
from hrvlearn.io._formats.matlab_elements import DAMAGED, unpack_checked
from hrvlearn.io._leads import Channels
from hrvlearn.io._request import Request
from hrvlearn.io._signal import finite, make_source, slices_of
from hrvlearn.io._tables.variables import Variables, read_variables
from hrvlearn.io._units import MILLIVOLTS_PER, parse_unit
from hrvlearn.records._rr_series import RRSeries
from hrvlearn.records._source import ECGSource

_LABCHART = {"data", "datastart", "dataend", "titles", "samplerate"}
_MOST_CELLS = 100  # of a list, beyond which they are events and not signals
_DAY = 86_400


def is_matlab(head: bytes) -> bool:
    """Tell whether a file starts with MATLAB's text, or a named matrix of version 4."""
    if head.startswith(b"MATLAB "):
        return b"MAT-file" in head[:116]
    kind, rows, columns, is_complex, n_name = struct.unpack("<5I", head[:20].ljust(20))
    name = head[20 : 20 + n_name]
    is_matrix = kind < 53 and kind % 10 < 3 and is_complex < 2 and rows * columns > 0
    return (
        is_matrix
        and name.endswith(b"\0")
        and name[:-1].decode("latin-1").isidentifier()
    )


def read_matlab(request: Request) -> ECGSource | RRSeries:
    """Read the variable that holds the recording, also inside a struct or a cell."""
    from scipy.io import loadmat

    _limits.check_limit(
        request.path.stat().st_size, 2 * _limits.MOST_WHOLE_BYTES, "bytes"
    )
    content = request.path.read_bytes()
    if content.startswith(b"MATLAB ") and content[124:128] in (b"\0\2IM", b"\2\0MI"):
        raise ReadError(
            "It is a MATLAB file of version 7.3, which is not read. In MATLAB, save it "
            "again with the option -v7."
        )
    if content.startswith(b"MATLAB "):
        content = unpack_checked(content)
    try:
        with warnings.catch_warnings(action="ignore"):
            stored = loadmat(io.BytesIO(content), simplify_cells=True)
    except Exception as error:  # corrupt bytes surface as errors of many classes
        raise ReadError(DAMAGED) from error
    del content
    variables = dict(_flatten("", stored))
    if variables.keys() >= _LABCHART:
        return _read_labchart(variables, request)
    return read_variables(variables, request)


def _flatten(name: str, value: Any) -> Iterator[tuple[str, NDArray[Any]]]:
    """Yield the arrays of numbers and of text in a value, named as in "rest.ecg"."""
    if isinstance(value, np.ndarray) and value.dtype == object:
        value = value.ravel().tolist()
    elif type(value).__name__ == "mat_struct":
        value = vars(value)
    if isinstance(value, dict):
        for key, field in value.items():
            if not str(key).startswith("_"):
                yield from _flatten(f"{name}.{key}".lstrip("."), field)
    elif isinstance(value, list):
        if value and all(isinstance(cell, dict) for cell in value):
            for key in value[0]:  # as the label of each channel
                yield from _flatten(f"{name}.{key}", [cell.get(key) for cell in value])
        elif value and all(isinstance(cell, str) for cell in value):
            yield name, np.array(value)
        elif len(value) <= _MOST_CELLS:
            for number, cell in enumerate(value, 1):
                yield from _flatten(f"{name}{{{number}}}", cell)
    elif isinstance(value, str | int | float | np.generic | np.ndarray):
        yield name, np.asarray(value)


def _read_labchart(variables: Variables, request: Request) -> ECGSource:
    """Read one vector, which holds a run of samples for each channel in each block."""
    titles = [str(title).strip() for title in variables["titles"].ravel()]
    texts = [str(text) for text in np.ravel(variables.get("unittext", []))]
    units = {number: parse_unit(text) for number, text in enumerate(texts, 1)}
    try:
        data = variables["data"].ravel().astype(float, copy=False)
        starts = variables["datastart"].astype(float).reshape(len(titles), -1)
        ends, rates, unit_numbers, scales, offsets = (
            np.asarray(variables.get(name, default + 0 * starts), float).reshape(
                starts.shape
            )
            for name, default in [
                *[("dataend", 0), ("samplerate", 0), ("unittextmap", 0)],
                *[("scaleunits", 1), ("scaleoffset", 0)],  # of an export in 16 bits
            ]
        )
        days = variables.get("blocktimes", np.full(starts.shape[1], math.nan))
        times = _DAY * days.astype(float).reshape(starts.shape[1])
    except (ValueError, TypeError) as error:
        raise ReadError(DAMAGED) from error

    def open_channel(at: int, request: Request) -> ECGSource:
        filled = np.flatnonzero((starts[at] >= 1) & (starts[at] <= ends[at]))
        if not filled.size or (ends[at] > data.size).any():
            raise ReadError(f"Channel {titles[at]!r} holds no samples, or is corrupt.")
        if np.ptp(rates[at, filled]):
            raise ReadError(
                "Its blocks have different rates. Export those of one rate to a file of "
                "their own."
            )
        in_mv = [MILLIVOLTS_PER.get(units.get(n) or "") for n in unit_numbers[at]]
        unit = units.get(unit_numbers[at, filled[0]]) or ""
        blocks = []
        for block in filled:
            run = data[int(starts[at, block]) - 1 : int(ends[at, block])]
            to_first = (in_mv[block] or 1) / MILLIVOLTS_PER.get(unit, in_mv[block] or 1)
            samples = finite((run + offsets[at, block]) * scales[at, block] * to_first)
            blocks.append(Block(times[block], samples.size, slices_of(samples)))
        fs = float(rates[at, filled[0]])
        return make_source(*join_blocks(blocks, fs, request), fs, unit, request)

    return Channels(titles, open_channel, request).ecg()
