"""The distribution of some features in each class."""

import math
from collections.abc import Mapping, Sequence
from itertools import cycle, islice
from typing import TYPE_CHECKING, Any, Self

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from hrvlearn._typing import FloatArray, Rows
from hrvlearn.features._catalogue import feature_catalogue
from hrvlearn.plotting import _base

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_PANELS_A_ROW = 4
_MOST_PANELS = 40
_MOST_DOTS = 300  # of one class in one panel
_MOST_CLASSES = 20


class FeaturesByClassDisplay:
    """One panel a feature, with a box and dots for each class.

    A box spans the quartiles, and its whiskers the 5th to the 95th percentile. The dots
    are up to 300 evenly spread rows. NaN is left out.

    Parameters
    ----------
    table : DataFrame
        One column a feature.
    classes : array-like of shape (n_rows,)
        The class of each row.
    units : dict, default=None
        The unit of each feature, by name.

    Attributes
    ----------
    axes_ : ndarray of matplotlib Axes, shape (n_features,)
        The panels in which it was last drawn.
    figure_ : matplotlib Figure
        Their figure.

    Examples
    --------
    >>> import pandas as pd
    >>> from matplotlib.figure import Figure
    >>> from hrvlearn.plotting import FeaturesByClassDisplay
    >>> table = pd.DataFrame({"rmssd": [20, 30, 150, 170]})
    >>> y = ["NSR", "NSR", "AF", "AF"]
    >>> display = FeaturesByClassDisplay.from_features(table, y, ax=Figure().subplots())
    >>> display.axes_[0].get_ylabel()
    'rmssd (ms)'
    """

    def __init__(
        self,
        table: pd.DataFrame,
        classes: ArrayLike,
        *,
        units: Mapping[str, str] | None = None,
    ) -> None:
        self.table = table
        self.classes = classes
        self.units = units

    @classmethod
    def from_features(
        cls,
        table: pd.DataFrame | ArrayLike,
        y: ArrayLike,
        *,
        features: Sequence[str] | str | None = None,
        groups: ArrayLike | None = None,
        ax: Any = None,
    ) -> Self:
        """Draw a table of features.

        Parameters
        ----------
        table : DataFrame or array-like of shape (n_rows, n_features)
            The features. Those named as in `feature_catalogue` get their units.
        y : array-like of shape (n_rows,)
            The class of each row.
        features : list of str, default=None
            The columns to draw, at most 40; by default all.
        groups : array-like of shape (n_rows,), default=None
            The subject of each row. If given, a dot is a subject's mean in a class.
        ax : matplotlib Axes or array of them, default=None
            See `plot`.

        Returns
        -------
        FeaturesByClassDisplay
            The display, drawn.
        """
        frame = _select(pd.DataFrame(table), features)
        classes = _one_a_row("y", y, len(frame))
        if groups is not None:
            subjects = _one_a_row("groups", groups, len(frame))
            frame = frame.groupby([classes, subjects], observed=True).mean()
            classes = frame.index.get_level_values(0).array
        units = feature_catalogue()["unit"].to_dict()
        return cls(frame, classes, units=units).plot(ax)

    @classmethod
    def from_estimator(
        cls,
        estimator: Any,
        X: Rows,
        y: ArrayLike,
        *,
        features: Sequence[str] | str | None = None,
        groups: ArrayLike | None = None,
        ax: Any = None,
    ) -> Self:
        """Measure recordings, and draw their features.

        Parameters
        ----------
        estimator : feature step, or Pipeline that ends in one
            Gives the features; steps that learn must be fitted.
        X : list, 1-D object array, Series, one-column DataFrame or 2-D array
            One recording or window a row.
        y, features, groups, ax
            As in `from_features`.

        Returns
        -------
        FeaturesByClassDisplay
            The display, drawn.
        """
        values = np.asarray(estimator.transform(X))
        table = pd.DataFrame(values, columns=estimator.get_feature_names_out())
        return cls.from_features(table, y, features=features, groups=groups, ax=ax)

    def plot(self, ax: Any = None) -> Self:
        """Draw the features.

        Parameters
        ----------
        ax : matplotlib Axes or array of them, default=None
            One Axes for each feature, or a single one whose place is divided among
            them; by default a new pyplot figure.

        Returns
        -------
        self : object
            This display, with `axes_` and `figure_` set.
        """
        classes = pd.Categorical(self.classes).remove_unused_categories()
        if len(classes.categories) > _MOST_CLASSES:
            raise ValueError(
                f"y has {len(classes.categories)} classes, too many to draw. Bin a "
                "continuous variable first, for example with pandas.qcut."
            )
        names = [str(name) for name in classes.categories]
        self.axes_ = _panels(ax, self.table.shape[1], len(names))
        self.figure_ = self.axes_[0].figure
        for panel, (feature, column) in zip(
            self.axes_, self.table.items(), strict=True
        ):
            values = column.to_numpy(float, na_value=np.nan)
            for position, colour in enumerate(_colours(names)):
                own = values[(classes.codes == position) & np.isfinite(values)]
                _draw_class(panel, position, own, colour)
            slant = {"rotation": 40, "ha": "right"} if max(map(len, names)) > 5 else {}
            panel.set_xticks(range(len(names)), names, parse_math=False, **slant)
            panel.set_xlim(-0.6, len(names) - 0.4)
            unit = (self.units or {}).get(feature)
            label = f"{feature} ({unit})" if unit else str(feature)
            panel.set_ylabel(label, parse_math=False)
            panel.spines[["top", "right"]].set_visible(False)
        return self


