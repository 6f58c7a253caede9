"""BIOPAC AcqKnowledge files."""

import logging
import math
import struct
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, BinaryIO

import numpy as np

from hrvlearn.exceptions import ReadError
from hrvlearn.io import _limits
from hrvlearn.io._leads import Channels
from hrvlearn.io._request import Request
from hrvlearn.io._signal import array_source, finite, reconcile_length
from hrvlearn.records._source import ECGSource

_REVISIONS = range(30, 256)
_HEADER_SIZES = range(100, 2**20)
_LONGEST_CYCLE = 2**22  # slots in the repeating pattern of channels with unequal rates
_CORRUPT = "The BIOPAC file is truncated or corrupt"


def is_biopac(head: bytes) -> bool:
    """Tell whether a file starts with a revision and a header size, in either order."""
    starts = (struct.unpack_from(f"{order}2xii", head.ljust(10)) for order in "<>")
    return any(rev in _REVISIONS and size in _HEADER_SIZES for rev, size in starts)


def read_biopac(request: Request) -> ECGSource:
    """Read the ECG channel."""
    with request.path.open("rb") as file:
        channels = read_headers(file).datafile.channels
        with _library_errors():
            labels = [channel.name for channel in channels]
    return Channels(labels, _read_channel, request).ecg()


def read_headers(file: BinaryIO) -> Any:
    """Return the reader of bioread, with the channels and markers but no samples."""
    from bioread.reader import Reader

    with _library_errors():
        reader = Reader.read_headers(file)
    if reader.datafile is None:
        raise ReadError(f"{_CORRUPT}: its headers cannot be read.")
    return reader


def _read_channel(index: int, request: Request) -> ECGSource:
    from bioread.data_reader import DataReader

    with request.path.open("rb") as file:
        reader = read_headers(file)
        channels = reader.datafile.channels
        channel = channels[index]
        if not reader.is_compressed:
            room = request.path.stat().st_size - reader.data_start_offset
            _fit_to_file(channels, index, room, request)
        with _library_errors():
            DataReader(file, reader.datafile, reader.data_start_offset).read_data(
                [index]
            )
            samples = np.asarray(channel.data, float)
    samples = finite(samples)
    return array_source(samples, channel.samples_per_second, channel.units, request)


def _fit_to_file(channels: list[Any], index: int, room: int, request: Request) -> None:
    """Shorten the channels to the bytes that are there, before memory is taken."""
    _limits.check_limit(len(channels), _limits.MOST_CHANNELS, "channels")
    if any(
        c.frequency_divider < 1
        or c.point_count < 0
        or c.sample_size != c.dtype.itemsize
        for c in channels
    ):
        raise ReadError(f"{_CORRUPT}: a channel has an impossible size or rate.")
    cycle = math.lcm(*(c.frequency_divider for c in channels))
    if cycle * len(channels) > _LONGEST_CYCLE:
        raise ReadError(f"{_CORRUPT}: its channels have impossible rates.")
    if sum(c.data_length for c in channels) <= room:
        return
    shares = [cycle // c.frequency_divider for c in channels]
    cycle_bytes = sum(n * c.sample_size for n, c in zip(shares, channels, strict=True))
    n_cycles = max(room, 0) // cycle_bytes
    chosen = channels[index]
    present = n_cycles * shares[index]
    if chosen.point_count <= present or not chosen.samples_per_second > 0:
        raise ReadError(f"{_CORRUPT}: its channels claim more bytes than it has.")
    reconcile_length(chosen.point_count, present, chosen.samples_per_second, request)
    for share, channel in zip(shares, channels, strict=True):
        channel.point_count = min(channel.point_count, n_cycles * share)


@contextmanager
def _library_errors() -> Iterator[None]:
    """Give one error for bioread's many, which it would also log to the terminal."""
    logger = logging.getLogger("bioread")
    was_disabled, logger.disabled = logger.disabled, True
    try:
        with np.errstate(all="ignore"), warnings.catch_warnings():
            # Its use of NumPy says nothing of the file, even where warnings are errors.
            warnings.filterwarnings("ignore", "", DeprecationWarning, "bioread")
            yield
    except Exception as error:
        raise ReadError(f"{_CORRUPT} ({error}).") from error
    finally:
        logger.disabled = was_disabled
