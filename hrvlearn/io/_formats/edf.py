"""EDF, EDF+ and BDF files (Kemp 1992; Kemp and Olivan 2003)."""

import math
import re
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from hrvlearn._typing import FloatArray
from hrvlearn.exceptions import ReadError
from hrvlearn.io import _beats, _limits, _signal
from hrvlearn.io._channels import find_label
from hrvlearn.io._dropouts import lost_time
from hrvlearn.io._leads import Channels
from hrvlearn.io._request import Request
from hrvlearn.io._units import SECONDS_PER, parse_unit
from hrvlearn.records._rr_series import RRSeries
from hrvlearn.records._source import ECGSource

_BDF = b"\xffBIOSEMI"
_HEADER_BYTES = 256  # of the file's own header, and of each signal's
_FIELD_WIDTHS = {
    "label": 16,
    "transducer": 80,
    "unit": 8,
    "physical minimum": 8,
    "physical maximum": 8,
    "digital minimum": 8,
    "digital maximum": 8,
    "filter": 80,
    "samples in a record": 8,
}
_ANNOTATIONS = ("EDF Annotations", "BDF Annotations")
_ONSET = re.compile(rb"([-+]\d+\.?\d*)\x14\x14")
_ONSET_BYTES = 40


@dataclass(frozen=True)
class _Layout:
    """A file's signals, stored one after another in each of its data records."""

    path: Path
    fields: list[dict[str, str]]
    counts: list[int]  # samples of each signal in a record
    sample_bytes: int
    record_seconds: float
    n_records: int
    discontinuous: bool

    @property
    def record_bytes(self) -> int:
        return sum(self.counts) * self.sample_bytes

    def read(self, signal: int, first: int, end: int) -> NDArray[np.uint8]:
        """Return one signal's bytes, a row for each record."""
        offset = _HEADER_BYTES * (1 + len(self.counts)) + first * self.record_bytes
        raw = _signal.read_bytes(self.path, offset, (end - first) * self.record_bytes)
        left = sum(self.counts[:signal]) * self.sample_bytes
        right = left + self.counts[signal] * self.sample_bytes
        return raw.reshape(end - first, -1)[:, left:right]


def is_edf(head: bytes) -> bool:
    """Tell whether a file starts as an EDF or BDF file does."""
    is_one_line = not re.search(rb"[\r\n]", head[:_HEADER_BYTES])
    return head.startswith(_BDF) or (head.startswith(b"0       ") and is_one_line)


def read_edf(request: Request) -> ECGSource | RRSeries:
    """Open the ECG channel, or read a channel of beat intervals that is asked for."""
    layout = _read_layout(request)
    labels = [fields["label"] for fields in layout.fields]
    ordinary = [i for i, label in enumerate(labels) if label not in _ANNOTATIONS]
    labels = [labels[i] for i in ordinary]
    units = [layout.fields[i]["unit"] for i in ordinary]
    timed = [at for at, unit in enumerate(units) if parse_unit(unit) in SECONDS_PER]
    chosen: int | None
    if request.wish is not None:
        chosen = find_label(labels, request.wish, "channel")
    else:
        chosen = timed[0] if request.kind == "rr" and len(timed) == 1 else None
    if chosen is not None and chosen in timed and request.kind != "ecg":
        fetch, n_samples, fs = _open_signal(layout, ordinary[chosen])
        return _read_intervals(
            fetch(0, n_samples), fs, parse_unit(units[chosen]), request
        )

    def open_lead(at: int, request: Request) -> ECGSource:
        fetch, n_samples, fs = _open_signal(layout, ordinary[at])
        width = math.ceil(sum(layout.counts) / layout.counts[ordinary[at]])
        return _signal.make_source(fetch, n_samples, fs, units[at], request, width)

    return Channels(labels, open_lead, request).ecg(chosen)


def _open_signal(layout: _Layout, signal: int) -> tuple[_signal.Fetch, int, float]:
    """Return a way to fetch a signal's physical values, their number and their rate."""
    count = layout.counts[signal]
    if count < 1:
        raise ReadError(f"Channel {layout.fields[signal]['label']!r} holds no samples.")
    fs = round(count / layout.record_seconds, 9)
    fetch, n_samples = _fetcher(layout, signal), count * layout.n_records
    if layout.discontinuous:
        pieces = _pieces(fetch, _record_onsets(layout) * fs, count)
        fetch = _signal.join_pieces(pieces)
        n_samples = pieces[-1].start + pieces[-1].size
    return fetch, n_samples, fs


