"""Feature selection, judged on subjects that had no part in it."""

import sys
from collections.abc import Iterable
from functools import partial
from numbers import Integral
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from hrvlearn._params import check_number
from hrvlearn._typing import Rows
from hrvlearn.evaluation._cross_validation import summarise
from hrvlearn.evaluation._folds.fitting import Predictions
from hrvlearn.evaluation._folds.jobs import Jobs
from hrvlearn.evaluation._folds.metrics import Bootstrap, main_scores
from hrvlearn.evaluation._folds.permutation import check_permutations, permutation_test
from hrvlearn.evaluation._folds.task import Task, is_number_or_splitter, make_task
from hrvlearn.evaluation._nested.folds import Nested, Trials, by_size, run_nested
from hrvlearn.evaluation._nested.parts import Parts, take_apart
from hrvlearn.evaluation._nested.stability import (
    CLUSTER_CORRELATION,
    by_cluster,
    frequencies,
    stability,
)
from hrvlearn.evaluation._pipelines import check_sampler
from hrvlearn.evaluation._selection_result import SelectionResult

_ALL = sys.maxsize


def evaluate_selection(
    estimator: Any,
    X: Rows,
    y: ArrayLike,
    groups: ArrayLike,
    *,
    selector: Any,
    n_features: int | str | Iterable[int | str] | None = None,
    cv: Any = 5,
    inner_cv: Any = 3,
    tolerance: float = 0.0,
    cluster_correlation: float = CLUSTER_CORRELATION,
    sampler: Any = None,
    n_permutations: int = 0,
    n_bootstrap: int = 1000,
    confidence: float = 0.95,
    progress: bool | None = None,
    random_state: int | np.random.RandomState | None = 0,
    n_jobs: int | None = None,
) -> SelectionResult:
    """Select features in nested folds of subjects, and say how well and how steadily.

    In each outer fold, inner folds of the training subjects score every number of features:
    by macro F1 for a classifier, and by mean absolute error for a regressor. The selector
    then keeps the best number from all the training subjects, and the estimator is tested
    on the others. Features that learn nothing are computed once.

    Parameters
    ----------
    estimator : classifier, regressor or Pipeline
        The model without the selector, which is put before its first sampler or else its
        last step. For recordings, a pipeline that begins with a feature step, or a
        `RhythmClassifier`. It is cloned, never changed.
    X : list, array, Series or DataFrame
        Recordings or features, whichever `estimator` takes.
    y : array-like of shape (n_rows,)
        The class or number of each row. Inner folds need three subjects of every class.
    groups : array-like of shape (n_rows,)
        The subject of each row.
    selector : selector
        Anything with `get_support`, such as ``SelectKBest()``, ``RFE(model)`` or
        ``CorrelationSelector()``. If it cross-validates, its folds keep subjects whole.
    n_features : int, "all" or list of these, default=None
        The numbers of features to try, in place of the selector's own. It may keep fewer,
        as when the rest repeat better ones. "all", or as many as there are, skips the
        selector. With None the selector decides, and no inner folds are made.
    cv : int, splitter or iterable of (train, test), default=5
        The outer folds; see `cross_validate_subjects`.
    inner_cv : int or splitter, default=3
        The folds within each training set.
    tolerance : float, default=0.0
        A fold takes the fewest features whose inner score is within this of the best; in
        the unit of the score, such as 0.01 of macro F1.
    cluster_correlation : float, default=0.9
        Features are reported as a cluster if the size of Spearman's correlation is at
        least this for every pair of them. It changes no selection and no score.
    sampler : imbalanced-learn sampler, default=None
        Resamples the training rows after selection.
    n_permutations : int, default=0
        Number of times that the whole is run again on targets shuffled by subject, for
        `p_value`; see `cross_validate_subjects`.
    n_bootstrap : int, default=1000
        Number of draws of the subjects for the intervals.
    confidence : float, default=0.95
        Coverage of the intervals.
    progress : bool, default=None
        Whether to show a progress bar; by default, for long runs in a terminal or notebook.
    random_state : int, RandomState or None, default=0
        Seed of the folds, draws and shuffles. The estimator and selector have their own.
    n_jobs : int, default=None
        Number of folds to fit at once, and of workers for features; -1 for all cores.

    Returns
    -------
    SelectionResult
        The scores of `cross_validate_subjects`, the score by number of features, how often
        each feature and cluster was chosen, and the stability of the choice.

    Warns
    -----
    hrvlearn.exceptions.UnequalLengthWarning
        Once, if the rows are recordings whose length goes with the target.

    See Also
    --------
    hrvlearn.plotting.SelectionDisplay : Draws the result.

    References
    ----------
    Nogueira, Sechidis and Brown (2018). On the stability of feature selection algorithms.
    Journal of Machine Learning Research 18.

    Examples
    --------
    >>> import numpy as np
    >>> from sklearn.feature_selection import SelectKBest
    >>> from sklearn.naive_bayes import GaussianNB
    >>> from sklearn.pipeline import make_pipeline
    >>> from hrvlearn import HRVFeatures
    >>> from hrvlearn.evaluation import evaluate_selection
    >>> rng = np.random.default_rng(0)
    >>> X = [rng.normal(800, sd, size=100) for sd in [20, 40] * 20]
    >>> y, subjects = ["stress", "rest"] * 20, np.arange(40) // 2
    >>> features = HRVFeatures(features=["mean_rr", "rmssd", "porta_index"])
    >>> model = make_pipeline(features, GaussianNB())
    >>> result = evaluate_selection(
    ...     model, X, y, subjects, selector=SelectKBest(), n_features=[1, 2, "all"]
    ... )
    >>> result.macro_f1, result.frequencies.to_dict()
    (1.0, {'rmssd': 1.0, 'mean_rr': 0.0, 'porta_index': 0.0})
    """
    bootstrap = Bootstrap(n_bootstrap, confidence, random_state)
    jobs = Jobs(n_jobs, progress)
    sizes = _check_sizes(n_features)
    check_permutations(n_permutations)
    check_number("tolerance", tolerance, at_least=0)
    check_number("cluster_correlation", cluster_correlation, above=0, at_most=1)
    if not is_number_or_splitter(inner_cv):
        raise ValueError(
            f"inner_cv must be a number of folds or a splitter; got {inner_cv!r}."
        )
    if sizes is None or len(sizes) == 1:
        inner_cv = None
    task = make_task(estimator, X, y, groups, cv, random_state, inner_cv)
    check_sampler(sampler, task.is_regression)
    parts = take_apart(estimator, selector, sampler, X, task, jobs)

    nested = run_nested(parts, sizes, tolerance, task, jobs)
    again = partial(_predict, parts, sizes, tolerance)
    (p_values,) = permutation_test(
        again, task, [nested.predicted], n_permutations, random_state, jobs
    )
    selections = _selections(nested.outer, nested.choices)
    first = parts.tables(task, task.splits[0])
    table = pd.DataFrame(np.vstack([first.train, first.test]), columns=first.names)
    clusters, cluster_stability = by_cluster(selections, table, cluster_correlation)
    return SelectionResult(
        scores=summarise(task, nested.predicted, bootstrap, p_values),
        curve=_curve(nested, sizes, task, bootstrap),
        frequencies=frequencies(selections),
        stability=stability(selections),
        clusters=clusters,
        cluster_stability=cluster_stability,
        selections=selections,
    )


