"""A model, taken apart at the place of its selector."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse
from sklearn.base import clone
from sklearn.impute import SimpleImputer
from sklearn.pipeline import Pipeline, make_pipeline
from sklearn.preprocessing import StandardScaler

from hrvlearn._typing import BoolArray, FloatArray, Rows
from hrvlearn.evaluation._folds.fitting import take
from hrvlearn.evaluation._folds.jobs import Jobs
from hrvlearn.evaluation._folds.measuring import (
    Measurer,
    column_names,
    names_after,
    numbered,
)
from hrvlearn.evaluation._folds.task import Task
from hrvlearn.evaluation._nested.supports import check_selector
from hrvlearn.evaluation._pipelines import is_skipped, subject_arguments, with_sampler
from hrvlearn.evaluation._splits import Split
from hrvlearn.models._day_classifier import DayClassifier
from hrvlearn.models._rhythm import RhythmClassifier
from hrvlearn.models._table_classifier import TableClassifier


class Tables(NamedTuple):
    """The candidate features of one fold."""

    train: FloatArray
    test: FloatArray
    names: list[str]
    task: Task  # of the rows of `train`


@dataclass(frozen=True)
class Parts:
    """The rows, the steps that learn before the selector, and the model behind it."""

    rows: Rows
    names: list[str] | None
    front: list[Any]
    selector: Any
    final: Any

    def tables(self, task: Task, split: Split) -> Tables:
        """Fit the front steps to the training rows, and apply them to both sides."""
        rows, test_rows = split
        is_unjudged = self._unjudged(task)
        rows = rows[~is_unjudged[rows]]
        own = task.of_rows(rows)
        train, test, names = (
            take(self.rows, rows),
            take(self.rows, test_rows),
            self.names,
        )
        for step in map(clone, self.front):
            arguments = subject_arguments(step, own.groups)
            if hasattr(step, "fit_transform"):
                train = step.fit_transform(train, own.y, **arguments)
            else:
                train = step.fit(train, own.y, **arguments).transform(train)
            test, names = step.transform(test), names_after(step, names)
            names = names or column_names(train)
        train, test = _as_table(train), _as_table(test)
        test[is_unjudged[test_rows]] = np.nan
        return Tables(train, test, _distinct(names or numbered(train.shape[1])), own)

    def _unjudged(self, task: Task) -> BoolArray:
        """Mark the rows that `RhythmClassifier` neither learns from nor judges."""
        if isinstance(self.final, TableClassifier):
            return np.asarray(np.isnan(self.rows).all(axis=1))
        return np.zeros(task.y.size, bool)


def take_apart(
    estimator: Any, selector: Any, sampler: Any, X: Rows, task: Task, jobs: Jobs
) -> Parts:
    """Put the selector before the first sampler or the last step, and measure X."""
    *before_selector, last_selector = _flat(selector) or [selector]
    check_selector(last_selector, task)
    steps = _flat(estimator)
    _check_final(steps[-1])
    places = (
        n
        for n, step in enumerate(steps)
        if step is selector or hasattr(step, "fit_resample")
    )
    place = next(places, len(steps) - 1)
    final = _joined([clone(step) for step in steps[place:] if step is not selector])
    if sampler is not None:
        final = with_sampler(final, sampler)

    front = steps[:place]
    if not isinstance(final, RhythmClassifier):  # which measures for itself
        front, before_selector = [*front, *before_selector], []
    model = make_pipeline(*map(clone, front), final)
    rows, names, model, _ = Measurer(X, jobs).measure(model, None)
    if isinstance(model, TableClassifier):
        # What the classifier itself puts before a selector.
        imputer = SimpleImputer(strategy="median", keep_empty_features=True)
        front, final = [imputer, StandardScaler()], model
    elif isinstance(steps[-1], RhythmClassifier):
        raise ValueError(
            "RhythmClassifier's features can be selected only if nothing before it learns. "
            "Use a pipeline of RhythmFeatures() and a classifier."
        )
    else:
        front = [step for _, step in model.steps[:-1]]
    return Parts(rows, names, [*front, *before_selector], last_selector, final)


def _flat(model: Any) -> list[Any]:
    if isinstance(model, Pipeline):
        return [inner for _, step in model.steps for inner in _flat(step)]
    return [] if is_skipped(model) else [model]


def _joined(steps: list[Any]) -> Any:
    from imblearn.pipeline import make_pipeline as make_sampling_pipeline

    return steps[0] if len(steps) == 1 else make_sampling_pipeline(*steps)


def _check_final(final: Any) -> None:
    if isinstance(final, DayClassifier):
        raise ValueError(
            f"{type(final).__name__} needs all of its features. Use a pipeline of a "
            "feature step, such as HRVFeatures(), and a classifier."
        )
    if isinstance(final, RhythmClassifier) and final.selector is not None:
        raise ValueError(
            "The RhythmClassifier has a selector of its own. Set that to None, and pass "
            "it as selector=."
        )


def _as_table(rows: Any) -> FloatArray:
    try:
        table = np.array(rows.toarray() if sparse.issparse(rows) else rows, np.float64)
    except (TypeError, ValueError):
        table = np.empty(0)
    if table.ndim != 2:
        raise TypeError(
            "The selector needs a table of numbers. For recordings, begin the estimator "
            "with a feature step, as in make_pipeline(HRVFeatures(), SimpleImputer(), "
            "LogisticRegression()). From a table, drop the columns of text."
        )
    return table


def _distinct(names: list[str]) -> list[str]:
    if len(set(names)) < len(names):
        twice = next(name for name in names if names.count(name) > 1)
        raise ValueError(f"Two features are named '{twice}'. Rename or drop one.")
    return names
