"""An ECG with its beats and waves."""

from typing import TYPE_CHECKING, Self

import numpy as np

from hrvlearn._params import check_flag, check_number
from hrvlearn._runs import runs_of
from hrvlearn._typing import FloatArray
from hrvlearn.ecg._delineator import delineate
from hrvlearn.ecg._detector import RPeakDetector
from hrvlearn.ecg._labeler import BeatLabeler
from hrvlearn.ecg._waves import Waves
from hrvlearn.plotting import _base
from hrvlearn.records._ecg import ECG
from hrvlearn.records._rr_series import RRSeries
from hrvlearn.records._species import HUMAN

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# Beyond these lengths in s, the marks would hide the signal.
_LONGEST_WITH_WAVES, _LONGEST_WITH_BEATS = 31, 301
_CONTEXT = 70  # s; enough for the waves to be those found in the whole recording


class ECGDisplay(_base.Display):
    """An ECG with its beats, its waves and the stretches that cannot be trusted.

    Waves are drawn on up to 30 s, and beats on up to 5 minutes. For an animal no waves
    are found, and the 5 minutes shrink with its faster heart.

    Parameters
    ----------
    ecg : ECG
        The signal.
    beats : RRSeries, default=None
        Its beats. Invalid intervals are shaded, and labels other than "N" are written.
    waves : Waves, default=None
        Its waves; those of beats that are not valid are left out.
    start, stop : float, default=0 and None
        The stretch to draw, in s; by default all.
    offset : float, default=0
        Added to the times on the axis, in s, for an ECG cut from a longer one.

    Attributes
    ----------
    ax_, figure_ : matplotlib Axes and Figure
        Where it was last drawn.

    Examples
    --------
    >>> from matplotlib.figure import Figure
    >>> from hrvlearn.datasets import make_rhythm_cohort
    >>> from hrvlearn.plotting import ECGDisplay
    >>> ecg = make_rhythm_cohort(n_subjects=3, random_state=0).data[0]
    >>> ECGDisplay.from_record(ecg, stop=5, ax=Figure().subplots()).ax_.get_ylabel()
    'ECG (mV)'
    """

    _size = (10, 3)

    def __init__(
        self,
        ecg: ECG,
        *,
        beats: RRSeries | None = None,
        waves: Waves | None = None,
        start: float = 0,
        stop: float | None = None,
        offset: float = 0,
    ) -> None:
        self.ecg = ecg
        self.beats = beats
        self.waves = waves
        self.start = start
        self.stop = stop
        self.offset = offset

    @classmethod
    def from_record(
        cls,
        ecg: ECG,
        *,
        detector: RPeakDetector | BeatLabeler | None = None,
        waves: bool = True,
        start: float = 0,
        stop: float | None = None,
        ax: "Axes | None" = None,
    ) -> Self:
        """Find the beats of an ECG, their labels and waves, and draw them.

        Parameters
        ----------
        ecg : ECG
            The signal.
        detector : RPeakDetector or BeatLabeler, default=None
            Finds the beats; by default ``BeatLabeler()``, which also labels them, or for
            an animal ``RPeakDetector()``.
        waves : bool, default=True
            Whether to find the waves too, if the stretch lasts at most 30 s.
        start, stop : float, default=0 and None
            The stretch to draw, in s; by default all.
        ax : matplotlib Axes, default=None
            Where to draw; by default in a new figure.

        Returns
        -------
        ECGDisplay
            The display, drawn.
        """
        check_flag("waves", waves)
        display = cls(ecg, start=start, stop=stop)
        start, stop = display._span()
        with_labels = isinstance(detector, BeatLabeler) or (
            detector is None and ecg.species == HUMAN
        )
        kind = BeatLabeler if with_labels else RPeakDetector
        detector = _base.step_or_default("detector", detector, kind)
        display.beats = beats = detector._transform_record(ecg)
        if waves and ecg.species == HUMAN and stop - start <= _LONGEST_WITH_WAVES:
            nearby = beats.crop(start - _CONTEXT, stop + _CONTEXT)
            display.waves = delineate(ecg, nearby).waves
        return display.plot(ax)

    def _span(self) -> tuple[float, float]:
        if not isinstance(self.ecg, ECG):
            raise TypeError(
                f"ECGDisplay draws one ECG; got {type(self.ecg).__name__}. Wrap an array "
                "as ECG(signal, fs), and pick one row of a list."
            )
        duration = self.ecg.duration
        check_number("start, in s,", self.start, at_least=0, below=duration)
        check_number("stop, in s,", self.stop, above=self.start, optional=True)
        return self.start, min(self.stop or duration, duration)

    def _draw(self, ax: "Axes") -> None:
        start, stop = self._span()
        self._unit = _base.label_time(ax, stop - start)
        signal = self.ecg.crop(start, stop).signal
        times = (
            self.ecg._first_sample_from(start) + np.arange(signal.size)
        ) / self.ecg.fs
        ax.plot(*_base.envelope(self._x(times), signal), color=_base.INK, linewidth=0.7)
        if self.waves is not None and stop - start <= _LONGEST_WITH_WAVES:
            self._draw_waves(ax, self.waves, start, stop)
        if self.beats is not None:
            self._draw_beats(ax, self.beats, start, stop)
        ax.set(xlim=self._x(np.array([start, stop])), ylabel="ECG (mV)")
        ax.ticklabel_format(axis="x", useOffset=False)
        _base.legend_on_top(ax)

    def _draw_beats(
        self, ax: "Axes", beats: RRSeries, start: float, stop: float
    ) -> None:
        first, last = beats.beat_times[runs_of(~beats.valid)].T
        seen = (last > start) & (first < stop)
        spans = self._x(first[seen]), self._x(last[seen])
        _base.shade(ax, *spans, color=_base.GREY, alpha=0.35, label="Invalid")
        if (stop - start) * self.ecg._species.time_scale > _LONGEST_WITH_BEATS:
            return
        beats = beats.crop(start, stop)
        x, y = self._x(beats.beat_times), self._height(beats.beat_times)
        ax.plot(
            x, y, "o", color=_base.RED, fillstyle="none", markersize=6, label="Beat"
        )
        if beats.labels is not None:
            for beat in np.flatnonzero(beats.labels != "N"):
                ax.annotate(
                    beats.labels[beat],
                    (x[beat], y[beat]),
                    (5, 2),
                    textcoords="offset points",
                    parse_math=False,
                )

    def _draw_waves(self, ax: "Axes", waves: Waves, start: float, stop: float) -> None:
        near = np.abs(waves.beat_times - (start + stop) / 2) < (stop - start) / 2 + 1
        qrs_peaks = [waves.q_peak, waves.r_peak, waves.s_peak]
        for name, onsets, peaks, ends, colour, marker in (
            ("P", waves.p_onset, [waves.p_peak], waves.p_end, _base.BLUE, "^"),
            ("QRS", waves.qrs_onset, qrs_peaks, waves.qrs_end, _base.ORANGE, "."),
            ("T", waves.t_onset, [waves.t_peak], waves.t_end, _base.GREEN, "D"),
        ):
            shown = near & waves.valid & ~np.isnan(onsets)
            if not shown.any():
                continue
            spans = self._x(onsets[shown]), self._x(ends[shown])
            _base.shade(ax, *spans, color=colour, alpha=0.16)
            times = np.concatenate([peak[shown] for peak in peaks])
            times = times[(times >= start) & (times <= stop)]
            x, y = self._x(times), self._height(times)
            size = 7 if marker == "." else 4.5
            ax.plot(x, y, marker, color=colour, markersize=size, label=name)

    def _x(self, times: FloatArray) -> FloatArray:
        return (times + self.offset) / self._unit

    def _height(self, times: FloatArray) -> FloatArray:
        samples = np.rint(times * self.ecg.fs).astype(np.intp)
        return self.ecg.signal.take(samples, mode="clip")
