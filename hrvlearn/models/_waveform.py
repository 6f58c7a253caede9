"""From the waveform network's scores of the beats to the rhythm of a window."""

from typing import Any, NamedTuple

import numpy as np
from scipy.special import expit

from hrvlearn._nn import Arrays
from hrvlearn._typing import BoolArray, FloatArray, IntArray
from hrvlearn.ecg._fibrillation import find_oscillations, sustained
from hrvlearn.ecg._labelling.blocks import score_recording
from hrvlearn.ecg._labelling.network import KINDS, RHYTHMS
from hrvlearn.ecg._pauses import SHORTEST_PAUSE, find_pauses
from hrvlearn.features._stretches import STRETCH_SECONDS
from hrvlearn.models._windows import are_covered, stretches_around
from hrvlearn.records._ecg import ECG
from hrvlearn.records._heart_rate import rate_mismatch
from hrvlearn.records._rr_series import RRSeries
from hrvlearn.records._source import ECGSource

SHORTEST_ECG = 8  # s
_UNLIKELY = 0.3


class Reading(NamedTuple):
    """What the waveform tells of a recording."""

    beats: RRSeries
    scores: FloatArray  # the network's logits, a row for each beat
    pauses: FloatArray  # a start and a stop in each row, also at the recording's ends
    oscillations: FloatArray  # the same, of what may be ventricular fibrillation
    calibration: FloatArray


def read_waveform(source: ECGSource, beats: RRSeries, network: Arrays) -> Reading:
    """Score the beats of a human's ECG, and find its pauses."""
    scores = score_recording(source, beats, network)
    if rate_mismatch(beats):  # of which the detector has warned
        scores[:] = np.nan
    pauses = find_pauses(source, beats, ends=True)
    oscillations = find_oscillations(source, beats)
    return Reading(beats, scores, pauses, oscillations, network["calibration"])


def judge_row(network: Arrays, detector: Any, ecg: ECG) -> FloatArray:
    """Return the probabilities of AF, AR and NSR; for a long row, the mean by minute."""
    source = ECGSource.from_ecg(ecg)
    reading = read_waveform(source, detector._detect_source(source), network)
    start = np.isnan(ecg.signal).argmin() / ecg.fs
    n_windows = max(round((ecg.duration - start) / STRETCH_SECONDS), 1)
    edges = np.linspace(start, ecg.duration, n_windows + 1)
    windows = np.column_stack([edges[:-1], edges[1:]])
    probabilities = judge_windows(reading, windows, windows)
    judged = probabilities[~np.isnan(probabilities[:, 0])]
    if not judged.size or ecg.duration - start < SHORTEST_ECG - 1 / ecg.fs:
        return np.full(judged.shape[1], np.nan)
    af, ar, nsr = judged.mean(axis=0)
    # The minutes in which the heart stops cannot be judged, but must not be outvoted.
    if reading.pauses.size or sustained(reading.oscillations).size:
        return np.array([af, ar + nsr, 0])
    return np.array([af, ar, nsr])


def judge_windows(
    reading: Reading, windows: FloatArray, stretches: FloatArray
) -> FloatArray:
    """Return the probabilities of AF, AR and NSR in each window; NaN if unreadable.

    Windows and stretches have a start and a stop in each row. The score of a beat
    already rests on those around it, so AF is judged by the window's own beats. One
    ectopic beat, other rhythm or pause anywhere in its stretch rules out NSR.
    """
    times = reading.beats.beat_times
    af, other, ectopic, unreadable = _log_odds(reading.scores)
    is_brief = np.diff(windows) < SHORTEST_PAUSE  # and so perhaps without a beat
    widened = np.where(is_brief, stretches_around(windows, SHORTEST_PAUSE), windows)
    own, around = times.searchsorted(widened), times.searchsorted(stretches)
    odd = _reduce(np.fmax, np.fmax.reduce([af, other, ectopic]), around)
    with np.errstate(invalid="ignore"):
        af, unreadable = (
            _reduce(np.add, x, own) / np.diff(own)[:, 0] for x in (af, unreadable)
        )
    (af_slope, af_offset), (ar_slope, ar_offset) = reading.calibration
    p_af, p_odd = expit(af_slope * af + af_offset), expit(ar_slope * odd + ar_offset)
    for alarms in (reading.pauses, reading.oscillations):
        p_odd[_overlap(stretches, alarms)] = 1
    probabilities = np.column_stack(
        [p_af, (1 - p_af) * p_odd, (1 - p_af) * (1 - p_odd)]
    )
    # Flutter waves, for one, leave the detector in doubt of beats that the network can
    # read. Such a window is judged, but only trusted intervals can show sinus rhythm.
    is_doubted = ~are_covered(windows, times, reading.beats.valid)
    is_readable = are_covered(windows, times, np.diff(times) < SHORTEST_PAUSE)
    is_readable &= (unreadable < 0) & ~_overlap(windows, reading.oscillations)
    probabilities[~is_readable | (is_doubted & (probabilities[:, 2] > 1 / 3))] = np.nan
    return probabilities


def as_verdicts(probabilities: FloatArray) -> FloatArray:
    """Give all to the likelier arrhythmia where NSR is unlikely; other rows stay.

    Flutter lies between AF and AR, and should not be undetermined for that.
    """
    is_arrhythmia = probabilities[:, 2:] < _UNLIKELY
    return np.where(
        is_arrhythmia, np.eye(3)[probabilities.argmax(axis=1)], probabilities
    )


def _log_odds(scores: FloatArray) -> tuple[FloatArray, ...]:
    """Return each beat's odds of AF, of another rhythm, of ectopy and of unreadability."""
    columns = dict(zip(KINDS + RHYTHMS, scores.T.astype(np.float64), strict=True))
    n, s, v = (columns[kind] for kind in "NSV")
    sinus, af, other = columns["sinus"], columns["AF"], columns["other"]
    with np.errstate(invalid="ignore"):
        not_af = np.logaddexp(sinus, other)
        return (
            af - not_af,
            other - sinus,
            np.logaddexp(s, v) - n,
            columns["unreadable"] - np.logaddexp(not_af, af),
        )


def _reduce(operation: np.ufunc, values: FloatArray, spans: IntArray) -> FloatArray:
    """Reduce the values from the first to the second index of each row; NaN if none."""
    results = operation.reduceat(np.append(values, np.nan), spans.ravel())[::2]
    return np.where(spans[:, 1] > spans[:, 0], results, np.nan)


def _overlap(spans: FloatArray, others: FloatArray) -> BoolArray:
    """Tell whether each span overlaps any of the sorted others."""
    return others[:, 0].searchsorted(spans[:, 1]) > others[:, 1].searchsorted(
        spans[:, 0], side="right"
    )
