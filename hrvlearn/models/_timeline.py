"""The rhythm of a long recording over time."""

from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import logit
from sklearn.frozen import FrozenEstimator
from sklearn.utils.validation import check_is_fitted

from hrvlearn._parallel import map_blocks
from hrvlearn._params import check_flag, check_number
from hrvlearn._typing import FloatArray, IntArray, StrArray
from hrvlearn.features._af.meter import trusted_intervals
from hrvlearn.features._stretches import masked_intervals
from hrvlearn.models._pretrained import UNDETERMINED, load_pretrained
from hrvlearn.models._rhythm import RhythmClassifier
from hrvlearn.models._smoothing import smooth_two_states
from hrvlearn.models._species import without_unlearned
from hrvlearn.models._waveform import Reading, as_verdicts, judge_windows
from hrvlearn.models._windows import are_covered, cut_windows, stretches_around
from hrvlearn.records._ecg import ECG
from hrvlearn.records._rr_series import TIME_TOLERANCE, RRSeries
from hrvlearn.records._source import ECGSource

if TYPE_CHECKING:
    import pandas as pd

_CLASSES = ("AF", "AR", "NSR")
_SECONDS = 10
_CONTEXT_SECONDS = 30
_WINDOWS_AT_ONCE = 1024  # bounds the memory on weeks of beats

# Chosen on out-of-fold results of the training databases. Stiffer settings give fewer
# false episodes, but lose true ones of a minute.
# The seconds that one verdict stands for, as stretches overlap, and between switches.
_SMOOTHING = {"intervals": (10, 2000), "waveform": (4, 1000)}
_SUREST = 0.999


@dataclass(frozen=True, eq=False, repr=False)
class RhythmTimeline:
    """The rhythm of a recording over time, as `rhythm_timeline` returns it.

    Times are in s, on the clock of the recording.

    Attributes
    ----------
    windows : DataFrame
        Back-to-back windows with `start`, `stop`, `rhythm` ("NSR", "AR", "AF" or
        "undetermined") and the probabilities `p_af`, `p_ar` and `p_nsr`, which are NaN
        where the rhythm is undetermined.
    judged_by : {"waveform", "intervals"}
        Whether the model read the ECG itself, or only the intervals.

    Examples
    --------
    >>> import numpy as np
    >>> from hrvlearn import RRSeries, rhythm_timeline
    >>> timeline = rhythm_timeline(RRSeries(1000 + 40 * np.sin(np.arange(300))))
    >>> timeline.rhythm_at([100, 900]).tolist()
    ['NSR', 'undetermined']
    """

    windows: "pd.DataFrame"
    judged_by: str = "intervals"

    @cached_property
    def episodes(self) -> "pd.DataFrame":
        """Runs of one rhythm, with `start`, `stop`, `duration` and `rhythm`."""
        rhythms = self.windows["rhythm"]
        firsts = self.windows[rhythms != rhythms.shift(1)].reset_index(drop=True)
        stops = self.windows["stop"][rhythms != rhythms.shift(-1)].to_numpy()
        return firsts[["start"]].assign(
            stop=stops, duration=stops - firsts["start"], rhythm=firsts["rhythm"]
        )

    @property
    def durations(self) -> dict[str, float]:
        """Time in s spent in each rhythm, and undetermined."""
        episodes = self.episodes
        return {
            rhythm: float(episodes["duration"][episodes["rhythm"] == rhythm].sum())
            for rhythm in ("NSR", "AR", "AF", UNDETERMINED)
        }

    @property
    def af_burden(self) -> float:
        """Fraction, from 0 to 1, of the judged time that is AF; NaN if none is judged."""
        durations = self.durations
        judged = sum(durations[rhythm] for rhythm in _CLASSES)
        return durations["AF"] / judged if judged else np.nan

    def rhythm_at(self, times: ArrayLike) -> StrArray:
        """Look up the rhythm at some times, such as those of the beats.

        Parameters
        ----------
        times : array-like
            Times in s.

        Returns
        -------
        ndarray of str
            The rhythm at each; "undetermined" outside the recording.
        """
        starts, stops = self.windows["start"], self.windows["stop"]
        edges = np.concatenate([starts, stops.iloc[-1:] + TIME_TOLERANCE])
        rhythms = np.array([UNDETERMINED, *self.windows["rhythm"], UNDETERMINED])
        return rhythms[np.searchsorted(edges, np.asarray(times), side="right")]

    def __repr__(self) -> str:
        spent = ", ".join(
            f"{name} {time:.0f} s" for name, time in self.durations.items()
        )
        return f"RhythmTimeline({spent})"


