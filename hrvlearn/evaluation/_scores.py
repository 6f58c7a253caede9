"""Scores of predicted classes, with intervals from resampling subjects."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray
from sklearn.utils import check_random_state

from hrvlearn._console import for_stdout
from hrvlearn._params import check_number
from hrvlearn._typing import FloatArray, IntArray
from hrvlearn.evaluation._labels import as_labels, check_same_rows

CLASS_METRICS = ("sensitivity", "specificity", "precision", "f1")

_DRAWS_AT_ONCE = 100


@dataclass(frozen=True, eq=False, repr=False)
class ClassificationScores:
    """How well predictions match the truth; `print` it for a summary.

    Scores are fractions from 0 to 1, pooled over all rows, and NaN where undefined,
    such as the precision of a class that was never predicted.

    Attributes
    ----------
    classes : ndarray of shape (n_classes,)
        The sorted labels.
    per_class : DataFrame
        A row a class: `sensitivity`, `specificity`, `precision` and `f1`; the ends of
        their intervals, as `f1_low` and `f1_high`; `n_rows` and `n_subjects`.
    macro_f1 : float
        Mean F1 of the classes that occur in the truth.
    macro_f1_interval : tuple of float
        Its bootstrap interval.
    accuracy : float
        Share of the rows that are right.
    confusion_matrix : DataFrame
        Counts of rows, with the true class down and the predicted class across.
    n_subjects : int
        Number of subjects.
    confidence : float
        Coverage of the intervals.

    Examples
    --------
    >>> from hrvlearn.evaluation import score_predictions
    >>> scores = score_predictions(list("AANN"), list("ANNN"), groups=[1, 2, 3, 4])
    >>> scores.per_class["sensitivity"].to_dict()
    {'A': 0.5, 'N': 1.0}
    """

    classes: NDArray[Any]
    per_class: pd.DataFrame
    macro_f1: float
    macro_f1_interval: tuple[float, float]
    accuracy: float
    confusion_matrix: pd.DataFrame
    n_subjects: int
    confidence: float

    def __repr__(self) -> str:
        return (
            f"{type(self).__name__}(macro_f1={self.macro_f1:.3f}, "
            f"n_subjects={self.n_subjects})"
        )

    def __str__(self) -> str:
        columns = [*CLASS_METRICS, "f1_low", "f1_high", "n_rows", "n_subjects"]
        table = self.per_class[columns].rename_axis(None)
        confusion = self.confusion_matrix.rename_axis(index=None, columns=None)
        lines = [
            table.to_string(float_format="{:.3f}".format),
            "",
            *self._headlines(),
            "",
            "Confusion matrix (true down, predicted across)",
            confusion.to_string(),
        ]
        return for_stdout("\n".join(lines))

    def _headlines(self) -> list[str]:
        return [score_line("Macro F1", self.macro_f1, self.macro_f1_interval, self)]


def score_predictions(
    y_true: ArrayLike,
    y_pred: ArrayLike,
    groups: ArrayLike,
    *,
    n_bootstrap: int = 1000,
    confidence: float = 0.95,
    random_state: int | np.random.RandomState | None = 0,
) -> ClassificationScores:
    """Score predictions by class, with bootstrap intervals over subjects.

    Windows of one person are alike, so whole subjects are drawn with replacement;
    drawing rows would give intervals that are far too narrow. The intervals are
    percentiles over the draws in which a score is defined.

    Parameters
    ----------
    y_true, y_pred : array-like of shape (n_rows,)
        The true and the predicted class of each row.
    groups : array-like of shape (n_rows,)
        The subject of each row.
    n_bootstrap : int, default=1000
        Number of draws. With 0, or with one subject, the intervals are NaN.
    confidence : float, default=0.95
        Coverage of the intervals.
    random_state : int, RandomState or None, default=0
        Seed of the draws.

    Returns
    -------
    ClassificationScores
        Scores by class, macro F1 and the confusion matrix.

    Examples
    --------
    >>> from hrvlearn.evaluation import score_predictions
    >>> truth = ["AF", "AF", "NSR", "NSR", "NSR", "AF"]
    >>> guess = ["AF", "NSR", "NSR", "NSR", "NSR", "AF"]
    >>> score_predictions(truth, guess, groups=[1, 1, 2, 2, 3, 3])
    ClassificationScores(macro_f1=0.829, n_subjects=3)
    """
    check_bootstrap(n_bootstrap, confidence)
    truth = as_labels("y_true", y_true)
    predicted = as_labels("y_pred", y_pred, truth.size)
    subjects, names = pd.factorize(as_labels("groups", groups, truth.size), sort=True)
    check_same_rows(y_true=y_true, y_pred=y_pred, groups=groups)
    classes, counts = count_by_group(truth, predicted, subjects)
    confusion = counts.sum(axis=0)
    present = confusion.sum(axis=1) > 0

    scores = class_scores(confusion)
    draws = draw_subjects(len(counts), n_bootstrap, random_state)
    drawn = class_scores(np.tensordot(draws, counts, axes=1))
    table = {metric: scores[metric] for metric in CLASS_METRICS}
    for metric in CLASS_METRICS:
        ends = [percentile_interval(values, confidence) for values in drawn[metric].T]
        table[f"{metric}_low"], table[f"{metric}_high"] = np.transpose(ends)
    index = pd.Index(classes, name="true")
    return ClassificationScores(
        classes=classes,
        per_class=pd.DataFrame(table, index=index.rename("class")).assign(
            n_rows=confusion.sum(axis=1), n_subjects=counts.any(axis=2).sum(axis=0)
        ),
        macro_f1=float(scores["f1"][present].mean()),
        macro_f1_interval=percentile_interval(
            drawn["f1"][:, present].mean(axis=1), confidence
        ),
        accuracy=float(np.trace(confusion) / truth.size),
        confusion_matrix=pd.DataFrame(confusion, index, index.rename("predicted")),
        n_subjects=len(names),
        confidence=confidence,
    )


def check_bootstrap(n_bootstrap: int, confidence: float) -> None:
    """Raise for a bad setting of the intervals."""
    check_number("n_bootstrap", n_bootstrap, at_least=0, integer=True)
    check_number("confidence", confidence, above=0, below=1)


def count_by_group(
    truth: NDArray[Any], predicted: NDArray[Any], group_numbers: IntArray
) -> tuple[NDArray[Any], IntArray]:
    """Return the classes, and one confusion matrix for each group."""
    if isinstance(truth[0], str) != isinstance(predicted[0], str):
        raise ValueError(
            f"The true classes look like {truth[0]} but the predicted ones like "
            f"{predicted[0]}: one is text and the other a number. Code both alike."
        )
    codes, classes = pd.factorize(np.concatenate([truth, predicted]), sort=True)
    counts = np.zeros((group_numbers.max() + 1, classes.size, classes.size), np.int64)
    np.add.at(counts, (group_numbers, codes[: truth.size], codes[truth.size :]), 1)
    return classes, counts


def class_scores(confusion: NDArray[Any]) -> dict[str, FloatArray]:
    """Score each class of one confusion matrix, or of a stack of them."""
    hits = np.diagonal(confusion, axis1=-2, axis2=-1)
    n_true, n_called = confusion.sum(axis=-1), confusion.sum(axis=-2)
    n_others = n_true.sum(axis=-1, keepdims=True) - n_true
    with np.errstate(invalid="ignore"):
        return {
            "sensitivity": hits / n_true,
            "specificity": (n_others - (n_called - hits)) / n_others,
            "precision": hits / n_called,
            "f1": np.where(n_true > 0, 2 * hits / (n_true + n_called), np.nan),
        }


def draw_subjects(n: int, n_draws: int, random_state: Any) -> NDArray[Any]:
    """Return how often each bootstrap sample, down, holds each of n subjects."""
    rng = check_random_state(random_state)
    draws = np.empty((n_draws if n > 1 else 0, n), np.int32)
    for first in range(0, len(draws), _DRAWS_AT_ONCE):
        block = draws[first : first + _DRAWS_AT_ONCE]
        cells = (
            rng.randint(n, size=block.shape) + n * np.arange(len(block))[:, np.newaxis]
        )
        block[:] = np.bincount(cells.ravel(), minlength=block.size).reshape(block.shape)
    return draws


def percentile_interval(draws: FloatArray, confidence: float) -> tuple[float, float]:
    """Return the central range of the draws in which a score is defined."""
    defined = draws[~np.isnan(draws)]
    if not defined.size:
        return np.nan, np.nan
    low, high = np.quantile(defined, [(1 - confidence) / 2, (1 + confidence) / 2])
    return float(low), float(high)


def score_line(
    title: str, value: float, ends: tuple[float, float], result: Any, style: str = ".3f"
) -> str:
    """Write a score of a result, with its interval if it has one."""
    interval = (
        f" ({100 * result.confidence:g} % interval over {result.n_subjects} subjects: "
        f"{ends[0]:{style}} to {ends[1]:{style}})"
    )
    return f"{title:<8} {value:{style}}{'' if np.isnan(ends[0]) else interval}"


def fold_line(scores: FloatArray, style: str = ".3f") -> str:
    """Write the spread of a score over the folds."""
    return (
        f"By fold  {scores.mean():{style}} ± {scores.std(ddof=1):{style}} (mean ± SD of "
        f"{scores.size} folds, from {scores.min():{style}} to {scores.max():{style}})"
    )


def p_value_lines(p_value: float | None) -> list[str]:
    """Write the outcome of the permutation test, if there was one."""
    if p_value is None:
        return []
    return [f"p        {p_value:.3g} (against targets shuffled by subject)"]
