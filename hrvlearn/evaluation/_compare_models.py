"""Several models on the same folds, and whether one beats another."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import combinations
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from hrvlearn._console import for_stdout
from hrvlearn._typing import Rows
from hrvlearn.evaluation._cross_validation import predict_and_test, summarise, unfitted
from hrvlearn.evaluation._folds.fitting import Predictions, of_subjects
from hrvlearn.evaluation._folds.jobs import Jobs
from hrvlearn.evaluation._folds.measuring import Measurer
from hrvlearn.evaluation._folds.metrics import (
    METRIC_TITLES,
    Bootstrap,
    Estimate,
    all_scores,
)
from hrvlearn.evaluation._folds.permutation import check_permutations
from hrvlearn.evaluation._folds.task import Task, make_task, predicts_numbers


@dataclass(frozen=True, eq=False, repr=False)
class ModelComparison:
    """The scores of several models, and their differences; `print` it for a summary.

    Attributes
    ----------
    scores : DataFrame
        A row a model: `macro_f1` and, where there are probabilities, `roc_auc`; or `mae`
        and `r2`. Each has the ends of its interval, as `macro_f1_low` and `macro_f1_high`.
        `p_value`, if asked for, tests the model against shuffled targets.
    differences : DataFrame
        A row for each pair of models, indexed by `first` and `second`: the first's scores
        less the second's, with intervals from drawing the same subjects for both.
    results : dict
        By name, what `cross_validate_subjects` gives for each model.
    by_subject : ModelComparison or None
        If each subject has one target, the same with each subject counted as one row.

    Examples
    --------
    >>> from sklearn.dummy import DummyRegressor
    >>> from sklearn.linear_model import LinearRegression
    >>> from hrvlearn.evaluation import compare_models
    >>> rmssd, age = [[60], [50], [40], [30], [20], [10]], [20, 30, 40, 50, 60, 70]
    >>> models = {"line": LinearRegression(), "mean": DummyRegressor()}
    >>> comparison = compare_models(models, rmssd, age, range(6), cv=3)
    >>> comparison.scores["mae"].idxmin()
    'line'
    """

    scores: pd.DataFrame
    differences: pd.DataFrame
    results: dict[str, Any]
    by_subject: "ModelComparison | None"

    def __repr__(self) -> str:
        metric = self.scores.columns[0]
        scores = (
            f"{name!r}: {value:.4g}" for name, value in self.scores[metric].items()
        )
        return f"ModelComparison({metric}={{{', '.join(scores)}}})"

    def __str__(self) -> str:
        first = next(iter(self.results.values()))
        lines = [
            f"{first.predictions.size:,} rows of {first.n_subjects:,} subjects, with "
            f"{100 * first.confidence:g} % intervals from resampling subjects",
            *self._tables(),
        ]
        if self.by_subject and first.n_subjects < first.predictions.size:
            lines += ["", "By subject", *self.by_subject._tables()]
        return for_stdout("\n".join(lines))

    def _tables(self) -> list[str]:
        scores = _in_words(self.scores, "")
        if "p_value" in self.scores:
            scores["p, shuffled"] = self.scores["p_value"].map("{:.3g}".format)
        lines = ["", scores.rename_axis(None).to_string()]
        if len(self.differences):
            pairs = [f"{first} - {second}" for first, second in self.differences.index]
            lines += ["", _in_words(self.differences, "+").set_axis(pairs).to_string()]
        return lines


def compare_models(
    estimators: Mapping[str, Any] | Sequence[tuple[str, Any]],
    X: Rows,
    y: ArrayLike,
    groups: ArrayLike,
    *,
    cv: Any = 5,
    sampler: Any = None,
    n_permutations: int = 0,
    n_bootstrap: int = 1000,
    confidence: float = 0.95,
    progress: bool | None = None,
    random_state: int | np.random.RandomState | None = 0,
    n_jobs: int | None = None,
) -> ModelComparison:
    """Cross-validate named models on the same folds of subjects, and compare them in pairs.

    A subject who is hard for one model is mostly hard for the others, so the interval of a
    difference is often far narrower than the models' own. It is not widened for the number
    of pairs. Models that begin with the same feature steps share their results.

    Parameters
    ----------
    estimators : dict, or list of (name, estimator)
        All classifiers or all regressors, or pipelines that end in them. They are cloned,
        never changed.
    X : list, array, Series or DataFrame
        Recordings or features, whichever the estimators take.
    y : array-like of shape (n_rows,)
        The class or number of each row.
    groups : array-like of shape (n_rows,)
        The subject of each row.
    cv : int, splitter or iterable of (train, test), default=5
        The folds; see `cross_validate_subjects`.
    sampler : imbalanced-learn sampler, default=None
        Resamples the training rows for every classifier.
    n_permutations : int, default=0
        Number of times that every model is cross-validated again on targets shuffled by
        subject, for its `p_value`; see `cross_validate_subjects`.
    n_bootstrap : int, default=1000
        Number of draws of the subjects for the intervals.
    confidence : float, default=0.95
        Coverage of the intervals.
    progress : bool, default=None
        Whether to show a progress bar; by default, for long runs in a terminal or notebook.
    random_state : int, RandomState or None, default=0
        Seed of the folds, draws and shuffles. The estimators have their own.
    n_jobs : int, default=None
        Number of folds to fit at once, and of workers for features; -1 for all cores.

    Returns
    -------
    ModelComparison
        Each model's scores, and the paired differences.

    Warns
    -----
    hrvlearn.exceptions.UnequalLengthWarning
        Once, if the rows are recordings whose length goes with the target.

    See Also
    --------
    cross_validate_subjects : One model.

    Examples
    --------
    >>> import numpy as np
    >>> from sklearn.dummy import DummyClassifier
    >>> from sklearn.naive_bayes import GaussianNB
    >>> from hrvlearn.evaluation import compare_models
    >>> y, subjects = np.tile([0, 1], 50), np.arange(100) // 4
    >>> X = np.random.default_rng(0).normal(2 * y[:, np.newaxis], size=(100, 3))
    >>> models = {"bayes": GaussianNB(), "guess": DummyClassifier()}
    >>> comparison = compare_models(models, X, y, subjects, n_permutations=19)
    >>> bool(comparison.differences.loc[("bayes", "guess"), "macro_f1_low"] > 0)
    True
    >>> comparison.scores["p_value"].to_dict()
    {'bayes': 0.05, 'guess': 1.0}
    """
    bootstrap = Bootstrap(n_bootstrap, confidence, random_state)
    jobs = Jobs(n_jobs, progress)
    check_permutations(n_permutations)
    named = _check_estimators(estimators)
    task = make_task(next(iter(named.values())), X, y, groups, cv, random_state)
    models = [unfitted(estimator, sampler, task) for estimator in named.values()]
    measurer = Measurer(X, jobs)
    measured = [measurer.measure(model, task) for model in models]
    predicted, p_values, _ = predict_and_test(
        measured, task, n_permutations, random_state, jobs
    )
    results = {
        name: summarise(task, own, bootstrap, p)
        for name, own, p in zip(named, predicted, p_values, strict=True)
    }
    by_subject = None
    if task.has_one_target_a_subject:
        tasks, each = zip(*(of_subjects(task, own) for own in predicted), strict=True)
        of_each = {name: result.by_subject for name, result in results.items()}
        by_subject = _compare(of_each, tasks[0], each, bootstrap, None)
    return _compare(results, task, predicted, bootstrap, by_subject)


def _check_estimators(estimators: Any) -> dict[str, Any]:
    pairs = list(estimators.items()) if isinstance(estimators, Mapping) else estimators
    if not (
        isinstance(pairs, list | tuple)
        and pairs
        and all(isinstance(pair, list | tuple) and len(pair) == 2 for pair in pairs)
    ):
        raise ValueError(
            "estimators must give each model a name, as in {'logistic': "
            f"LogisticRegression(), 'svm': SVC()}}; got {estimators!r}."
        )
    named = dict(pairs)
    if len(named) < len(pairs):
        raise ValueError("Two of the estimators have the same name. Rename one.")
    kinds = {predicts_numbers(estimator): name for name, estimator in named.items()}
    if len(kinds) > 1:
        raise ValueError(
            f"'{kinds[True]}' is a regressor but '{kinds[False]}' is not, so their scores "
            "cannot be compared. Give models of one kind."
        )
    return named


def _compare(
    results: dict[str, Any],
    task: Task,
    predicted: Sequence[Predictions],
    bootstrap: Bootstrap,
    by_subject: ModelComparison | None,
) -> ModelComparison:
    draws = bootstrap.draws(task)
    drawn = {
        name: all_scores(task, own, draws)
        for name, own in zip(results, predicted, strict=True)
    }
    scores = pd.DataFrame(
        [_reported(results[name], list(drawn[name])) for name in results],
        pd.Index(list(results), name="model", tupleize_cols=False),
    )
    pairs = list(combinations(results, 2))
    rows: list[dict[str, float]] = [{} for _ in pairs]
    for row, (first, second) in zip(rows, pairs, strict=True):
        for metric in drawn[first].keys() & drawn[second].keys():
            gaps = drawn[first][metric] - drawn[second][metric]
            row |= bootstrap.estimate(gaps, task, None).columns(metric)
    index = pd.MultiIndex.from_tuples(pairs, names=["first", "second"])
    differences = pd.DataFrame(rows, index, scores.columns, dtype=float)
    p_values = [result.p_value for result in results.values()]
    if None not in p_values:
        scores["p_value"] = p_values
    return ModelComparison(scores, differences, results, by_subject)


def _reported(result: Any, metrics: list[str]) -> dict[str, float]:
    row: dict[str, float] = {}
    for metric in metrics:
        ends = getattr(result, f"{metric}_interval")
        row |= Estimate(getattr(result, metric), *ends).columns(metric)
    return row


def _in_words(table: pd.DataFrame, sign: str) -> pd.DataFrame:
    """Write each score with its interval in one cell."""

    def cell(row: Any, style: str) -> str:
        value, low, high = (
            "-" if np.isnan(x) else format(x, sign + style) for x in row
        )
        return value if low == "-" else f"{value} ({low} to {high})"

    cells = {
        title: [
            cell(row, "#.4g" if metric == "mae" else ".3f")
            for row in table[[metric, f"{metric}_low", f"{metric}_high"]].to_numpy()
        ]
        for metric, title in METRIC_TITLES.items()
        if metric in table
    }
    return pd.DataFrame(cells, table.index)
