"""What is to be predicted, of whom, and in which folds."""

from dataclasses import dataclass, replace
from functools import cached_property
from numbers import Real
from typing import Any, Self

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray
from sklearn.base import is_regressor
from sklearn.utils.multiclass import check_classification_targets

from hrvlearn._typing import FloatArray, IntArray, Rows
from hrvlearn.evaluation._labels import as_labels, check_same_rows
from hrvlearn.evaluation._lengths import warn_of_unequal_lengths
from hrvlearn.evaluation._splits import Split, split_subjects


@dataclass(frozen=True, eq=False)
class Task:
    """The target and the subject of each row, and the rows of each fold."""

    y: NDArray[Any]
    groups: NDArray[Any]
    is_regression: bool
    cv: Any = None
    inner_cv: Any = None
    splits: tuple[Split, ...] = ()
    # The folds within each training set, in the row numbers of the whole.
    inner_splits: tuple[list[Split], ...] = ()

    @property
    def metric(self) -> str:
        """The score by which models are judged."""
        return "mae" if self.is_regression else "macro_f1"

    @cached_property
    def subjects(self) -> IntArray:
        """The number of each row's subject, in their sorted order."""
        return pd.factorize(self.groups, sort=True)[0]

    @cached_property
    def first_rows(self) -> IntArray:
        """The first row of each subject."""
        return np.unique(self.subjects, return_index=True)[1]

    @property
    def has_one_target_a_subject(self) -> bool:
        """Whether all the rows of each subject share a class or a number."""
        return bool((self.y == self.y[self.first_rows][self.subjects]).all())

    @property
    def folds(self) -> IntArray:
        """The fold in which each row is tested."""
        folds = np.empty(self.y.size, np.int64)
        for fold, (_, test) in enumerate(self.splits):
            folds[test] = fold
        return folds

    def of_rows(self, rows: IntArray) -> "Task":
        """Return the targets and subjects of some rows, with no folds."""
        return Task(self.y[rows], self.groups[rows], self.is_regression)

    def dealt(self, random_state: Any) -> Self:
        """Return the task with the folds that `cv` and `inner_cv` make of its targets."""
        splits = split_subjects(
            self.cv, self.y, self.groups, random_state, self.is_regression
        )
        inner = [
            self._split_training_rows(fold, train, random_state)
            for fold, (train, _) in enumerate(splits)
            if self.inner_cv is not None
        ]
        # An iterator of splits can be read only once.
        cv = self.cv if is_number_or_splitter(self.cv) else splits
        return replace(self, cv=cv, splits=tuple(splits), inner_splits=tuple(inner))

    def _split_training_rows(self, fold: int, rows: IntArray, seed: Any) -> list[Split]:
        try:
            splits = split_subjects(
                self.inner_cv, self.y[rows], self.groups[rows], seed, self.is_regression
            )
        except ValueError as error:
            raise ValueError(
                f"inner_cv cannot split the training rows of fold {fold}. {error} With a "
                "single n_features, no inner folds are needed."
            ) from None
        return [(rows[train], rows[test]) for train, test in splits]


def make_task(
    estimator: Any,
    X: Rows,
    y: ArrayLike,
    groups: ArrayLike,
    cv: Any,
    random_state: Any,
    inner_cv: Any = None,
) -> Task:
    """Check that the rows pair up and suit the estimator, and deal them into folds."""
    is_regression = predicts_numbers(estimator)
    targets = as_labels("y", y, _count_rows(X))
    if is_regression:
        targets = _as_numbers(targets)
    else:
        _check_are_classes(targets)
    subjects = as_labels("groups", groups, targets.size)
    check_same_rows(X=X, y=y, groups=groups)
    task = Task(targets, subjects, is_regression, cv, inner_cv).dealt(random_state)
    warn_of_unequal_lengths(estimator, X, targets, is_regression)
    return task


def predicts_numbers(estimator: Any) -> bool:
    """Tell a regressor from a classifier, and refuse what is neither."""
    if isinstance(estimator, type) or not hasattr(estimator, "fit"):
        raise TypeError(
            "The estimator must be a classifier, a regressor or a pipeline that ends in "
            f"one, such as LogisticRegression(); got {estimator!r}."
        )
    try:
        return bool(is_regressor(estimator))
    except AttributeError:  # it has no tags
        return getattr(estimator, "_estimator_type", None) == "regressor"


def is_number_or_splitter(cv: Any) -> bool:
    """Tell whether `cv` makes folds, as against being a list of them."""
    return isinstance(cv, Real) or (hasattr(cv, "split") and not isinstance(cv, str))


def _count_rows(X: Rows) -> int:
    if hasattr(X, "shape"):
        return X.shape[0]
    if not isinstance(X, list | tuple):
        raise TypeError(
            f"X must be a list, array or DataFrame of rows; got {type(X).__name__}. Cut "
            "a recording into rows with make_windows."
        )
    return len(X)


def _check_are_classes(y: NDArray[Any]) -> None:
    if y.dtype.kind == "f" and (y != y.round()).any():
        raise ValueError(
            f"y holds continuous numbers, such as {y[y != y.round()][0]:g}, but the "
            "estimator is no regressor. Use one, such as Ridge(), or give classes."
        )
    check_classification_targets(y)


def _as_numbers(y: NDArray[Any]) -> FloatArray:
    numbers = np.asarray(pd.to_numeric(y, errors="coerce"), dtype=np.float64)
    if (unfit := ~np.isfinite(numbers)).any():
        raise ValueError(
            f"A regressor needs a finite number in y for each row, but row "
            f"{unfit.argmax()} has '{y[unfit][0]}'. Mend it, or use a classifier."
        )
    return numbers
