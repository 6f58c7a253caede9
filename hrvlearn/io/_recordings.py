"""The rows of a file, whole or in windows, without holding its ECG in memory."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any, NamedTuple, TypeAlias

import numpy as np

import hrvlearn
from hrvlearn.io._request import option
from hrvlearn.io._signal import load
from hrvlearn.records._ecg import first_sample_from
from hrvlearn.records._rr_series import RRSeries
from hrvlearn.records._source import ECGSource
from hrvlearn.records._species import NAME_THE_SPECIES
from hrvlearn.records._windows import window_starts

Recording: TypeAlias = ECGSource | RRSeries


class Row(NamedTuple):
    """A recording or a window of it, and its limits in s."""

    start: float
    stop: float
    record: Any


def time_span(recording: Recording) -> tuple[float, float]:
    """Return the times in s at which a recording starts and stops."""
    if isinstance(recording, ECGSource):
        return 0.0, recording.n_samples / recording.fs
    times = recording.beat_times
    return (float(times[0]), float(times[-1])) if times.size else (0.0, 0.0)


def kind_of(recording: Recording) -> str:
    """Return "ecg", "ppg" or "rr"."""
    if isinstance(recording, RRSeries):
        return "rr"
    return "ppg" if recording.is_pulse_wave else "ecg"


def find_beats(recording: Recording, detector: Any) -> RRSeries:
    """Return the beats of a recording; only our own detectors read it block by block.

    In place of an `RPeakDetector` or `BeatLabeler`, a pulse wave gets a `PulseDetector`.
    """
    if isinstance(recording, RRSeries):
        return recording
    if recording.is_pulse_wave and isinstance(
        detector, hrvlearn.RPeakDetector | hrvlearn.BeatLabeler
    ):
        detector = hrvlearn.PulseDetector()
    is_fitting = getattr(detector, "_takes", "ecg") == kind_of(recording)
    if is_fitting and hasattr(detector, "_detect_source"):
        return detector._detect_source(recording)
    return apply_step(detector, [load(recording)])[0]


def apply_step(step: Any, records: Sequence[Any]) -> list[RRSeries]:
    """Run a step or a pipeline, which must make a series of each record."""
    rows = np.ravel(step.transform(list(records))).tolist()
    if not isinstance(rows[0], RRSeries):
        raise ValueError(
            f"{type(step).__name__} gives {type(rows[0]).__name__}, where an RRSeries is "
            "needed. A detector must end in RPeakDetector or PulseDetector, and a "
            "filter in an RR step."
        )
    return rows


def cut_rows(
    recording: Recording, window: float | None, step: float | None, detector: Any
) -> list[Row]:
    """Return the recording, or its windows as `make_windows` cuts them.

    With a detector the rows hold their beats, each found in its window alone.
    """
    spans = row_spans(recording, window, step)
    rows = [Row(*span, crop(recording, *span)) for span in spans]
    if detector is None and isinstance(recording, ECGSource):
        return [row._replace(record=load(row.record)) for row in rows]
    rows = [row._replace(record=find_beats(row.record, detector)) for row in rows]
    check_any_valid([row.record for row in rows])
    return rows


def row_spans(
    recording: Recording, window: float | None, step: float | None
) -> list[tuple[float, float]]:
    """Return the limits in s of the recording, or of each of its windows."""
    begin, end = time_span(recording)
    if window is None:
        return [(begin, end)]
    if not (starts := window_starts(begin, end, window, step)):
        raise ValueError(
            f"The recording lasts {end - begin:.1f} s, less than one window of "
            f"{window:g} s. Use a shorter {option('window')}, or none."
        )
    return [(start, start + window) for start in starts]


def check_any_valid(rows: Sequence[RRSeries]) -> None:
    """Raise if there is nothing to measure in any row of a recording."""
    if not any(row.valid.any() for row in rows):
        raise ValueError(
            f"No valid interval between heartbeats was found. {NAME_THE_SPECIES}"
        )


def crop(recording: Recording, start: float, stop: float) -> Recording:
    """Cut out a stretch, whose samples stay in their file."""
    if (start, stop) == time_span(recording):
        return recording
    if isinstance(recording, RRSeries):
        return recording.crop(start, stop)
    first, end = (first_sample_from(time, recording.fs) for time in (start, stop))
    return replace(
        recording,
        read=lambda i, j: recording.read(first + i, first + j),
        n_samples=min(end, recording.n_samples) - first,
    )
