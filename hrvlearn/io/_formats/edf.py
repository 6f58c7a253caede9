"""EDF, EDF+ and BDF files (Kemp 1992; Kemp and Olivan 2003)."""

import math
import re

import numpy as np

from hrvlearn._typing import FloatArray
from hrvlearn.exceptions import ReadError
from hrvlearn.io import _beats, _limits, _signal
from hrvlearn.io._channels import find_label
from hrvlearn.io._dropouts import lost_time
from hrvlearn.io._formats.edf_records import BDF, HEADER_BYTES, Records, open_records
from hrvlearn.io._leads import Channels
from hrvlearn.io._request import Request
from hrvlearn.io._units import SECONDS_PER, parse_unit
from hrvlearn.records._rr_series import RRSeries
from hrvlearn.records._source import ECGSource

_ONSET = re.compile(rb"([-+]\d+\.?\d*)\x14\x14")
_ONSET_BYTES = 40


def is_edf(head: bytes) -> bool:
    """Tell whether a file starts as an EDF or BDF file does."""
    is_one_line = not re.search(rb"[\r\n]", head[:HEADER_BYTES])
    return head.startswith(BDF) or (head.startswith(b"0       ") and is_one_line)


def read_edf(request: Request) -> ECGSource | RRSeries:
    """Open the ECG channel, or read a channel of beat intervals that is asked for."""
    records = open_records(request)
    ordinary = [i for i in range(len(records.signals)) if i not in records.annotations]
    labels = [records.signals[i].label.strip() for i in ordinary]
    units = [records.signals[i].physical_dimension for i in ordinary]
    timed = [at for at, unit in enumerate(units) if parse_unit(unit) in SECONDS_PER]
    chosen: int | None
    if request.wish is not None:
        chosen = find_label(labels, request.wish, "channel")
    else:
        chosen = timed[0] if request.kind == "rr" and len(timed) == 1 else None
    if chosen is not None and chosen in timed and request.kind in (None, "rr"):
        fetch, n_samples, fs = _open_signal(records, ordinary[chosen])
        return _read_intervals(
            fetch(0, n_samples), fs, parse_unit(units[chosen]), request
        )

    def open_lead(at: int, request: Request) -> ECGSource:
        fetch, n_samples, fs = _open_signal(records, ordinary[at])
        width = math.ceil(sum(records.counts) / records.counts[ordinary[at]])
        return _signal.make_source(fetch, n_samples, fs, units[at], request, width)

    return Channels(labels, open_lead, request).ecg(chosen)


def _open_signal(records: Records, signal: int) -> tuple[_signal.Fetch, int, float]:
    """Return a way to fetch a signal's physical values, their number and their rate."""
    count = records.counts[signal]
    if count < 1:
        raise ReadError(
            f"Channel {records.signals[signal].label.strip()!r} holds no samples."
        )
    fs = round(count / records.seconds, 9)
    fetch, n_samples = _fetcher(records, signal), count * records.n_records
    if records.discontinuous:
        pieces = _pieces(fetch, _record_onsets(records) * fs, count)
        fetch = _signal.join_pieces(pieces)
        n_samples = pieces[-1].start + pieces[-1].size
    return fetch, n_samples, fs


def _fetcher(records: Records, signal: int) -> _signal.Fetch:
    """Fetch physical values by their position among the stored samples."""
    header, count = records.signals[signal], records.counts[signal]
    name = f"channel {header.label.strip()!r}"
    try:
        low, high = header.physical_range
        digital_low, digital_high = header.digital_range
    except ValueError as error:
        raise ReadError(
            f"The EDF header is corrupt: the range of {name} is no number."
        ) from error
    if not 0 < abs(high - low) < 1e30 or digital_high == digital_low:
        raise ReadError(f"The EDF header gives {name} no range.")
    gain = (high - low) / (digital_high - digital_low)

    def fetch(start: int, stop: int) -> FloatArray:
        first, skip = divmod(start, count)
        stored = records.digital(signal, first, -(-stop // count))
        samples = stored[skip : skip + stop - start] * gain
        samples += low - digital_low * gain
        return samples

    return fetch


def _record_onsets(records: Records) -> FloatArray:
    """Return when each record starts, in s from the first."""
    if not records.annotations:
        raise ReadError(
            "The EDF+ file is discontinuous, but does not time its records."
        )
    onsets = np.empty(records.n_records)
    block = max(_signal.BLOCK_BYTES // records.record_bytes, 1)
    for first in range(0, records.n_records, block):
        end = min(first + block, records.n_records)
        rows = records.stored_bytes(records.annotations[0], first, end)
        for record, row in enumerate(rows[:, :_ONSET_BYTES], first):
            match = _ONSET.match(row.tobytes())
            if match is None:
                raise ReadError(f"The time of EDF+ record {record + 1:,} is corrupt.")
            onsets[record] = float(match[1])
    return onsets - onsets[0]


def _pieces(
    fetch: _signal.Fetch, starts: FloatArray, count: int
) -> list[_signal.Piece]:
    """Group records, which start at these sample numbers, into unbroken stretches."""
    slack = np.diff(starts) - count
    # Onsets are often rounded to the ms, so a sample or two either way is no break.
    tolerance = min(2.0, count / 2)
    if (slack < -tolerance).any():
        record = np.argmax(slack < -tolerance) + 2
        raise ReadError(f"EDF+ record {record:,} starts before the previous one ends.")
    _limits.check_gaps(starts.size * count, starts[-1] + count)
    firsts = [0, *(np.flatnonzero(slack > tolerance) + 1).tolist()]
    pieces, free = [], 0
    for first, end in zip(firsts, [*firsts[1:], starts.size], strict=True):
        start, size = max(round(starts[first]), free), (end - first) * count
        pieces.append(_signal.Piece(start, size, _signal.shifted(fetch, first * count)))
        free = start + size + 1
    return pieces


def _read_intervals(
    samples: FloatArray, fs: float, unit: str | None, request: Request
) -> RRSeries:
    """Read a channel that is 0 except for the interval at each beat, as Faros writes."""
    beats = np.flatnonzero(samples > 0)
    if beats.size < 2:
        raise ReadError("The chosen channel holds no beat intervals.")
    intervals = _beats.to_milliseconds(samples[beats], unit, request)
    if intervals[1:].sum() / 1000 > 1.1 * (beats[-1] - beats[0]) / fs + 1:
        raise ReadError(
            "The chosen channel holds intervals resampled at an even rate, which no "
            "longer tell the beats. Choose the ECG channel."
        )
    lost = lost_time(beats / fs, intervals / 1000, arrival=True)
    return _beats.from_intervals(intervals, request, lost=1000 * lost)
