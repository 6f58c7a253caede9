"""Fitting on the training rows of each fold, and predicting its test rows."""

from collections.abc import Sequence
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from sklearn.base import clone

from hrvlearn._typing import IntArray, Rows
from hrvlearn.evaluation._folds.jobs import Jobs
from hrvlearn.evaluation._folds.measuring import Measured
from hrvlearn.evaluation._folds.task import Task
from hrvlearn.evaluation._pipelines import subject_arguments
from hrvlearn.evaluation._splits import Split


class Predictions(NamedTuple):
    """The class or number of each row, and any probabilities, a column a class."""

    values: NDArray[Any]
    probabilities: pd.DataFrame | None


def predict_out_of_fold(
    models: Sequence[Measured], task: Task, jobs: Jobs, keep: bool = False
) -> tuple[list[Predictions], list[Any]]:
    """Return each model's predictions and, with `keep`, all the fitted models."""
    pairs = [(model, split) for model in models for split in task.splits]
    fitted, parts = zip(
        *jobs.map("Folds", partial(_run, task, keep), pairs), strict=True
    )
    n_folds = len(task.splits)
    starts = range(0, len(pairs), n_folds)
    return [pooled(parts[n : n + n_folds], task.splits) for n in starts], list(fitted)


def fit_and_predict(
    model: Any, train: Rows, task: Task, test: Rows, with_probabilities: bool = True
) -> Predictions:
    """Fit `model` in place to rows whose targets `task` holds, and predict others."""
    model.fit(train, task.y, **subject_arguments(model, task.groups))
    probabilities = None
    if (
        with_probabilities
        and not task.is_regression
        and hasattr(model, "predict_proba")
    ):
        probabilities = pd.DataFrame(model.predict_proba(test), columns=model.classes_)
    return Predictions(np.ravel(model.predict(test)), probabilities)


def pooled(parts: Sequence[Predictions], splits: Sequence[Split]) -> Predictions:
    """Join the predictions of the folds, in the order of the rows."""
    order = np.argsort(np.concatenate([test for _, test in splits]))
    values = np.concatenate([part.values for part in parts])[order]
    tables = [part.probabilities for part in parts if part.probabilities is not None]
    if len(tables) < len(parts):
        return Predictions(values, None)
    classes = np.unique(np.concatenate([table.columns for table in tables]))
    whole = np.vstack(
        [table.reindex(columns=classes, fill_value=0.0) for table in tables]
    )
    return Predictions(values, pd.DataFrame(whole[order], columns=classes))


def of_subjects(task: Task, predicted: Predictions) -> tuple[Task, Predictions]:
    """Make each subject one row: the mean of numbers, or the majority of classes."""
    each = task.of_rows(task.first_rows)
    if task.is_regression:
        totals = np.bincount(task.subjects, predicted.values)
        return each, Predictions(totals / np.bincount(task.subjects), None)
    codes, called = pd.factorize(predicted.values, sort=True)
    votes = np.zeros((each.y.size, called.size))
    np.add.at(votes, (task.subjects, codes), 1)
    means = None
    if predicted.probabilities is not None:
        means = predicted.probabilities.groupby(task.subjects).mean()
        # Worth less than one vote, so that it only breaks ties.
        votes += means.reindex(columns=called).fillna(0).to_numpy() / 2
    return each, Predictions(called[votes.argmax(axis=1)], means)


def take(X: Rows, rows: IntArray) -> Rows:
    """Select rows by position."""
    if isinstance(X, list | tuple):
        return [X[row] for row in rows]
    return X.iloc[rows] if hasattr(X, "iloc") else X[rows]


def _run(
    task: Task, keep: bool, job: tuple[Measured, Split]
) -> tuple[Any, Predictions]:
    measured, (train, test) = job
    model, X = clone(measured.model), measured.rows
    predicted = fit_and_predict(
        model, take(X, train), task.of_rows(train), take(X, test)
    )
    return model if keep else None, predicted
