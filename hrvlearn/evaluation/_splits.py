"""Folds that keep every subject on one side."""

import warnings
from numbers import Integral
from typing import Any, TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from sklearn.model_selection import StratifiedGroupKFold, check_cv
from sklearn.utils import check_random_state

from hrvlearn._params import check_number
from hrvlearn._typing import FloatArray, IntArray

Split: TypeAlias = tuple[IntArray, IntArray]

_MOST_CLASSES = 5  # more different numbers than this may be meant as a quantity


def split_subjects(
    cv: Any,
    y: NDArray[Any],
    groups: NDArray[Any],
    random_state: Any,
    is_regression: bool = False,
) -> list[Split]:
    """Return the training and test rows of each fold, or say why there are none."""
    if not is_regression:
        _check_classes(y, groups)
    elif (y == y[0]).all():
        raise ValueError(f"y is {y[0]:g} in every row, so there is nothing to predict.")
    rows = np.arange(y.size)
    if isinstance(cv, Integral | float | None):
        splits = deal_subjects(cv, y, groups, random_state, is_regression)
    else:
        with warnings.catch_warnings():
            # Whether that matters is checked below.
            warnings.filterwarnings("ignore", "The groups parameter is ignored")
            splits = list(check_cv(cv).split(rows[:, np.newaxis], y, groups))
    try:
        splits = [
            (rows[train], rows[test]) for train, test in splits if rows[test].size
        ]
    except IndexError:
        raise ValueError(
            f"The folds were made for other rows than these {rows.size}. Use a number of "
            "folds, or a splitter such as GroupKFold."
        ) from None
    for fold, (train, test) in enumerate(splits):
        _check_apart(fold, train, test, groups)
        if not is_regression:
            _warn_of_unlearned(fold, train, test, y)
    tested = np.concatenate([rows[:0], *(test for _, test in splits)])
    if not np.array_equal(np.sort(tested), rows):
        raise ValueError(
            "cv must test every row exactly once, so that each has one out-of-fold "
            "prediction. Use a number of folds, GroupKFold or LeaveOneGroupOut."
        )
    return splits


def deal_subjects(
    n_folds: Any,
    y: NDArray[Any],
    groups: NDArray[Any],
    random_state: Any,
    is_regression: bool,
) -> list[Split]:
    """Deal whole subjects into folds with like shares of the classes, or like numbers."""
    check_number("cv, the number of folds,", n_folds, at_least=2, integer=True)
    subjects, names = pd.factorize(groups, sort=True)
    if names.size < n_folds:
        raise ValueError(
            f"{n_folds} folds need at least {n_folds} subjects, but there are "
            f"{names.size}. Use fewer folds or add subjects."
        )
    if is_regression:
        folds = _folds_by_rank(n_folds, y, subjects, check_random_state(random_state))
        return [
            (np.flatnonzero(folds != n), np.flatnonzero(folds == n))
            for n in range(n_folds)
        ]
    if pd.Series(y).value_counts().max() < n_folds:
        raise ValueError(
            f"{n_folds} folds need a class with at least {n_folds} rows. Use fewer folds."
        )
    # The splitter's own shuffle gives other folds in other scikit-learn releases.
    shuffled = check_random_state(random_state).permutation(names.size)[subjects]
    with warnings.catch_warnings():
        # A class may be absent from a test fold: the scores are pooled.
        warnings.filterwarnings("ignore", "The least populated class")
        return list(StratifiedGroupKFold(n_folds).split(y, y, shuffled))


def _folds_by_rank(
    n_folds: int, y: FloatArray, subjects: IntArray, rng: np.random.RandomState
) -> IntArray:
    """Give each fold one of the lowest subjects, one of the next lowest, and so on."""
    means = np.bincount(subjects, y) / np.bincount(subjects)
    order = np.lexsort((rng.permutation(means.size), means))
    rounds = [rng.permutation(n_folds) for _ in range(0, means.size, n_folds)]
    folds = np.empty(means.size, np.intp)
    folds[order] = np.concatenate(rounds)[: means.size]
    return folds[subjects]


def _check_classes(y: NDArray[Any], groups: NDArray[Any]) -> None:
    n_subjects = pd.Series(groups).groupby(y).nunique()
    if n_subjects.size < 2:
        raise ValueError(
            f"Every row is of class '{y[0]}'; a classifier needs at least two classes."
        )
    if n_subjects.min() < 2:
        rare = n_subjects.idxmin()
        is_quantity = y.dtype.kind in "iuf" and n_subjects.size > _MOST_CLASSES
        raise ValueError(
            f"Only subject '{groups[y == rare][0]}' has class '{rare}', so it cannot be "
            "both learned and tested on different people. Add subjects with this class, "
            "merge it with another, or drop its rows."
            + " If y is a quantity, such as age, use a regressor."
            * is_quantity
        )


def _check_apart(
    fold: int, train: IntArray, test: IntArray, groups: NDArray[Any]
) -> None:
    shared = set(groups[train]) & set(groups[test])
    if shared:
        raise ValueError(
            f"Fold {fold} of cv has subject '{min(shared, key=str)}' in both its training "
            "and its test rows, which inflates every score. Use a number of folds, or a "
            "splitter that keeps groups whole, such as GroupKFold."
        )


def _warn_of_unlearned(
    fold: int, train: IntArray, test: IntArray, y: NDArray[Any]
) -> None:
    unlearned = set(y[test]) - set(y[train])
    if unlearned:
        warnings.warn(
            f"Fold {fold} tests every row of class '{min(unlearned)}', so its model "
            "cannot predict that class. Use other folds or add subjects.",
            stacklevel=6,
        )
