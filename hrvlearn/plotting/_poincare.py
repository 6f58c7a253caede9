"""The plot of each interval against a later one."""

from collections.abc import Mapping
from functools import partial
from typing import TYPE_CHECKING, Self

import numpy as np
from numpy.typing import ArrayLike

from hrvlearn._typing import FloatArray, IntArray
from hrvlearn.features._poincare import PoincareFeatures, poincare_points
from hrvlearn.plotting import _base
from hrvlearn.records._rr_series import RRSeries
from hrvlearn.rr._clustering.dbscan import NOISE
from hrvlearn.rr._edbscan import SINUS, EDBSCANFilter

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# Its rows are the directions along and across the line of identity.
_ROTATION = np.array([[1, 1], [-1, 1]]) / np.sqrt(2)
_CLUSTER_STYLES = (("s", _base.ORANGE), ("^", _base.GREEN), ("D", _base.PURPLE))


class PoincareDisplay(_base.Display):
    """A Poincaré plot with the ellipse of SD1 and SD2, the extents, and any clusters.

    Parameters
    ----------
    points : ndarray of shape (n_points, 2)
        Each interval and the later one, in ms.
    measures : dict
        What `PoincareFeatures` gives, by name.
    measured_points : ndarray of shape (n_measured, 2), default=None
        The points behind `measures`, if they are not all of `points`.
    clusters : ndarray of int, shape (n_points,), default=None
        0 for a point of the sinus cluster, -1 for noise, and 1, 2, ... for the others.
    lag : int, default=1
        How many beats later the second interval of a point is.

    Attributes
    ----------
    ax_, figure_ : matplotlib Axes and Figure
        Where it was last drawn.

    Examples
    --------
    >>> from matplotlib.figure import Figure
    >>> from hrvlearn.plotting import PoincareDisplay
    >>> intervals = [800, 820, 850, 830, 790, 810]
    >>> display = PoincareDisplay.from_record(intervals, ax=Figure().subplots())
    >>> round(display.measures["sd1"], 1)
    21.4
    """

    _size = (5, 5)

    def __init__(
        self,
        points: FloatArray,
        measures: Mapping[str, float],
        *,
        measured_points: FloatArray | None = None,
        clusters: IntArray | None = None,
        lag: int = 1,
    ) -> None:
        self.points = points
        self.measures = measures
        self.measured_points = measured_points
        self.clusters = clusters
        self.lag = lag

    @classmethod
    def from_record(
        cls, series: RRSeries | ArrayLike, *, lag: int = 1, ax: "Axes | None" = None
    ) -> Self:
        """Draw the valid intervals of a series.

        Parameters
        ----------
        series : RRSeries or array-like
            The intervals, in ms.
        lag : int, default=1
            Each interval is plotted against the one `lag` beats later.
        ax : matplotlib Axes, default=None
            Where to draw; by default in a new figure.

        Returns
        -------
        PoincareDisplay
            The display, drawn.
        """
        record = _base.one_record(series, "rr", cls)
        features = PoincareFeatures(lag=lag)
        features._check_params()
        points = np.column_stack(poincare_points(record, lag))
        return cls(points, features._measure(record), lag=lag).plot(ax)

    @classmethod
    def from_estimator(
        cls,
        estimator: EDBSCANFilter,
        series: RRSeries | ArrayLike,
        *,
        ax: "Axes | None" = None,
    ) -> Self:
        """Draw the clusters that a filter finds, and the measures of what it keeps.

        Parameters
        ----------
        estimator : EDBSCANFilter
            The filter.
        series : RRSeries or array-like
            The intervals before the filter, in ms.
        ax : matplotlib Axes, default=None
            Where to draw; by default in a new figure.

        Returns
        -------
        PoincareDisplay
            The display, drawn.
        """
        record = _base.one_record(series, "rr", cls)
        estimator = _base.step_or_default("estimator", estimator, EDBSCANFilter)
        points, clusters = estimator._clusters(record)
        kept = estimator._transform_record(record)
        return cls(
            points,
            PoincareFeatures()._measure(kept),
            measured_points=np.column_stack(poincare_points(kept)),
            clusters=clusters,
        ).plot(ax)

    def _draw(self, ax: "Axes") -> None:
        ax.set(xlabel="RR$_n$ (ms)", ylabel=f"RR$_{{n+{self.lag}}}$ (ms)")
        if not len(self.points):
            _base.say(ax, "No valid neighbours")
            return
        if self.clusters is None:
            _scatter(ax, self.points, "o", _base.BLUE, None)
        else:
            self._draw_clusters(ax, self.clusters)
        if self.measures:
            self._draw_measures(ax)
        low, high = min(ax.dataLim.extents), max(ax.dataLim.extents)
        margin = 0.06 * (high - low) or 10
        limits = low - margin, high + margin
        ax.plot(limits, limits, color=_base.GREY, linewidth=0.6, zorder=0)
        ax.set(xlim=limits, ylim=limits, aspect="equal")
        if self.measures or self.clusters is not None:
            corner = _emptiest_corner((self.points - low) / (high - low or 1))
            _base.legend(ax, loc=corner, framealpha=0.7)

    def _draw_clusters(self, ax: "Axes", clusters: IntArray) -> None:
        _scatter(ax, self.points[clusters == SINUS], "o", _base.BLUE, "Sinus")
        for turn, (marker, colour) in enumerate(_CLUSTER_STYLES):
            members = (clusters > SINUS) & (
                (clusters - 1) % len(_CLUSTER_STYLES) == turn
            )
            name = None if turn else "Other clusters"
            _scatter(ax, self.points[members], marker, colour, name)
        _scatter(ax, self.points[clusters == NOISE], "X", _base.GREY, "Noise")

    def _draw_measures(self, ax: "Axes") -> None:
        points = self.points if self.measured_points is None else self.measured_points
        turned = points @ _ROTATION.T
        text = {name: _base.quantity(value) for name, value in self.measures.items()}

        angles = np.linspace(0, 2 * np.pi, 100)
        radii = np.array([self.measures["sd2"], self.measures["sd1"]])
        ellipse = radii * np.column_stack([np.cos(angles), np.sin(angles)])
        axes = radii * [[np.nan, np.nan], [1, 0], [0, 0], [0, 1]]
        outline = (np.vstack([ellipse, axes]) + turned.mean(axis=0)) @ _ROTATION
        label = f"SD1 {text['sd1']} ms, SD2 {text['sd2']} ms"
        ax.plot(*outline.T, color=_base.RED, linewidth=1.5, label=label)

        (left, bottom), (right, top) = turned.min(axis=0), turned.max(axis=0)
        box = np.array(
            [[left, right, right, left, left], [bottom, bottom, top, top, bottom]]
        )
        label = f"L {text['extent_l']} ms, T {text['extent_t']} ms"
        ax.plot(
            *(box.T @ _ROTATION).T, "--", color=_base.INK, linewidth=0.8, label=label
        )


def _emptiest_corner(points: FloatArray) -> str:
    """Choose the legend's place, for points scaled to the unit square."""
    x, y = points.T
    corners = {
        "upper left": (x < 0.6) & (y > 0.75),
        "lower right": (x > 0.4) & (y < 0.25),
        "upper right": (x > 0.4) & (y > 0.75),
    }
    return min(corners, key=lambda corner: np.count_nonzero(corners[corner]))


def _scatter(
    ax: "Axes", points: FloatArray, marker: str, colour: str, name: str | None
) -> None:
    if not len(points):
        return
    many = len(points) > _base.MANY_POINTS
    dots = partial(
        ax.plot, color=colour, marker=marker, linestyle="", markeredgewidth=0
    )
    size, alpha = (2, 0.2) if many else (4, 0.55)
    dots(*points.T, markersize=size, alpha=alpha, rasterized=many)
    if name:
        dots([], [], markersize=5, label=name)  # legible, however faint
