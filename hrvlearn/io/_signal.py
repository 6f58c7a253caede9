"""From a way to fetch stored samples to an ECG source in mV."""

from bisect import bisect_right
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from hrvlearn._typing import FloatArray
from hrvlearn.exceptions import ReadError
from hrvlearn.io import _limits
from hrvlearn.io._request import Request, option
from hrvlearn.io._units import MILLIVOLTS_PER, parse_unit
from hrvlearn.records._ecg import ECG
from hrvlearn.records._ppg import PPG
from hrvlearn.records._record import seal
from hrvlearn.records._source import ECGSource

# fetch(start, stop) gives those samples, for 0 <= start < stop <= their number.
Fetch: TypeAlias = Callable[[int, int], FloatArray]

# Files are read, not mapped: mapped pages stay resident and count as memory in use.
BLOCK_BYTES = 2**22
# In Hz. The slowest are those of the detectors of R peaks and of pulses.
SLOWEST_RATE, SLOWEST_PULSE_RATE, FASTEST_RATE = 30, 20, 100_000
_MILLIVOLT_SPANS = (0.02, 50)
_PROBE_SAMPLES = 2**16


class Piece(NamedTuple):
    """A stretch of samples, and where it lies in the whole recording."""

    start: int
    size: int
    fetch: Fetch


def make_source(
    fetch: Fetch, n_samples: int, fs: float, unit: str, request: Request, width: int = 1
) -> ECGSource:
    """Apply the caller's overrides and the limits to one lead.

    `fs` and `unit` are as the file states them; a file holds `width` stored values
    for each sample of this lead.
    """
    if n_samples < 1:
        raise ReadError("It holds no samples.")
    _limits.check_limit(n_samples, _limits.MOST_SAMPLES, "samples in a lead")
    is_pulse_wave = request.kind == "ppg"
    slowest = SLOWEST_PULSE_RATE if is_pulse_wave else SLOWEST_RATE
    if request.fs is None and not slowest <= fs <= FASTEST_RATE:
        whose = "a pulse wave's" if is_pulse_wave else "an ECG's"
        raise ReadError(
            f"A sampling rate of {fs:g} Hz cannot be {whose}. Give the true rate with "
            f"{option('fs')}, or choose another signal with {option('channel')}."
        )
    block = max(BLOCK_BYTES // (4 * width), 1024)

    def read_scaled(start: int, stop: int, scale: float) -> FloatArray:
        start, stop = max(int(start), 0), min(int(stop), n_samples)
        samples = np.empty(max(stop - start, 0))
        for at in range(start, stop, block):
            end = min(at + block, stop)
            np.multiply(fetch(at, end), scale, out=samples[at - start : end - start])
        return samples

    scale = 1.0 if is_pulse_wave else _millivolts_per_unit(unit, request)
    if scale is None:
        middle = max(n_samples - _PROBE_SAMPLES, 0) // 2
        _check_millivolts(read_scaled(middle, middle + _PROBE_SAMPLES, 1.0), request)
    return ECGSource(
        lambda start, stop: read_scaled(start, stop, scale or 1.0),
        n_samples,
        float(request.fs or fs),
        request.name,
    )


def array_source(
    samples: FloatArray, fs: float, unit: str, request: Request
) -> ECGSource:
    """Wrap samples that are already in memory."""
    return make_source(slices_of(samples), samples.size, fs, unit, request)


def slices_of(samples: FloatArray) -> Fetch:
    """Fetch from samples that are already in memory."""
    return lambda start, stop: samples[start:stop]


def shifted(fetch: Fetch, by: int) -> Fetch:
    """Fetch as if the first `by` samples were not there."""
    return lambda start, stop: fetch(start + by, stop + by)


def finite(samples: FloatArray) -> FloatArray:
    """Put NaN in place of stored floats that are infinite or as large as a code."""
    return np.where(np.abs(samples) < 1e30, samples, np.nan)


def spread_stretches(source: ECGSource, size: int, most: int) -> Iterator[FloatArray]:
    """Yield up to `most` stretches of `size` samples, spread evenly and apart."""
    size = min(max(size, 1), source.n_samples)
    count = min(most, source.n_samples // size)
    for part in range(count):
        start = (2 * part + 1) * source.n_samples // (2 * count) - size // 2
        yield finite(source.read(start, start + size))


def load(source: ECGSource) -> ECG | PPG:
    """Read a whole channel into memory."""
    _limits.check_memory(source.n_samples)
    return (PPG if source.is_pulse_wave else ECG)(
        seal(source.read(0, source.n_samples)),
        source.fs,
        source.name,
        species=source.species,
    )._clocked_from(source.clock_start)


def join_pieces(pieces: Sequence[Piece]) -> Fetch:
    """Fetch across pieces that are in order and apart, with NaN between them."""
    starts = [piece.start for piece in pieces]

    def fetch(start: int, stop: int) -> FloatArray:
        samples = np.full(stop - start, np.nan)
        first = max(bisect_right(starts, start) - 1, 0)
        for at, size, fetch_piece in pieces[first : bisect_right(starts, stop)]:
            low, high = max(start, at), min(stop, at + size)
            if low < high:
                samples[low - start : high - start] = fetch_piece(low - at, high - at)
        return samples

    return fetch


def read_bytes(path: Path, offset: int, count: int) -> NDArray[np.uint8]:
    """Read bytes that the file was seen to hold when it was opened."""
    with path.open("rb") as file:
        file.seek(offset)
        content = file.read(count)
    if len(content) < count:
        raise ReadError(f"{path.name} became shorter while it was being read.")
    return np.frombuffer(content, np.uint8)


def reconcile_length(claimed: int, present: int, rate: float, request: Request) -> int:
    """Return how many samples or frames to read, and warn if the header is wrong.

    A header that claims none leaves the length to the file.
    """
    if claimed <= 0:
        return present
    if present < claimed:
        request.warn(
            f"It is truncated: the header promises {claimed / rate:,.1f} s, but only "
            f"{present / rate:,.1f} s are there, and were read."
        )
    elif present - claimed >= rate:
        request.warn(
            f"It goes on for {(present - claimed) / rate:,.1f} s past the "
            f"{claimed / rate:,.1f} s that its header states; that rest was left out."
        )
    return min(claimed, present)


def _millivolts_per_unit(stated: str, request: Request) -> float | None:
    if request.unit is not None and request.unit not in MILLIVOLTS_PER:
        raise ReadError(
            f"It holds an ECG, so {option('unit')} must be one of "
            f"{', '.join(MILLIVOLTS_PER)}, not {request.unit}."
        )
    return MILLIVOLTS_PER.get(request.unit or parse_unit(stated) or "")


def _check_millivolts(samples: FloatArray, request: Request) -> None:
    known = samples[np.isfinite(samples)]
    span = float(np.ptp(np.quantile(known, [0.001, 0.999]))) if known.size else 0.0
    if span and not _MILLIVOLT_SPANS[0] <= span <= _MILLIVOLT_SPANS[1]:
        request.warn(
            f"It states no voltage unit, and samples that span {span:.3g} cannot be mV. "
            "They were left unscaled, which changes no beat time. For true amplitudes "
            f"give {option('unit')}: uV, mV or V."
        )