def rhythm_timeline(
    record: ECG | RRSeries,
    *,
    model: RhythmClassifier | None = None,
    seconds: float = _SECONDS,
    context_seconds: float = _CONTEXT_SECONDS,
    smooth: bool = True,
) -> RhythmTimeline:
    """Follow the rhythm through a recording, and find its episodes and AF burden.

    Each window is judged by the stretch that is centred on it. The shipped model reads
    the waveform of an ECG; it then judges AF by the window's own beats, and calls no
    stretch with a pause NSR. The probability of AF is smoothed with a hidden Markov
    chain, so that weak evidence must last longer than strong evidence to start or end
    an episode.

    A window is "undetermined" if beats cover less than half of it, or valid ones too
    little of its stretch for the model, or if the shipped model cannot read its waveform
    or gives no class over half of the probability. So is all of a species that the model
    has not learned from. For research only; this is not a medical device.

    Parameters
    ----------
    record : ECG or RRSeries
        The recording. Intervals must be as detected, not filtered.
    model : RhythmClassifier, default=None
        Fitted on "NSR", "AR" and "AF", without morphology; by default
        `load_pretrained()`. Its `detector` and `n_jobs` are used too.
    seconds : float, default=10
        Length of a window in s: the time resolution of the result. The last window may
        be shorter.
    context_seconds : float, default=30
        Length in s, from 30 to 90, of the stretch by which a window is judged; that of
        the window itself if it is longer.
    smooth : bool, default=True
        Whether to smooth the probability of AF.

    Returns
    -------
    RhythmTimeline
        The windows, episodes and AF burden.

    Examples
    --------
    >>> import numpy as np
    >>> from hrvlearn import RRSeries, rhythm_timeline
    >>> sinus = 1000 + 40 * np.sin(np.arange(1200))
    >>> fibrillation = np.random.default_rng(0).gamma(20, 30, size=2000)
    >>> timeline = rhythm_timeline(RRSeries(np.r_[sinus, fibrillation]))
    >>> round(timeline.af_burden, 1)
    0.5
    """
    if not isinstance(record, ECG | RRSeries):
        raise TypeError(
            f"rhythm_timeline takes one ECG or RRSeries; got {type(record).__name__}. "
            "Wrap an array as ECG(signal, fs) or RRSeries(intervals), or load a file "
            "with hrvlearn.read(path). A PPG needs PulseDetector first."
        )
    check_number("seconds", seconds, at_least=1, at_most=90)
    check_number("context_seconds", context_seconds, at_least=30, at_most=90)
    check_flag("smooth", smooth)
    model = load_pretrained() if model is None else check_model(model)

    (beats,), _ = model._find_beats([record])
    # An ECG starts at 0, and a series of intervals at its first beat.
    has_beats = isinstance(record, RRSeries) and beats.beat_times.size > 0
    start = float(beats.beat_times[0]) if has_beats else 0.0
    reading = None
    if isinstance(record, ECG):
        reading = model._read_waveform(ECGSource.from_ecg(record._unpadded()), beats)
    span = start, start + record.duration
    return timeline_of_beats(
        beats, *span, model, reading, seconds, context_seconds, smooth
    )


