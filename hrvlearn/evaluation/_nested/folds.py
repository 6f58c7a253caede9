"""Selecting and predicting in every inner and outer fold, with every number of features."""

from collections.abc import Sequence
from functools import partial
from itertools import islice
from typing import Any, NamedTuple

import numpy as np
from sklearn.base import clone
from sklearn.dummy import DummyClassifier, DummyRegressor

from hrvlearn._typing import BoolArray, FloatArray, IntArray
from hrvlearn.evaluation._folds.fitting import Predictions, fit_and_predict, pooled
from hrvlearn.evaluation._folds.jobs import Jobs
from hrvlearn.evaluation._folds.metrics import merit
from hrvlearn.evaluation._folds.task import Task
from hrvlearn.evaluation._nested.parts import Parts, Tables
from hrvlearn.evaluation._nested.supports import supports
from hrvlearn.evaluation._splits import Split


class Trials(NamedTuple):
    """One fold's candidates; and, for each size, those it kept and its predictions."""

    names: list[str]
    kept: list[BoolArray]
    predicted: list[Predictions]


class Nested(NamedTuple):
    """The trials of the outer folds, and the one that the inner folds chose for each."""

    outer: list[Trials]
    inner_merits: FloatArray  # by outer fold and size; NaN with only one size
    choices: IntArray
    predicted: Predictions


def run_nested(
    parts: Parts, sizes: Sequence[int] | None, tolerance: float, task: Task, jobs: Jobs
) -> Nested:
    """Settle each outer fold's size by its inner folds alone."""
    # The curve needs every size in the outer folds too, so no fold waits for another.
    splits = [(split, True) for split in task.splits]
    splits += [(split, False) for fold in task.inner_splits for split in fold]
    trials = iter(jobs.map("Folds", partial(_try_sizes, parts, sizes, task), splits))
    outer = list(islice(trials, len(task.splits)))
    merits, choices = np.full((len(outer), 1), np.nan), np.zeros(len(outer), np.intp)
    if task.inner_splits:
        merits = np.array(
            [
                _merits(list(islice(trials, len(own))), own, task)
                for own in task.inner_splits
            ]
        )
        is_good = merits >= merits.max(axis=1, keepdims=True) - tolerance
        choices = is_good.argmax(axis=1)
    chosen = [fold.predicted[n] for fold, n in zip(outer, choices, strict=True)]
    return Nested(outer, merits, choices, pooled(chosen, task.splits))


def by_size(trials: Sequence[Trials], splits: Sequence[Split]) -> list[Predictions]:
    """Pool the folds' predictions for each size."""
    sizes = zip(*(fold.predicted for fold in trials), strict=True)
    return [pooled(folds, splits) for folds in sizes]


def _merits(trials: list[Trials], splits: list[Split], task: Task) -> list[float]:
    tested = task.of_rows(np.sort(np.concatenate([test for _, test in splits])))
    return [merit(tested, predicted.values) for predicted in by_size(trials, splits)]


def _try_sizes(
    parts: Parts, sizes: Sequence[int] | None, task: Task, job: tuple[Split, bool]
) -> Trials:
    split, is_outer = job
    tables = parts.tables(task, split)
    masks = supports(parts.selector, tables.train, tables.task, sizes)
    distinct = {mask.tobytes(): mask for mask in masks}
    predicted = {
        key: _predict(parts.final, tables, mask, is_outer)
        for key, mask in distinct.items()
    }
    return Trials(tables.names, masks, [predicted[mask.tobytes()] for mask in masks])


def _predict(
    final: Any, tables: Tables, mask: BoolArray, is_outer: bool
) -> Predictions:
    if not mask.any():  # as a test of significance may decide
        final = DummyRegressor() if tables.task.is_regression else DummyClassifier()
    train, test = tables.train[:, mask], tables.test[:, mask]
    return fit_and_predict(
        clone(final), train, tables.task, test, with_probabilities=is_outer
    )
