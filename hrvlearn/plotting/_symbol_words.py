"""The distribution of the words of symbolic dynamics."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Self

import numpy as np
from numpy.typing import ArrayLike

from hrvlearn._typing import IntArray
from hrvlearn.features._symbolic_dynamics import (
    WORDS,
    SymbolicDynamicsFeatures,
    word_counts,
)
from hrvlearn.plotting import _base
from hrvlearn.records._rr_series import RRSeries

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# The kinds of word: their symbols, the feature that sums them, and their colour.
_KINDS = (
    ("02", "Near the mean", "wpsum02", _base.BLUE),
    ("13", "Far from it", "wpsum13", _base.ORANGE),
)


class SymbolWordsDisplay(_base.Display):
    """How often each of the 64 words of three symbols occurs.

    Symbols 0 and 2 are a little above and below the mean interval, 1 and 3 far above
    and below it; see `SymbolicDynamicsFeatures`.

    Parameters
    ----------
    counts : ndarray of shape (64,)
        Occurrences of the words "000", "001", ... "333".
    measures : dict
        What `SymbolicDynamicsFeatures` gives, by name.

    Attributes
    ----------
    ax_, figure_ : matplotlib Axes and Figure
        Where it was last drawn.

    Examples
    --------
    >>> from matplotlib.figure import Figure
    >>> from hrvlearn.plotting import SymbolWordsDisplay
    >>> display = SymbolWordsDisplay.from_record([700, 900] * 50, ax=Figure().subplots())
    >>> int(display.counts.max())
    49
    """

    _size = (10, 3)

    def __init__(self, counts: IntArray, measures: Mapping[str, float]) -> None:
        self.counts = counts
        self.measures = measures

    @classmethod
    def from_record(
        cls,
        series: RRSeries | ArrayLike,
        *,
        features: SymbolicDynamicsFeatures | None = None,
        ax: "Axes | None" = None,
    ) -> Self:
        """Count and draw the words of a series.

        Parameters
        ----------
        series : RRSeries or array-like
            The intervals, in ms.
        features : SymbolicDynamicsFeatures, default=None
            Sets the threshold between near and far symbols; by default 5 %.
        ax : matplotlib Axes, default=None
            Where to draw; by default in a new figure.

        Returns
        -------
        SymbolWordsDisplay
            The display, drawn.
        """
        record = _base.one_record(series, "rr", cls)
        step = _base.step_or_default("features", features, SymbolicDynamicsFeatures)
        return cls(word_counts(record, step.threshold), step._measure(record)).plot(ax)

    def _draw(self, ax: "Axes") -> None:
        ax.set(xlabel="Word", ylabel="Share of words (%)")
        if not self.counts.any():
            _base.say(ax, "No three valid neighbours")
            return
        shares = 100 * self.counts / self.counts.sum()
        positions = np.arange(len(WORDS))
        mixed = np.ones(len(WORDS), dtype=bool)
        for symbols, name, feature, colour in _KINDS:
            pure = np.array([set(word) <= set(symbols) for word in WORDS])
            label = f"{name} ({100 * self.measures[feature]:.0f} %)"
            ax.bar(positions[pure], shares[pure], color=colour, label=label)
            mixed &= ~pure
        ax.bar(positions[mixed], shares[mixed], color=_base.GREY, label="Mixed")
        # Narrow axes have room only for the first word of every four.
        inches = ax.bbox.width / ax.figure.dpi
        every = 1 if inches >= 6.5 else 4
        ax.set_xticks(
            positions[::every], WORDS[::every], rotation=90, fontsize="x-small"
        )
        ax.set_xlim(-1, len(WORDS))
        _base.legend_on_top(ax)