def _check_sizes(n_features: Any) -> list[int] | None:
    if n_features is None:
        return None
    is_one = isinstance(n_features, str) or not isinstance(n_features, Iterable)
    given = [n_features] if is_one else list(n_features)
    sizes = [_ALL if isinstance(n, str) and n == "all" else n for n in given]
    if not sizes or not all(
        isinstance(n, Integral) and not isinstance(n, bool) and int(n) >= 1
        for n in sizes
    ):
        raise ValueError(
            "n_features must list whole numbers from 1 up, or 'all', as in "
            f"[2, 5, 10, 'all']; got {n_features!r}."
        )
    return sorted(set(map(int, sizes)))


def _predict(
    parts: Parts, sizes: list[int] | None, tolerance: float, task: Task
) -> list[Predictions]:
    return [run_nested(parts, sizes, tolerance, task, Jobs()).predicted]


def _selections(folds: list[Trials], choices: Iterable[int]) -> pd.DataFrame:
    """Tabulate what each fold kept; one may lack a feature that is undefined in it."""
    names = pd.Index(dict.fromkeys(name for fold in folds for name in fold.names))
    rows = [
        names.isin(np.array(fold.names, dtype=object)[fold.kept[choice]])
        for fold, choice in zip(folds, choices, strict=True)
    ]
    return pd.DataFrame(rows, columns=names).rename_axis(
        index="fold", columns="feature"
    )


def _curve(
    nested: Nested, sizes: list[int] | None, task: Task, bootstrap: Bootstrap
) -> pd.DataFrame:
    draws, rows = bootstrap.draws(task), {}
    for n, predicted in enumerate(by_size(nested.outer, task.splits)):
        kept = _selections(nested.outer, [n] * len(nested.outer))
        n_kept = kept.sum(axis=1).mean()
        size = round(n_kept) if sizes is None else min(sizes[n], kept.shape[1])
        if size in rows:  # it too keeps everything, and no fold prefers it
            break
        drawn = main_scores(task, predicted.values, draws)
        score = bootstrap.estimate(drawn, task, task.metric)
        rows[size] = score.columns(task.metric) | {
            "inner_score": np.abs(nested.inner_merits[:, n]).mean(),
            "n_folds": np.count_nonzero(nested.choices == n),
            "n_kept": n_kept,
            "stability": stability(kept),
        }
    return pd.DataFrame.from_dict(rows, orient="index").rename_axis("n_features")