def _read_layout(request: Request) -> _Layout:
    path = request.path
    size = path.stat().st_size
    if size < _HEADER_BYTES:
        raise ReadError("The EDF file ends inside its header.")
    head = _signal.read_bytes(path, 0, _HEADER_BYTES).tobytes()
    text = head.decode("latin-1")
    n_signals = _count(text[252:256], "number of signals")
    _limits.check_limit(n_signals, _limits.MOST_CHANNELS, "channels")
    data_bytes = size - _HEADER_BYTES * (1 + n_signals)
    if data_bytes < 0:
        raise ReadError(
            f"The EDF file ends inside the header of its {n_signals} signals."
        )
    if _count(text[184:192], "header size") != size - data_bytes:
        raise ReadError("The EDF header is corrupt: its size does not fit its signals.")

    block = _signal.read_bytes(path, _HEADER_BYTES, _HEADER_BYTES * n_signals).tobytes()
    fields: list[dict[str, str]] = [{} for _ in range(n_signals)]
    at = 0
    for name, width in _FIELD_WIDTHS.items():
        for signal in fields:
            signal[name] = block[at : at + width].decode("latin-1").strip(" \0")
            at += width
    counts = [_count(f["samples in a record"], "samples in a record") for f in fields]
    seconds = _number(text[244:252], "record duration")
    if all(signal["label"] in _ANNOTATIONS for signal in fields) or not sum(counts):
        raise ReadError("The EDF file holds no signal, at most annotations.")
    if not 1e-6 <= seconds <= 1e8:
        raise ReadError(f"The EDF header is corrupt: its records last {seconds:g} s.")

    sample_bytes = 3 if head.startswith(_BDF) else 2
    present = data_bytes // (sum(counts) * sample_bytes)
    if not present:
        raise ReadError(
            "The EDF file is truncated: it holds not one whole data record."
        )
    claimed = int(_number(text[236:244], "number of records"))  # -1 while recording
    n_records = _signal.reconcile_length(claimed, present, 1 / seconds, request)
    discontinuous = text[192:197] in ("EDF+D", "BDF+D")
    return _Layout(
        path, fields, counts, sample_bytes, seconds, n_records, discontinuous
    )


def _number(text: str, what: str) -> float:
    try:
        value = float(text.strip(" \0").replace(",", "."))
    except ValueError:
        value = math.nan
    if not abs(value) < 1e30:
        raise ReadError(f"The EDF header is corrupt: its {what} is {text.strip()!r}.")
    return value


def _count(text: str, what: str) -> int:
    value = _number(text, what)
    if value < 0 or not value.is_integer():
        raise ReadError(f"The EDF header is corrupt: its {what} is {value:g}.")
    return int(value)


def _fetcher(layout: _Layout, signal: int) -> _signal.Fetch:
    """Fetch physical values by their position among the stored samples."""
    fields, count = layout.fields[signal], layout.counts[signal]
    low, high, digital_low, digital_high = (
        _number(fields[name], name)
        for name in _FIELD_WIDTHS
        if name.startswith(("physical", "digital"))
    )
    if low == high or abs(digital_high - digital_low) < 1:
        raise ReadError(f"The EDF header gives channel {fields['label']!r} no range.")
    gain = (high - low) / (digital_high - digital_low)

    def fetch(start: int, stop: int) -> FloatArray:
        first, skip = divmod(start, count)
        raw = layout.read(signal, first, -(-stop // count)).ravel()
        stored = (
            _signal.decode_int24(raw) if layout.sample_bytes == 3 else raw.view("<i2")
        )
        samples = stored[skip : skip + stop - start] * gain
        samples += low - digital_low * gain
        return samples

    return fetch


def _record_onsets(layout: _Layout) -> FloatArray:
    """Return when each record starts, in s from the first."""
    labels = [fields["label"] for fields in layout.fields]
    signal = next((i for i, label in enumerate(labels) if label in _ANNOTATIONS), None)
    if signal is None:
        raise ReadError(
            "The EDF+ file is discontinuous, but does not time its records."
        )
    onsets = np.empty(layout.n_records)
    block = max(_signal.BLOCK_BYTES // layout.record_bytes, 1)
    for first in range(0, layout.n_records, block):
        rows = layout.read(signal, first, min(first + block, layout.n_records))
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
        pieces.append(_signal.Piece(start, size, _shifted(fetch, first * count)))
        free = start + size + 1
    return pieces


def _shifted(fetch: _signal.Fetch, by: int) -> _signal.Fetch:
    return lambda start, stop: fetch(start + by, stop + by)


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
