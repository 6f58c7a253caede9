"""The scores of predictions, in all subjects and in bootstrap draws of them.

A draw is a row of counts: how often it holds each subject. Models that are scored on the
same draws can be compared in pairs.
"""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import sparse
from sklearn.utils import gen_batches

from hrvlearn._typing import BoolArray, FloatArray, IntArray
from hrvlearn.evaluation._folds.fitting import Predictions
from hrvlearn.evaluation._folds.task import Task
from hrvlearn.evaluation._scores import (
    check_bootstrap,
    class_scores,
    count_by_group,
    draw_subjects,
    percentile_interval,
)

METRIC_TITLES = {"macro_f1": "Macro F1", "roc_auc": "ROC AUC", "mae": "MAE", "r2": "R²"}

_SHARES = ("macro_f1", "roc_auc")
_RANGES = dict.fromkeys(_SHARES, (0, 1)) | {"mae": (0, np.inf), "r2": (-np.inf, 1)}
# The variance of the draws is raised by this over the number of subjects. It was set in
# simulations; benchmarks/interval_coverage.py checks it.
_SMALL_STUDY = 20
_CELLS_AT_ONCE = 2**17


class Estimate(NamedTuple):
    """A score and the ends of its interval."""

    value: float
    low: float
    high: float

    def columns(self, name: str) -> dict[str, float]:
        """Name the three as the columns of a table."""
        return {name: self.value, f"{name}_low": self.low, f"{name}_high": self.high}


@dataclass(frozen=True)
class Bootstrap:
    """The settings of the intervals."""

    n_bootstrap: int
    confidence: float
    random_state: Any

    def __post_init__(self) -> None:
        check_bootstrap(self.n_bootstrap, self.confidence)

    def draws(self, task: Task) -> IntArray:
        """Return the sample itself as the first draw, and then the bootstrap's."""
        n = task.first_rows.size
        drawn = draw_subjects(n, self.n_bootstrap, self.random_state)
        return np.vstack([np.ones(n, drawn.dtype), drawn])

    def estimate(self, scores: FloatArray, task: Task, metric: str | None) -> Estimate:
        """Sum up a metric's values in the `draws`; None stands for a difference."""
        ends = percentile_interval(scores[1:], self.confidence)
        low, high = widened(scores[0], *ends, task, metric)
        if metric in _SHARES:
            low, high = self.loosened(low, high, task.first_rows.size)
        return Estimate(float(scores[0]), float(low), float(high))

    def loosened(self, low: Any, high: Any, n_subjects: Any) -> tuple[Any, Any]:
        """Claim no more than Clopper and Pearson's limit for subjects without an error.

        Where errors are rare, a sample may hold none, and then neither does any draw.
        """
        limit = ((1 - self.confidence) / 2) ** (1 / np.maximum(n_subjects, 1))
        return np.minimum(low, limit), np.maximum(high, 1 - limit)


def widening(rows_a_subject: NDArray[Any]) -> float:
    """Return the factor by which a percentile interval is too narrow.

    Percentiles of few subjects lie too close. And the draws take the subjects' errors for
    independent, which they are not when each has helped to train the others' models.
    """
    n_effective = rows_a_subject.sum() ** 2 / (rows_a_subject**2).sum()  # Kish's
    return float(np.sqrt(1 + _SMALL_STUDY / n_effective))


def widened(value: Any, low: Any, high: Any, task: Task, metric: str | None) -> Any:
    """Stretch the ends of a percentile interval away from its score."""
    more = widening(np.bincount(task.subjects)) - 1
    ends = low - more * np.abs(value - low), high + more * np.abs(high - value)
    return ends if metric is None else np.clip(ends, *_RANGES[metric])


def merit(task: Task, predicted: NDArray[Any]) -> float:
    """Return the score by which models are judged, negated if less is better."""
    everyone = np.ones((1, task.first_rows.size), np.int64)
    score = float(main_scores(task, predicted, everyone)[0])
    if np.isnan(score):
        raise ValueError("The estimator predicted NaN. Check its features and its fit.")
    return -score if task.is_regression else score


def main_scores(task: Task, predicted: NDArray[Any], draws: IntArray) -> FloatArray:
    """Return macro F1, or the mean absolute error, in each draw."""
    if task.is_regression:
        return _mean(task, np.abs(predicted - task.y), draws)
    _, counts = count_by_group(task.y, predicted, task.subjects)
    f1 = class_scores(np.tensordot(draws, counts, axes=1))["f1"]
    return f1[:, counts.any(axis=(0, 2))].mean(axis=1)


def all_scores(
    task: Task, predicted: Predictions, draws: IntArray
) -> dict[str, FloatArray]:
    """Return each score that the predictions allow, in each draw."""
    scores = {task.metric: main_scores(task, predicted.values, draws)}
    if task.is_regression:
        scores["r2"] = _r2(task, predicted.values, draws)
    elif predicted.probabilities is not None:
        classes = np.unique(task.y)
        if classes.size == 2:  # both have the same curve, mirrored
            classes = classes[1:]
        table = predicted.probabilities.reindex(columns=classes, fill_value=0.0)
        areas = [
            _roc_auc(task.y == label, column, task.subjects, draws)
            for label, column in zip(classes, table.to_numpy().T, strict=True)
        ]
        scores["roc_auc"] = np.mean(areas, axis=0)
    return scores


def _mean(task: Task, values: FloatArray, draws: IntArray) -> FloatArray:
    totals, counts = np.bincount(task.subjects, values), np.bincount(task.subjects)
    return (draws @ totals) / (draws @ counts)


def _r2(task: Task, predicted: FloatArray, draws: IntArray) -> FloatArray:
    centred = task.y - task.y.mean()
    variance = _mean(task, centred**2, draws) - _mean(task, centred, draws) ** 2
    # In a draw of equal targets, only round-off is left of the variance.
    variance[variance <= 1e-12 * centred.var()] = np.nan
    return 1 - _mean(task, (predicted - task.y) ** 2, draws) / variance


def _roc_auc(
    is_positive: BoolArray, scores: FloatArray, subjects: IntArray, draws: IntArray
) -> FloatArray:
    """Return the chance that a positive row outscores a negative; a tie counts half."""
    areas = np.full(len(draws), np.nan)
    if np.isnan(scores).any():
        return areas
    levels, ranks = np.unique(scores, return_inverse=True)
    shape = levels.size, draws.shape[1]
    positives, negatives = (
        sparse.csr_array((np.ones(rows.sum()), (ranks[rows], subjects[rows])), shape)
        for rows in (is_positive, ~is_positive)
    )
    for block in gen_batches(len(draws), max(_CELLS_AT_ONCE // levels.size, 1)):
        hits, others = positives @ draws[block].T, negatives @ draws[block].T
        wins = (hits * (others.cumsum(axis=0) - others / 2)).sum(axis=0)
        pairs = hits.sum(axis=0) * others.sum(axis=0)
        np.divide(wins, pairs, out=areas[block], where=pairs > 0)
    return areas
