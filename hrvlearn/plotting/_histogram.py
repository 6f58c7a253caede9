"""The histogram of the intervals."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Self

import numpy as np
from numpy.typing import ArrayLike

from hrvlearn._typing import FloatArray, IntArray
from hrvlearn.features._geometric import (
    GeometricFeatures,
    fit_triangle,
    interval_histogram,
)
from hrvlearn.plotting import _base
from hrvlearn.records._rr_series import RRSeries

if TYPE_CHECKING:
    from matplotlib.axes import Axes


class HistogramDisplay(_base.Display):
    """The histogram of the valid intervals, with the triangle whose base is TINN.

    Parameters
    ----------
    edges : ndarray of shape (n_bins + 1,)
        Edges of the bins, in ms; empty if there are no intervals.
    counts : ndarray of shape (n_bins,)
        Number of intervals in each bin.
    measures : dict
        What `GeometricFeatures` gives, by name.
    triangle : tuple of float, default=None
        The triangle's left foot, apex and right foot, in ms.

    Attributes
    ----------
    ax_, figure_ : matplotlib Axes and Figure
        Where it was last drawn.

    Examples
    --------
    >>> from matplotlib.figure import Figure
    >>> from hrvlearn.plotting import HistogramDisplay
    >>> ax = Figure().subplots()
    >>> HistogramDisplay.from_record([792, 800, 802, 808], ax=ax).counts
    array([1, 2, 1])
    """

    def __init__(
        self,
        edges: FloatArray,
        counts: IntArray,
        measures: Mapping[str, float],
        *,
        triangle: tuple[float, float, float] | None = None,
    ) -> None:
        self.edges = edges
        self.counts = counts
        self.measures = measures
        self.triangle = triangle

    @classmethod
    def from_record(
        cls,
        series: RRSeries | ArrayLike,
        *,
        features: GeometricFeatures | None = None,
        ax: "Axes | None" = None,
    ) -> Self:
        """Count and draw the valid intervals of a series.

        Parameters
        ----------
        series : RRSeries or array-like
            The intervals, in ms.
        features : GeometricFeatures, default=None
            Sets the width of the bins; by default 1/128 s for a human.
        ax : matplotlib Axes, default=None
            Where to draw; by default in a new figure.

        Returns
        -------
        HistogramDisplay
            The display, drawn.
        """
        record = _base.one_record(series, "rr", cls)
        step = _base.step_or_default("features", features, GeometricFeatures)
        step = step._for_species(record.species)
        if not record.valid.any():
            return cls(np.empty(0), np.empty(0, np.intp), {}).plot(ax)
        histogram = interval_histogram(record.intervals[record.valid], step.bin_width)
        measures = step._measure(record)
        triangle = fit_triangle(histogram) if measures else None
        display = cls(histogram.edges, histogram.counts, measures, triangle=triangle)
        return display.plot(ax)

    def _draw(self, ax: "Axes") -> None:
        ax.set(xlabel="RR interval (ms)", ylabel="Number of intervals")
        if not self.counts.size:
            _base.say(ax, "No valid intervals")
            return
        ax.stairs(self.counts, self.edges, fill=True, color=_base.BLUE, alpha=0.75)
        ax.locator_params(axis="y", integer=True)
        if self.triangle is not None:
            tinn = _base.quantity(self.measures["tinn"])
            index = _base.quantity(self.measures["triangular_index"])
            label = f"TINN {tinn} ms, triangular index {index}"
            ax.plot(
                self.triangle, [0, self.counts.max(), 0], color=_base.RED, label=label
            )
        _base.legend_on_top(ax)