def timeline_of_beats(
    beats: RRSeries,
    start: float,
    stop: float,
    model: RhythmClassifier,
    reading: Reading | None = None,
    seconds: float = _SECONDS,
    context_seconds: float = _CONTEXT_SECONDS,
    smooth: bool = True,
) -> RhythmTimeline:
    """Follow the rhythm between two times in s, from beats that are already found."""
    import pandas as pd

    windows = cut_windows(start, stop, seconds)
    stretches = stretches_around(windows, max(context_seconds, seconds))
    judged_by = "intervals" if reading is None else "waveform"
    if reading is None:
        (beats,) = without_unlearned([trusted_intervals(beats)], model._learned_species)
        probabilities = _judge_intervals(model, beats, windows, stretches)
    else:
        probabilities = judge_windows(reading, windows, stretches)
    if smooth:
        probabilities = _smooth(
            probabilities, *(seconds / np.array(_SMOOTHING[judged_by]))
        )
    verdicts = probabilities if reading is None else as_verdicts(probabilities)
    is_judged = verdicts.max(axis=1) > model._model.least_probability
    rhythms = np.select(
        [~is_judged, verdicts[:, 0] > 0.5, verdicts[:, 1] > verdicts[:, 2]],
        [UNDETERMINED, "AF", "AR"],
        "NSR",
    )
    af, ar, nsr = np.where(is_judged, probabilities.T, np.nan)
    columns = {"start": windows[:, 0], "stop": windows[:, 1], "rhythm": rhythms}
    return RhythmTimeline(
        pd.DataFrame(columns).assign(p_af=af, p_ar=ar, p_nsr=nsr),
        judged_by,
    )


def check_model(model: object) -> RhythmClassifier:
    """Return a model that can make a timeline, or raise."""
    if isinstance(model, FrozenEstimator):
        model = model.estimator
    if isinstance(model, RhythmClassifier):
        check_is_fitted(model)
        if (
            tuple(model.classes_) == _CLASSES
            and hasattr(model, "predict_proba")
            and not model.morphology
        ):
            return model
    raise ValueError(
        "model must be a RhythmClassifier with predict_proba, fitted on the classes "
        f"'NSR', 'AR' and 'AF' with morphology=False, or None; got {model!r}."
    )


def _judge_intervals(
    model: RhythmClassifier, beats: RRSeries, windows: FloatArray, stretches: FloatArray
) -> FloatArray:
    """Return the probabilities of each window, NaN where it cannot be judged."""
    probabilities = np.full((len(windows), len(_CLASSES)), np.nan)
    if not beats.n_intervals:
        return probabilities
    readable = np.flatnonzero(are_covered(windows, beats.beat_times, beats.valid))
    firsts = beats.beat_times.searchsorted(stretches[:, 0] - TIME_TOLERANCE)
    lasts = beats.beat_times.searchsorted(stretches[:, 1] + TIME_TOLERANCE) - 1
    intervals = masked_intervals(beats)

    def judge(numbers: IntArray) -> FloatArray:
        parts = [intervals[firsts[i] : lasts[i]] for i in numbers]
        table, _ = model._meter().stretches(parts)
        return model._model.probabilities(table)

    n_jobs = model.n_jobs if model._is_thread_safe() else 1
    probabilities[readable] = map_blocks(judge, readable, _WINDOWS_AT_ONCE, n_jobs)
    return probabilities


def _smooth(probabilities: FloatArray, weight: float, switch: float) -> FloatArray:
    """Smooth the probability of AF, keeping the odds between the other two classes."""
    af, others = probabilities[:, 0], probabilities[:, 1:] + np.finfo(float).tiny
    evidence = np.nan_to_num(logit(np.clip(af, 1 - _SUREST, _SUREST)))
    smoothed = smooth_two_states(weight * evidence, switch)
    af = np.where(np.isnan(af), np.nan, smoothed)
    shares = others / others.sum(axis=1, keepdims=True)
    return np.column_stack([af, (1 - af)[:, np.newaxis] * shares])
