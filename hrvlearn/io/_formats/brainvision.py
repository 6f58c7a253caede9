"""BrainVision recordings: a header, a file of samples, and markers of any breaks."""

import math
import re
from collections.abc import Callable
from dataclasses import replace
from itertools import pairwise
from pathlib import Path
from typing import TypeAlias

import numpy as np

from hrvlearn._typing import FloatArray
from hrvlearn.exceptions import ReadError
from hrvlearn.io import _limits, _signal
from hrvlearn.io._blocks import Block, join_blocks
from hrvlearn.io._formats.brainvision_header import (
    Settings,
    named_file,
    read_settings,
    segment_starts,
)
from hrvlearn.io._leads import Channels
from hrvlearn.io._request import Request
from hrvlearn.io._text import Text, open_text
from hrvlearn.records._source import ECGSource

# A way to fetch the stored values of each channel, and their number.
_Samples: TypeAlias = tuple[Callable[[int], _signal.Fetch], int]

_TYPES = {"INT_16": "i2", "UINT_16": "u2", "INT_32": "i4", "IEEE_FLOAT_32": "f4"}
_CORRUPT = "The BrainVision header is corrupt"


def is_brainvision(head: str) -> bool:
    """Tell whether text starts as a BrainVision header or marker file does."""
    return bool(re.match(r"\W*Brain\s?Vision\s.{0,40}(Header|Marker)\sFile", head))


def read_brainvision(_: Text, request: Request) -> ECGSource:
    """Open the ECG channel, with NaN wherever the recording was paused."""
    header, settings = request.path, read_settings(request.path)
    common = settings["common infos"]
    if "marker infos" in settings:
        raise ReadError(
            "It holds BrainVision markers. Read their .vhdr header instead."
        )
    path = named_file(header, settings, "datafile")
    if path is None:
        raise ReadError(f"{_CORRUPT}: it names no data file.")
    if not path.is_file():
        raise ReadError(
            f"The data file {path.name} is missing. Put it beside its header."
        )
    if common.get("datatype", "TIMEDOMAIN").upper() != "TIMEDOMAIN":
        raise ReadError("It holds spectra, not samples. Export the raw data.")
    n_channels = _count(common, "NumberOfChannels")
    _limits.check_limit(n_channels, _limits.MOST_CHANNELS, "channels")
    interval = _number(common.get("samplinginterval", ""), "SamplingInterval")
    if not (n_channels and interval > 0):
        raise ReadError(f"{_CORRUPT}: it gives no channels or no rate.")
    fs = round(1e6 / interval, 9)
    # Name, reference, resolution and unit, of which the last two have defaults.
    fields = [
        [*settings["channel infos"].get(f"ch{number + 1}", "").split(","), "", "", ""]
        for number in range(n_channels)
    ]
    is_text = common.get("dataformat", "").upper() == "ASCII"
    open_samples = _open_text if is_text else _open_binary
    fetcher, present = open_samples(path, settings, n_channels)
    claimed = _count(common, "DataPoints")
    n_samples = _signal.reconcile_length(claimed, present, fs, request)
    starts = _segments(header, settings, n_samples, request)

    def open_channel(channel: int, request: Request) -> ECGSource:
        _, _, resolution, unit, *_ = fields[channel]
        step, stored = _number(resolution or "1", "resolution"), fetcher(channel)

        def fetch(start: int, stop: int) -> FloatArray:
            return _signal.finite(stored(start, stop) * step)

        blocks = [
            Block(starts[first], end - first, _signal.shifted(fetch, first))
            for first, end in pairwise([*sorted(starts), n_samples])
        ]
        joined, length = join_blocks(blocks, fs, request)
        return _signal.make_source(
            joined, length, fs, unit or "uV", request, n_channels
        )

    labels = [field[0].replace("\\1", ",").strip() for field in fields]
    return Channels(labels, open_channel, request).ecg()


def read_by_header(header: Path, request: Request) -> ECGSource:
    """Open the recording of which another file was given."""
    return read_brainvision(open_text(header), replace(request, path=header))


def _number(text: str, what: str) -> float:
    try:
        value = float(text.replace(",", "."))
    except ValueError:
        value = math.nan
    if not 1e-20 < abs(value) < 1e20:
        raise ReadError(f"{_CORRUPT}: its {what} is {text[:40]!r}.")
    return value


def _count(section: dict[str, str], key: str) -> int:
    text = section.get(key.lower()) or "0"
    if not re.fullmatch(r"[0-9]{1,15}", text):
        raise ReadError(f"{_CORRUPT}: its {key} is {text[:40]!r}.")
    return int(text)


def _is_vectorized(settings: Settings) -> bool:
    return settings["common infos"].get("dataorientation", "").upper() == "VECTORIZED"


def _segments(
    header: Path, settings: Settings, n_samples: int, request: Request
) -> dict[int, float]:
    starts = {0: math.nan}
    markers = named_file(header, settings, "markerfile")
    if markers is not None and markers.is_file():
        starts |= {at: t for at, t in segment_starts(markers).items() if at < n_samples}
    elif markers is not None:
        request.warn(
            f"Its marker file {markers.name} is missing, so a pause in the recording "
            "would not show."
        )
    return starts


def _open_binary(path: Path, settings: Settings, n_channels: int) -> _Samples:
    infos = settings["binary infos"]
    code = _TYPES.get(stated := infos.get("binaryformat", "INT_16").upper())
    if code is None or _count(infos, "SegmentHeaderSize"):
        raise ReadError(
            f"Its samples are stored as {stated[:40]!r} or among headers, which is not "
            f"read. Export them as one of {', '.join(_TYPES)}."
        )
    is_big = infos.get("usebigendianorder", "").upper() == "YES" and code != "f4"
    stored = np.dtype("<>"[is_big] + code)
    offset = _count(infos, "DataOffset")
    n_bytes = max(path.stat().st_size - offset - _count(infos, "TrailerSize"), 0)
    n_samples, odd_bytes = divmod(n_bytes, stored.itemsize * n_channels)
    claimed = _count(settings["common infos"], "DataPoints") or n_samples
    is_vectorized = _is_vectorized(settings)
    if is_vectorized and (odd_bytes or claimed != n_samples):
        raise ReadError(
            f"{path.name} is truncated or corrupt, and its channels, stored one after "
            "another, can no longer be told apart."
        )

    def values(first: int, count: int) -> FloatArray:
        size = stored.itemsize
        return _signal.read_bytes(path, offset + first * size, count * size).view(
            stored
        )

    def fetcher(channel: int) -> _signal.Fetch:
        def fetch(start: int, stop: int) -> FloatArray:
            if is_vectorized:
                return values(channel * n_samples + start, stop - start).astype(float)
            frames = values(start * n_channels, (stop - start) * n_channels)
            return frames[channel::n_channels].astype(float)

        return fetch

    return fetcher, n_samples


def _open_text(path: Path, settings: Settings, n_channels: int) -> _Samples:
    infos = settings["ascii infos"]
    lines = open_text(path).whole().replace(",", ".").split("\n")
    skipped = _count(infos, "SkipColumns")
    rows = (line.split()[skipped:] for line in lines[_count(infos, "SkipLines") :])
    damaged = f"{path.name} is not a table of numbers for {n_channels} channels."
    try:
        values = np.array([np.array(row, float) for row in rows if row], ndmin=2)
    except ValueError as error:
        raise ReadError(damaged) from error
    channels = values if _is_vectorized(settings) else values.T
    if len(channels) != n_channels:
        raise ReadError(damaged)
    return lambda channel: _signal.slices_of(channels[channel]), channels.shape[1]
