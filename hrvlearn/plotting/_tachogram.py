"""The intervals over time, and what a filter did to them."""

from typing import TYPE_CHECKING, Any, Self

import numpy as np
from numpy.typing import ArrayLike

from hrvlearn._typing import BoolArray
from hrvlearn.plotting import _base
from hrvlearn.records._rr_series import TIME_TOLERANCE, RRSeries

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_FEW_INTERVALS = 150  # few enough to mark each
_SHORTEST_GAP = 3  # s; a longer invalid interval is shaded, and does not set the scale


class TachogramDisplay(_base.Display):
    """Each interval against the time at which it ends, with what a filter changed.

    The line joins the valid intervals and breaks at the others. Crosses show the
    intervals that were rejected, rings the values put in their place, and shading the
    gaps of over 3 s (less for an animal).

    Parameters
    ----------
    series : RRSeries
        The intervals, after any filter.
    original : RRSeries, default=None
        The intervals before the filter, to show the values that it replaced.

    Attributes
    ----------
    ax_, figure_ : matplotlib Axes and Figure
        Where it was last drawn.

    Examples
    --------
    >>> from matplotlib.figure import Figure
    >>> from hrvlearn import PercentageFilter
    >>> from hrvlearn.plotting import TachogramDisplay
    >>> intervals = [800, 810, 790, 500, 1100, 805, 795, 800]
    >>> display = TachogramDisplay.from_estimator(
    ...     PercentageFilter(), intervals, ax=Figure().subplots()
    ... )
    >>> bool(display.series.valid[3])
    False
    """

    _size = (10, 3)

    def __init__(self, series: RRSeries, *, original: RRSeries | None = None) -> None:
        self.series = series
        self.original = original

    @classmethod
    def from_record(
        cls, series: RRSeries | ArrayLike, *, ax: "Axes | None" = None
    ) -> Self:
        """Draw a series as it is.

        Parameters
        ----------
        series : RRSeries or array-like
            The intervals, in ms.
        ax : matplotlib Axes, default=None
            Where to draw; by default in a new figure.

        Returns
        -------
        TachogramDisplay
            The display, drawn.
        """
        return cls(_base.one_record(series, "rr", cls)).plot(ax)

    @classmethod
    def from_estimator(
        cls, estimator: Any, series: RRSeries | ArrayLike, *, ax: "Axes | None" = None
    ) -> Self:
        """Filter a series, and draw what changed.

        Parameters
        ----------
        estimator : filter, or Pipeline of filters
            Any step from intervals to intervals, such as ``LipponenFilter()``.
        series : RRSeries or array-like
            The intervals before the filter, in ms.
        ax : matplotlib Axes, default=None
            Where to draw; by default in a new figure.

        Returns
        -------
        TachogramDisplay
            The display, drawn.
        """
        original = _base.one_record(series, "rr", cls)
        filtered = np.ravel(estimator.transform([original]))[0]
        if not isinstance(filtered, RRSeries):
            raise TypeError(
                "estimator must give intervals, as a filter does; "
                f"{type(estimator).__name__} gave {type(filtered).__name__}."
            )
        return cls(filtered, original=original).plot(ax)

    def _draw(self, ax: "Axes") -> None:
        series = _base.one_record(self.series, "rr", type(self))
        unit = _base.label_time(ax, series.duration)
        ax.set_ylabel("RR interval (ms)")
        if not series.n_intervals:
            _base.say(ax, "No intervals")
            return
        times = series.beat_times / unit
        gaps = _gaps(series)
        kept = np.where(series.valid, series.intervals, np.nan)
        ax.plot(
            *_base.envelope(times[1:], kept),
            color=_base.BLUE,
            linewidth=0.8,
            marker="." if series.n_intervals <= _FEW_INTERVALS else "",
        )
        _base.shade(
            ax,
            times[:-1][gaps],
            times[1:][gaps],
            color=_base.GREY,
            alpha=0.35,
            label="Gap",
        )
        before = series if self.original is None else self.original
        rejected = ~_survivors(before, series) & ~_gaps(before)
        _mark(ax, before, rejected, unit, "Rejected", "x", _base.RED)
        _mark(
            ax, series, series.valid & series.replaced, unit, "Replaced", "o", _base.INK
        )
        ax.set_xlim(times[0], times[-1])
        ax.ticklabel_format(useOffset=False)
        _base.legend_on_top(ax)


def _gaps(series: RRSeries) -> BoolArray:
    long = np.diff(series.beat_times) > _SHORTEST_GAP / series._species.time_scale
    return (~series.valid & long) | np.isnan(series.intervals)


def _survivors(before: RRSeries, after: RRSeries) -> BoolArray:
    """Mark the intervals that are still valid and not replaced, by their end times.

    Positions would not do, since a corrector may insert and delete beats.
    """
    if before is after:
        return after.valid
    kept = after.beat_times[1:][after.valid & ~after.replaced]
    ends = before.beat_times[1:]
    first, last = kept.searchsorted([ends - TIME_TOLERANCE, ends + TIME_TOLERANCE])
    return (last > first) | (before.replaced & before.valid)


def _mark(
    ax: "Axes",
    series: RRSeries,
    which: BoolArray,
    unit: float,
    name: str,
    marker: str,
    colour: str,
) -> None:
    if count := np.count_nonzero(which):
        ax.plot(
            series.beat_times[1:][which] / unit,
            series.intervals[which],
            marker,
            color=colour,
            fillstyle="none",
            markersize=5 if count <= _FEW_INTERVALS else 3,
            markeredgewidth=1 if count <= _FEW_INTERVALS else 0.5,
            rasterized=count > _base.MANY_POINTS,
            label=f"{name} ({count:,})",
        )
