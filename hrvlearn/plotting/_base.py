"""What the displays share: colours, axes, legends and the thinning of long series."""

import math
from abc import ABC, abstractmethod
from typing import TYPE_CHECKING, Any, ClassVar, Self

import numpy as np

from hrvlearn._typing import FloatArray
from hrvlearn.records._rows import RowKind, as_records

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# Okabe and Ito's palette, which stays distinct with every kind of colour blindness.
BLUE, ORANGE, GREEN, RED = "#0072B2", "#E69F00", "#009E73", "#D55E00"
SKY, PURPLE = "#56B4E9", "#CC79A7"
PALETTE = (BLUE, ORANGE, GREEN, PURPLE, SKY, RED)
RHYTHM_COLOURS = {"NSR": BLUE, "AR": ORANGE, "AF": RED}
INK, GREY = "#222222", "#999999"

# More points than this are drawn as an image within a vector file, to keep it small.
MANY_POINTS = 5000
_COLUMNS = 2000  # more than a plot is wide in pixels


class Display(ABC):
    """A result that can draw itself."""

    _size: ClassVar[tuple[float, float]] = (6, 3.6)  # of a new figure, in inches

    def plot(self, ax: "Axes | None" = None) -> Self:
        """Draw the result.

        Parameters
        ----------
        ax : matplotlib Axes, default=None
            Where to draw; by default in a new pyplot figure.

        Returns
        -------
        self : object
            This display, with `ax_` and `figure_` set.
        """
        if ax is None:
            ax = new_figure(self._size).add_subplot()
        self.ax_, self.figure_ = ax, ax.figure
        ax.spines[["top", "right"]].set_visible(False)
        self._draw(ax)
        return self

    @abstractmethod
    def _draw(self, ax: "Axes") -> None: ...


def new_figure(size: tuple[float, float]) -> Any:
    """Open a pyplot figure; nothing else in the package touches pyplot."""
    import matplotlib.pyplot as plt

    return plt.figure(figsize=size, layout="constrained")


def panels(ax: Any, n_panels: int, n_rows: int, n_columns: int) -> np.ndarray:
    """Return the given Axes, one a panel, or a grid in the place of a single one."""
    given = np.ravel(np.asarray(ax, dtype=object))
    if given.size == n_panels:
        return given
    if given.size != 1 or (place := given[0].get_subplotspec()) is None:
        raise ValueError(
            f"ax must be one subplot, or {n_panels} Axes; got {given.size}."
        )
    figure, grid = given[0].figure, place.subgridspec(n_rows, n_columns)
    given[0].remove()
    return np.array([figure.add_subplot(grid[cell]) for cell in range(n_panels)])


def one_record(record: object, kind: RowKind, display: type) -> Any:
    """Return a single recording as a record, or say how to mend it."""
    caller = display.__name__
    if isinstance(record, list | tuple | np.ndarray) and len(record):
        first = record[0]
        if np.ndim(first) or hasattr(first, "duration"):
            raise TypeError(f"{caller} draws one recording; pick a row, such as X[0].")
    return as_records([record], kind, caller=caller)[0]


def step_or_default(name: str, step: object, kind: type) -> Any:
    """Return the step whose settings a display follows, with its parameters checked."""
    step = kind() if step is None else step
    if not isinstance(step, kind):
        raise TypeError(f"{name} must be an instance of {kind.__name__}; got {step!r}.")
    step._check_params()  # type: ignore[attr-defined]
    return step


def label_time(ax: "Axes", span: float) -> float:
    """Label the x axis in a unit that suits `span` s; return that unit's length in s."""
    unit, seconds = (
        ("h", 3600) if span > 7200 else ("min", 60) if span > 600 else ("s", 1)
    )
    ax.set_xlabel(f"Time ({unit})")
    return seconds


def envelope(x: FloatArray, y: FloatArray) -> tuple[FloatArray, FloatArray]:
    """Thin a long line to the extremes in each column, so that it looks the same."""
    if x.size <= 4 * _COLUMNS:
        return x, y
    starts = np.unique(
        x.searchsorted(np.linspace(x[0], x[-1], _COLUMNS, endpoint=False))
    )
    extremes = np.fmin.reduceat(y, starts), np.fmax.reduceat(y, starts)
    return x[starts].repeat(2), np.column_stack(extremes).ravel()


def shade(ax: "Axes", starts: FloatArray, stops: FloatArray, **style: Any) -> None:
    """Fill the whole height of the axes over some spans of x, if there are any."""
    if starts.size:
        spans = list(zip(starts, stops - starts, strict=True))
        ax.broken_barh(
            spans, (0, 1), transform=ax.get_xaxis_transform(), linewidth=0, **style
        )


def legend_on_top(ax: "Axes", ncols: int = 6) -> None:
    """Make room above the data, and put the legend there."""
    n_entries = len(ax.get_legend_handles_labels()[1])
    if n_entries:
        (low, high), n_lines = ax.get_ylim(), math.ceil(n_entries / ncols)
        ax.set_ylim(low, high + 0.18 * n_lines * (high - low))
        legend(ax, loc="upper right", ncols=ncols)


def legend(ax: "Axes", **options: Any) -> None:
    """Add a legend in the style of all the displays."""
    options |= {"columnspacing": 1.2, "handletextpad": 0.4, "borderaxespad": 0.2}
    ax.legend(fontsize="small", edgecolor="none", **options)


def say(ax: "Axes", message: str) -> None:
    """Explain why the axes are empty."""
    ax.text(0.5, 0.5, message, transform=ax.transAxes, ha="center", va="center")
    ax.set(xticks=[], yticks=[])


def quantity(value: float) -> str:
    """Write a measure to three significant digits or, if it is larger, in full."""
    if np.isnan(value):
        return "n/a"
    return f"{value:,.0f}" if abs(value) >= 99.95 else f"{value:#.3g}"
