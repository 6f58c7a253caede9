"""The header and the data records of an EDF or BDF file, which edfio decodes.

edfio is given one signal and one block at a time, as a small file of their own. Given
the path it would map an EDF file, whose pages count as memory, or load all of a BDF file.
"""

import math
import re
from dataclasses import dataclass
from functools import cached_property
from itertools import accumulate
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from hrvlearn._typing import IntArray
from hrvlearn.exceptions import ReadError
from hrvlearn.io import _limits
from hrvlearn.io._request import Request
from hrvlearn.io._signal import read_bytes, reconcile_length

BDF = b"\xffBIOSEMI"
HEADER_BYTES = 256  # of the file's own header, and of each signal's
# The fields of a signal's header; the file has each for all signals before the next.
_FIELD_WIDTHS = (16, 80, 8, 8, 8, 8, 8, 80, 8, 32)
_NUMERIC_FIELDS = (3, 4, 5, 6, 8)
_ANNOTATIONS = re.compile(rb" *[EB]DF Annotations ")


@dataclass(frozen=True)
class Records:
    """A file's signals, stored one after another in each of its data records."""

    path: Path
    is_bdf: bool
    headers: list[bytes]  # of each signal
    seconds: float  # in a record
    n_records: int
    discontinuous: bool

    @cached_property
    def annotations(self) -> list[int]:
        """The positions of the signals that hold text."""
        return [at for at, own in enumerate(self.headers) if _ANNOTATIONS.match(own)]

    @cached_property
    def signals(self) -> list[Any]:
        """An `edfio` signal without samples for each; annotations have no label."""
        return [self._parse(at, 0, b"") for at in range(len(self.headers))]

    @cached_property
    def counts(self) -> list[int]:
        """The samples of each signal in a record."""
        return [signal.samples_per_data_record for signal in self.signals]

    @property
    def record_bytes(self) -> int:
        """The size of one data record."""
        return sum(self.counts) * (2 + self.is_bdf)

    def stored_bytes(self, signal: int, first: int, end: int) -> NDArray[np.uint8]:
        """Return one signal's bytes, a row for each record."""
        offset = HEADER_BYTES * (1 + len(self.counts)) + first * self.record_bytes
        raw = read_bytes(self.path, offset, (end - first) * self.record_bytes)
        left, right = (
            sum(self.counts[:at]) * (2 + self.is_bdf) for at in (signal, signal + 1)
        )
        return raw.reshape(end - first, -1)[:, left:right]

    def digital(self, signal: int, first: int, end: int) -> IntArray:
        """Return one signal's stored integers in these records."""
        stored = np.ascontiguousarray(self.stored_bytes(signal, first, end)).data
        return self._parse(signal, end - first, stored).digital

    def _parse(self, signal: int, n_records: int, stored: bytes | memoryview) -> Any:
        import edfio

        own = self.headers[signal]
        if signal in self.annotations:  # which edfio would hide
            own = b" " * _FIELD_WIDTHS[0] + own[_FIELD_WIDTHS[0] :]
        if int(own[216:224]) == 0:  # edfio divides by the size of a record
            return _Empty(own[: _FIELD_WIDTHS[0]].decode("latin-1"))
        start = f"{0:<184}{2 * HEADER_BYTES:<52}{n_records:<8}{1:<8}{1:<4}".encode()
        read = edfio.read_bdf if self.is_bdf else edfio.read_edf
        return read(b"".join([start, own, stored]), header_encoding="latin-1").signals[
            0
        ]


@dataclass(frozen=True)
class _Empty:
    label: str
    physical_dimension: str = ""
    samples_per_data_record: int = 0


def open_records(request: Request) -> Records:
    """Read the header, and check what it claims against the size of the file."""
    path = request.path
    size = path.stat().st_size
    if size < HEADER_BYTES:
        raise ReadError("The EDF file ends inside its header.")
    head = read_bytes(path, 0, HEADER_BYTES).tobytes()
    n_signals = _count(head[252:256], "number of signals")
    _limits.check_limit(n_signals, _limits.MOST_CHANNELS, "channels")
    data_bytes = size - HEADER_BYTES * (1 + n_signals)
    if data_bytes < 0:
        raise ReadError(
            f"The EDF file ends inside the header of its {n_signals} signals."
        )
    if _count(head[184:192], "header size") != size - data_bytes:
        raise ReadError("The EDF header is corrupt: its size does not fit its signals.")

    block = read_bytes(path, HEADER_BYTES, HEADER_BYTES * n_signals).tobytes()
    headers = [_signal_header(block, at, n_signals) for at in range(n_signals)]
    n_samples = sum(_count(own[216:224], "samples in a record") for own in headers)
    seconds = _number(head[244:252], "record duration")
    if all(map(_ANNOTATIONS.match, headers)) or not n_samples:
        raise ReadError("The EDF file holds no signal, at most annotations.")
    if not 1e-6 <= seconds <= 1e8:
        raise ReadError(f"The EDF header is corrupt: its records last {seconds:g} s.")

    is_bdf = head.startswith(BDF)
    present = data_bytes // (n_samples * (2 + is_bdf))
    if not present:
        raise ReadError(
            "The EDF file is truncated: it holds not one whole data record."
        )
    claimed = int(_number(head[236:244], "number of records"))  # -1 while recording
    n_records = reconcile_length(claimed, present, 1 / seconds, request)
    discontinuous = head[192:197] in (b"EDF+D", b"BDF+D")
    return Records(path, is_bdf, headers, seconds, n_records, discontinuous)


def _signal_header(block: bytes, signal: int, n_signals: int) -> bytes:
    """Gather a signal's fields, respelling the 1,5 and 2047.0 that devices write."""
    fields = []
    starts = accumulate(_FIELD_WIDTHS, initial=0)
    for number, (start, width) in enumerate(zip(starts, _FIELD_WIDTHS, strict=False)):
        at = start * n_signals + signal * width
        field = block[at : at + width].replace(b"\0", b" ")
        if number in _NUMERIC_FIELDS:
            value = _float(field := field.replace(b",", b"."))
            if value.is_integer() and -1e7 < value < 1e8:
                field = b"%d" % value
        fields.append(field.ljust(width))
    return b"".join(fields)


def _float(field: bytes) -> float:
    try:
        return float(field.strip(b" \0").replace(b",", b"."))
    except ValueError:
        return math.nan


def _number(field: bytes, what: str) -> float:
    if not abs(value := _float(field)) < 1e30:
        text = field.decode("latin-1").strip()
        raise ReadError(f"The EDF header is corrupt: its {what} is {text!r}.")
    return value


def _count(field: bytes, what: str) -> int:
    value = _number(field, what)
    if not (0 <= value < 1e8 and value.is_integer()):
        raise ReadError(f"The EDF header is corrupt: its {what} is {value:g}.")
    return int(value)
