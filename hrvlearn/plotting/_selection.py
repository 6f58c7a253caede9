"""The score by number of features, and how often each feature was chosen."""

import math
from typing import TYPE_CHECKING, Any, Self

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from hrvlearn._params import check_number
from hrvlearn._typing import Rows
from hrvlearn.evaluation._folds.metrics import METRIC_TITLES
from hrvlearn.evaluation._selection import evaluate_selection
from hrvlearn.evaluation._selection_result import SelectionResult
from hrvlearn.plotting import _base

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_SIZE = (10, 4.2)  # inches
_MOST_TICKS = 10
_SHOWN_OF_A_CLUSTER = 3  # members, before other clusters have their turn


class SelectionDisplay:
    """The score by number of features, and the share of folds that chose each feature.

    Correlated features stand together, before a pale bar for the share of folds that chose
    any of them.

    Parameters
    ----------
    result : SelectionResult
        What `hrvlearn.evaluation.evaluate_selection` gives.
    max_features : int, default=15
        Most features to name.

    Attributes
    ----------
    axes_ : ndarray of two matplotlib Axes
        Where the curve and the frequencies were last drawn.
    figure_ : matplotlib Figure
        Their figure.

    Examples
    --------
    >>> import numpy as np
    >>> from matplotlib.figure import Figure
    >>> from sklearn.feature_selection import SelectKBest
    >>> from sklearn.naive_bayes import GaussianNB
    >>> from hrvlearn.plotting import SelectionDisplay
    >>> X = np.random.default_rng(0).normal(size=(60, 4))
    >>> display = SelectionDisplay.from_estimator(
    ...     GaussianNB(), X, X[:, 2] > 0, np.arange(60) // 3,
    ...     selector=SelectKBest(), n_features=[1, 2, 4], ax=Figure().subplots(1, 2),
    ... )
    >>> display.axes_[1].get_yticklabels()[0].get_text()
    'x2'
    """

    def __init__(self, result: SelectionResult, *, max_features: int = 15) -> None:
        self.result = result
        self.max_features = max_features

    @classmethod
    def from_result(
        cls, result: SelectionResult, *, max_features: int = 15, ax: Any = None
    ) -> Self:
        """Draw a selection that has been evaluated.

        Parameters
        ----------
        result : SelectionResult
            What `hrvlearn.evaluation.evaluate_selection` gives.
        max_features : int, default=15
            Most features to name.
        ax : matplotlib Axes or two of them, default=None
            Where to draw; see `plot`.

        Returns
        -------
        SelectionDisplay
            The display, drawn.
        """
        return cls(result, max_features=max_features).plot(ax)

    @classmethod
    def from_estimator(
        cls,
        estimator: Any,
        X: Rows,
        y: ArrayLike,
        groups: ArrayLike,
        *,
        max_features: int = 15,
        ax: Any = None,
        **options: Any,
    ) -> Self:
        """Evaluate a selection, and draw it.

        Parameters
        ----------
        estimator, X, y, groups
            As in `hrvlearn.evaluation.evaluate_selection`.
        max_features, ax
            As in `from_result`.
        **options
            The other arguments of `evaluate_selection`, such as `selector`.

        Returns
        -------
        SelectionDisplay
            The display, drawn; its `result` holds the numbers.
        """
        _check_max_features(max_features)
        result = evaluate_selection(estimator, X, y, groups, **options)
        return cls.from_result(result, max_features=max_features, ax=ax)

    def plot(self, ax: Any = None) -> Self:
        """Draw the curve and the frequencies.

        Parameters
        ----------
        ax : matplotlib Axes or two of them, default=None
            One Axes for each, or a single one whose place is divided between them; by
            default a new pyplot figure.

        Returns
        -------
        self : object
            This display, with `axes_` and `figure_` set.
        """
        result = self.result
        if not isinstance(result, SelectionResult):
            raise TypeError(
                "SelectionDisplay draws the result of evaluate_selection; got "
                f"{type(result).__name__}."
            )
        _check_max_features(self.max_features)
        if ax is None:
            ax = _base.new_figure(_SIZE).subplots(1, 2)
        self.axes_ = _base.panels(ax, 2, n_rows=1, n_columns=2)
        self.figure_ = self.axes_[0].figure
        for panel in self.axes_:
            panel.spines[["top", "right"]].set_visible(False)
        _draw_curve(self.axes_[0], result)
        draw_frequencies(
            self.axes_[1], result.frequencies, result.clusters, self.max_features
        )
        if not np.isnan(result.stability):
            words = f"Stability {result.stability:.2f}"
            if not np.isnan(result.cluster_stability):
                words += f"; by cluster {result.cluster_stability:.2f}"
            self.axes_[1].set_title(words, fontsize="medium")
        return self


