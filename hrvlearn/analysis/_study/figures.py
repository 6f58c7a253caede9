"""The plots of an evaluation's report, as images that the page holds within itself."""

import base64
import io
import warnings
from collections.abc import Callable, Iterator
from itertools import product
from typing import Any

import matplotlib.style
import numpy as np
from matplotlib.figure import Figure
from numpy.typing import NDArray
from sklearn.metrics import auc, roc_curve

from hrvlearn._typing import BoolArray, FloatArray
from hrvlearn.analysis._output import printable
from hrvlearn.evaluation._cross_validation import CrossValidationResult
from hrvlearn.plotting import _base

_WIDTH = 4.5  # inches, half of the page
# The browser sets the text, so that a class can be named in any script.
_STYLE = {
    "font.size": 9,
    "svg.hashsalt": "hrvlearn",
    "svg.fonttype": "none",
    "text.parse_math": False,
}
_LONGEST_NAME = 22
_ROWS_A_BIN = 20
_FEWEST_BINS, _MOST_BINS = 3, 10


def as_image(draw: Callable[..., Any], *data: Any, height: float = 3.9) -> str:
    """Let `draw` fill new axes with the data, and return the picture as a URI."""
    with matplotlib.style.context(["default", _STYLE]), warnings.catch_warnings():
        warnings.filterwarnings(
            "ignore", "Glyph .* missing|Matplotlib currently does not"
        )
        figure, image = Figure((_WIDTH, height), layout="constrained"), io.BytesIO()
        ax = figure.add_subplot()
        ax.spines[["top", "right"]].set_visible(False)
        draw(ax, *data)
        figure.savefig(image, format="svg", metadata={"Date": None, "Creator": None})
    return "data:image/svg+xml;base64," + base64.b64encode(image.getvalue()).decode()


def draw_roc(ax: Any, truth: NDArray[Any], result: CrossValidationResult) -> None:
    """Draw each class against the rest."""
    for name, is_class, chances, style in _each_class(truth, result):
        false, true, _ = roc_curve(is_class, chances)
        ax.plot(false, true, label=f"AUC {auc(false, true):.3f}: {name}", **style)
    _square(ax, "1 − specificity", "Sensitivity", "lower right")


def draw_calibration(
    ax: Any, truth: NDArray[Any], result: CrossValidationResult
) -> None:
    """Draw how often a class is true, by the probability that it was given."""
    n_bins = int(np.clip(truth.size // _ROWS_A_BIN, _FEWEST_BINS, _MOST_BINS))
    for name, is_class, chances, style in _each_class(truth, result):
        # scikit-learn's calibration_curve does not tell how full the bins are.
        bins = np.minimum(chances * n_bins, n_bins - 1).astype(np.intp)
        _, bins, counts = np.unique(bins, return_inverse=True, return_counts=True)
        points = [np.bincount(bins, values) / counts for values in (chances, is_class)]
        brier = np.mean((chances - is_class) ** 2)
        ax.plot(*points, label=f"Brier {brier:.3f}: {name}", linewidth=1, **style)
        areas = 8 + 150 * counts / truth.size
        ax.scatter(*points, areas, color=style["color"], clip_on=False)
    _square(ax, "Predicted probability", "Observed share", "upper left")


def _each_class(
    truth: NDArray[Any], result: CrossValidationResult
) -> Iterator[tuple[str, BoolArray, FloatArray, dict[str, str]]]:
    assert result.probabilities is not None
    styles = list(product(("-", "--", ":", "-."), _base.PALETTE))
    is_rhythm = set(result.classes) <= set(_base.RHYTHM_COLOURS)
    rarest = result.per_class["n_rows"].idxmin()
    for n, label in enumerate(result.classes):
        if result.classes.size == 2 and label != rarest:  # its curve, mirrored
            continue
        dashes, colour = styles[n % len(styles)]
        colour = _base.RHYTHM_COLOURS[label] if is_rhythm else colour
        style = {"color": colour, "linestyle": dashes}
        yield _short(label), truth == label, result.probabilities[:, n], style


def _short(label: Any) -> str:
    name = "".join(c if c.isprintable() else " " for c in printable(str(label)))
    return name if len(name) <= _LONGEST_NAME else name[: _LONGEST_NAME - 1] + "…"


def _square(ax: Any, x_label: str, y_label: str, corner: str) -> None:
    ax.plot([0, 1], [0, 1], color=_base.GREY, linewidth=0.8, linestyle=":", zorder=0)
    ax.set(xlim=(-0.02, 1.02), ylim=(-0.02, 1.02), xlabel=x_label, ylabel=y_label)
    _base.legend(ax, loc=corner)
