"""The test of a cross-validated score against targets that are shuffled by subject."""

import warnings
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from sklearn.utils import check_random_state

from hrvlearn._params import check_number
from hrvlearn._typing import FloatArray
from hrvlearn.evaluation._folds.fitting import Predictions, of_subjects
from hrvlearn.evaluation._folds.jobs import Jobs
from hrvlearn.evaluation._folds.metrics import merit
from hrvlearn.evaluation._folds.task import Task

_MOST_TRIES = 100


class PValues(NamedTuple):
    """Of the score by row, and of that by subject."""

    by_row: float | None = None
    by_subject: float | None = None


def check_permutations(n_permutations: int) -> None:
    """Raise for a bad number of shuffles."""
    check_number("n_permutations", n_permutations, at_least=0, integer=True)


def permutation_test(
    predict: Callable[[Task], Sequence[Predictions]],
    task: Task,
    observed: Sequence[Predictions],
    n_permutations: int,
    random_state: Any,
    jobs: Jobs,
) -> list[PValues]:
    """Return, for each model, the share of shuffles that score as well as the truth.

    The truth counts as one of them (Phipson and Smyth 2010), so no p-value is 0.
    """
    if not n_permutations:
        return [PValues()] * len(observed)
    seeds = check_random_state(random_state).randint(2**31 - 1, size=n_permutations)
    shuffled = jobs.map("Permutations", partial(_run, predict, task), seeds.tolist())
    real = _merits(task, observed, task.has_one_target_a_subject)
    as_good = (np.array(shuffled) >= real) | np.isclose(shuffled, real, 1e-12, 0)
    shares = (1 + as_good.sum(axis=0)) / (1 + n_permutations)
    return [PValues(*row) for row in shares.tolist()]


def shuffle_by_subject(task: Task, rng: np.random.RandomState) -> NDArray[Any]:
    """Give each subject the targets of a random one, stretched to its own rows."""
    order = np.argsort(task.subjects, kind="stable")
    rows = np.split(order, np.cumsum(np.bincount(task.subjects))[:-1])
    y = np.empty_like(task.y)
    for own, donor in zip(rows, rng.permutation(len(rows)), strict=True):
        targets = _rearranged(task.y[rows[donor]], task.is_regression, rng)
        y[own] = targets[(2 * np.arange(own.size) + 1) * targets.size // (2 * own.size)]
    return y


def _rearranged(
    targets: NDArray[Any], is_regression: bool, rng: np.random.RandomState
) -> NDArray[Any]:
    """Turn a subject's numbers upside down, or start its classes at a random run.

    Else subjects of one protocol would swap equal sequences. No run is cut: neighbouring
    windows are alike, so shorter runs would match them less by chance, and p be too small.
    """
    if is_regression:
        levels, ranks = np.unique(targets, return_inverse=True)
        return levels[::-1][ranks] if rng.randint(2) else targets
    starts = np.flatnonzero(np.append(True, targets[1:] != targets[:-1]))
    return np.roll(targets, -rng.choice(starts))


def _run(
    predict: Callable[[Task], Sequence[Predictions]], task: Task, seed: int
) -> FloatArray:
    shuffled = _shuffled_task(task, np.random.RandomState(seed))
    return _merits(shuffled, predict(shuffled), task.has_one_target_a_subject)


def _shuffled_task(task: Task, rng: np.random.RandomState) -> Task:
    """Shuffle until the targets can be split, as the true ones could.

    The folds are dealt anew: those that were balanced for the true targets would handicap
    every shuffle, and so make p too small.
    """
    for _ in range(_MOST_TRIES):
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", r"Fold \d+ tests every row")
            try:
                shuffled = replace(task, y=shuffle_by_subject(task, rng)).dealt(rng)
            except ValueError:
                continue
        splits = [
            *shuffled.splits,
            *(s for fold in shuffled.inner_splits for s in fold),
        ]
        if all(
            (shuffled.y[train] != shuffled.y[train[0]]).any() for train, _ in splits
        ):
            return shuffled
    raise ValueError(
        "The permutation test found no shuffle that leaves every fold two classes to "
        "learn. Add subjects, or set n_permutations=0."
    )


def _merits(task: Task, models: Sequence[Predictions], by_subject: bool) -> FloatArray:
    merits = [[_statistic(task, predicted.values)] for predicted in models]
    if by_subject:
        for row, predicted in zip(merits, models, strict=True):
            subjects, of_each = of_subjects(task, predicted)
            row.append(_statistic(subjects, of_each.values))
    return np.array(merits)


def _statistic(task: Task, predicted: NDArray[Any]) -> float:
    """Return the merit; an error is set against the spread, which a shuffle can change."""
    spread = np.abs(task.y - task.y.mean()).mean() if task.is_regression else 1
    return merit(task, predicted) / spread