def draw_frequencies(
    ax: "Axes", frequencies: pd.Series, clusters: pd.DataFrame, most: int
) -> None:
    """Draw a bar for each of the most often chosen features, cluster by cluster."""
    ax.set_xlabel("Folds that chose it (%)")
    chosen = [
        (cluster, name)
        for cluster, members in clusters["features"].items()
        for name in members
        if frequencies[name] > 0
    ]
    if not chosen:
        _base.say(ax, "No feature was chosen")
        return
    owners, names = map(pd.Index, zip(*_first_of_each(chosen, most), strict=True))
    has_cluster_bars = False
    for cluster in owners.unique():
        rows = np.flatnonzero(owners == cluster)
        share = clusters.loc[cluster, "frequency"]
        if rows.size > 1 or share > frequencies[names[rows[0]]]:
            label = None if has_cluster_bars else "Any of the cluster"
            style = {"color": _base.SKY, "alpha": 0.4, "label": label}
            ax.barh(rows.mean(), 100 * share, rows.size - 0.12, **style)  # type: ignore[arg-type]
            has_cluster_bars = True
    shares = 100 * frequencies[names]
    ax.barh(range(len(names)), shares, 0.55, color=_base.BLUE, label="The feature")
    ax.set_yticks(range(len(names)), names, parse_math=False, fontsize="small")
    legend_room = 1.2 if has_cluster_bars else 0
    ax.set(xlim=(0, 100), ylim=(max(len(names), 5) + legend_room - 0.4, -0.6))
    if len(names) < len(chosen):
        ax.set_xlabel(f"{ax.get_xlabel()}; {len(chosen) - len(names)} more not shown")
    if has_cluster_bars:
        _base.legend(ax, loc="lower right", ncols=2)


def _first_of_each(chosen: list[tuple[Any, str]], most: int) -> list[tuple[Any, str]]:
    """Shorten the list, first by the later members of large clusters."""
    owners = pd.Series([cluster for cluster, _ in chosen])
    is_surplus = owners.groupby(owners).cumcount().to_numpy() >= _SHOWN_OF_A_CLUSTER
    return [chosen[n] for n in np.sort(np.argsort(is_surplus, kind="stable")[:most])]


def _draw_curve(ax: "Axes", result: SelectionResult) -> None:
    curve = result.curve
    metric, sizes = curve.columns[0], curve.index.to_numpy()
    value, (low, high) = getattr(result, metric), getattr(result, f"{metric}_interval")
    scores, ends = (
        curve[metric],
        curve[[f"{metric}_low", f"{metric}_high"]].to_numpy().T,
    )
    ax.axhspan(
        *np.nan_to_num([low, high], nan=value), color=_base.ORANGE, alpha=0.15, lw=0
    )
    ax.axhline(value, color=_base.ORANGE, label=f"Nested: {_base.quantity(value)}")
    ax.vlines(sizes, *ends, color=_base.BLUE, linewidth=1)
    ax.plot(sizes, scores, "o-", color=_base.BLUE, label="Number fixed")
    if curve["inner_score"].notna().any():
        ax.plot(sizes, curve["inner_score"], ":", color=_base.INK, label="Inner folds")
    if sizes.max() >= 8 * sizes.min() > 0:
        ax.set_xscale("log")
        ax.set_xticks([], minor=True)
    ticks = sizes[:: math.ceil(sizes.size / _MOST_TICKS)]
    ax.set_xticks(ticks, map(str, ticks))
    ax.set(xlabel="Number of features", ylabel=METRIC_TITLES[metric])
    if not np.isnan(low):
        ax.set_title(f"With {100 * result.confidence:g} % intervals", fontsize="medium")
    # The legend gets room of its own, on the side of the worse scores.
    bottom, top = ax.get_ylim()
    room = 0.1 * (top - bottom)
    ax.set_ylim((bottom, top + room) if metric == "mae" else (bottom - room, top))
    _base.legend(ax, loc="upper right" if metric == "mae" else "lower right", ncols=3)


def _check_max_features(max_features: int) -> None:
    check_number("max_features", max_features, at_least=1, integer=True)