def _select(table: pd.DataFrame, features: Sequence[str] | str | None) -> pd.DataFrame:
    if features is not None:
        names = [features] if isinstance(features, str) else list(features)
        if unknown := [name for name in names if name not in table]:
            raise ValueError(
                f"The table has no {unknown}; it has {list(table.columns)}."
            )
        table = table[names]
    if table.empty or table.shape[1] > _MOST_PANELS:
        raise ValueError(
            f"From 1 to {_MOST_PANELS} features can be drawn, of at least one row; the "
            f"table has shape {table.shape}. Choose some with features=[...]."
        )
    if text := list(table.select_dtypes(exclude=["number", "bool"]).columns):
        raise ValueError(f"{text} are not numbers. Choose columns with features=[...].")
    return table


def _one_a_row(name: str, values: ArrayLike, n_rows: int) -> pd.Categorical:
    if np.shape(values) != (n_rows,) or pd.isna(np.asarray(values)).any():
        raise ValueError(
            f"{name} needs a value, not NaN, for each of the {n_rows} rows."
        )
    return pd.Categorical(values)  # keeps any order of categories


def _panels(ax: Any, n_panels: int, n_classes: int) -> np.ndarray:
    n_rows = math.ceil(n_panels / _PANELS_A_ROW)
    n_columns = math.ceil(n_panels / n_rows)
    if ax is None:
        size = (n_columns * max(2.5, 1 + 0.35 * n_classes), 2.7 * n_rows)
        ax = _base.new_figure(size).add_subplot()
    return _base.panels(ax, n_panels, n_rows, n_columns)


def _colours(names: list[str]) -> list[str]:
    if set(names) <= set(_base.RHYTHM_COLOURS):
        return [_base.RHYTHM_COLOURS[name] for name in names]
    return list(islice(cycle(_base.PALETTE), len(names)))


def _draw_class(ax: "Axes", position: int, values: FloatArray, colour: str) -> None:
    if not values.size:
        return
    dots = values[:: math.ceil(values.size / _MOST_DOTS)]
    x = position + np.random.default_rng(0).uniform(-0.22, 0.22, dots.size)
    ax.plot(x, dots, "o", color=colour, markersize=3, markeredgewidth=0, alpha=0.55)
    quantiles = np.percentile(values, [5, 25, 50, 75, 95])
    box = dict(zip(("whislo", "q1", "med", "q3", "whishi"), quantiles, strict=True))
    ax.bxp(
        [box],
        positions=[position],
        widths=0.6,
        showfliers=False,
        manage_ticks=False,
        medianprops={"color": _base.INK, "linewidth": 1.8},
    )
