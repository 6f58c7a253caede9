"""Cross-validation in which no subject is both trained and tested on."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray
from sklearn.base import clone

from hrvlearn._console import for_stdout
from hrvlearn._params import check_flag
from hrvlearn._typing import FloatArray, IntArray, Rows
from hrvlearn.evaluation._folds.fitting import (
    Predictions,
    of_subjects,
    predict_out_of_fold,
)
from hrvlearn.evaluation._folds.jobs import Jobs
from hrvlearn.evaluation._folds.measuring import Measured, Measurer
from hrvlearn.evaluation._folds.metrics import Bootstrap, all_scores, widened
from hrvlearn.evaluation._folds.permutation import (
    PValues,
    check_permutations,
    permutation_test,
)
from hrvlearn.evaluation._folds.task import Task, make_task
from hrvlearn.evaluation._pipelines import check_sampler, with_sampler
from hrvlearn.evaluation._regression import RegressionResult
from hrvlearn.evaluation._scores import (
    CLASS_METRICS,
    ClassificationScores,
    class_scores,
    count_by_group,
    fold_line,
    p_value_lines,
    score_line,
    score_predictions,
)


@dataclass(frozen=True, eq=False, repr=False)
class CrossValidationResult(ClassificationScores):
    """Out-of-fold predictions and their scores; `print` it for a summary.

    It has every attribute of `ClassificationScores`, and these.

    Attributes
    ----------
    predictions : ndarray of shape (n_rows,)
        The class of each row, from the model that never saw its subject.
    probabilities : ndarray of shape (n_rows, n_classes) or None
        That model's probabilities, in the order of `classes`; None if it gives none.
    folds : ndarray of shape (n_rows,)
        The fold in which each row was tested, counted from 0.
    fold_macro_f1 : ndarray of shape (n_folds,)
        Mean F1 of each fold, over the classes that occur in it.
    estimators : list or None
        The fitted model of each fold, if asked for.
    roc_auc : float or None
        Mean over the classes of the area under the ROC curve of each against the rest;
        None without probabilities, and NaN if a row has none.
    roc_auc_interval : tuple of float or None
        Its bootstrap interval.
    p_value : float or None
        Of the permutation test of `macro_f1`, if asked for.
    by_subject : CrossValidationResult or None
        If each subject has one class, the same with a row for each subject, in sorted
        order. Its class is the one predicted for most of its rows, and its probabilities,
        which break a tie, are their mean.

    Examples
    --------
    >>> from sklearn.naive_bayes import GaussianNB
    >>> from hrvlearn.evaluation import cross_validate_subjects
    >>> X, y = [[1], [2], [8], [9]] * 2, ["low", "low", "high", "high"] * 2
    >>> result = cross_validate_subjects(GaussianNB(), X, y, [1] * 4 + [2] * 4, cv=2)
    >>> result.fold_macro_f1
    array([1., 1.])
    """

    predictions: NDArray[Any]
    probabilities: FloatArray | None
    folds: IntArray
    fold_macro_f1: FloatArray
    estimators: list[Any] | None
    roc_auc: float | None = None
    roc_auc_interval: tuple[float, float] | None = None
    p_value: float | None = None
    by_subject: "CrossValidationResult | None" = None

    def __str__(self) -> str:
        lines = [super().__str__()]
        if self.by_subject and self.n_subjects < self.predictions.size:
            lines += ["", "By subject", *self.by_subject._score_lines()]
        return for_stdout("\n".join(lines))

    def _headlines(self) -> list[str]:
        f1, *others = self._score_lines()
        return [f1, fold_line(self.fold_macro_f1), *others]

    def _score_lines(self) -> list[str]:
        lines = [*super()._headlines(), *p_value_lines(self.p_value)]
        if self.roc_auc is not None and self.roc_auc_interval is not None:
            lines.append(
                score_line("ROC AUC", self.roc_auc, self.roc_auc_interval, self)
            )
        return lines


def cross_validate_subjects(
    estimator: Any,
    X: Rows,
    y: ArrayLike,
    groups: ArrayLike,
    *,
    cv: Any = 5,
    sampler: Any = None,
    n_bootstrap: int = 1000,
    confidence: float = 0.95,
    return_estimators: bool = False,
    progress: bool | None = False,
    random_state: int | np.random.RandomState | None = 0,
    n_jobs: int | None = None,
    n_permutations: int = 0,
) -> Any:
    """Cross-validate a classifier or a regressor on people that it was not trained on.

    Everything that learns is fitted on the training rows of each fold. The hrvlearn
    steps at the start of a pipeline run once, not once a fold, and so do the features
    within hrvlearn's classifiers.
    A `GridSearchCV`, and any estimator whose `fit` takes `groups`, is told the subjects
    of its training rows, so that its own folds can keep them apart too.

    Parameters
    ----------
    estimator : classifier, regressor or Pipeline
        The model; it is cloned, never changed.
    X : list, array, Series or DataFrame
        Recordings or features, whichever `estimator` takes.
    y : array-like of shape (n_rows,)
        The class or number of each row. Every class needs at least two subjects.
    groups : array-like of shape (n_rows,)
        The subject of each row.
    cv : int, splitter or iterable of (train, test), default=5
        A number gives folds of whole subjects with like shares of the classes, or a like
        spread of the numbers. Other splits are refused unless they keep subjects whole
        and test each row once.
    sampler : imbalanced-learn sampler, default=None
        Resamples the training rows of each fold, just before the final classifier.
        Test rows are never resampled.
    n_bootstrap : int, default=1000
        Number of draws of the subjects for the intervals. These are those of
        `score_predictions`, widened for small studies: with n subjects of equally many
        rows, by √(1 + 20 / n). None claims more than n subjects without an error can show.
    confidence : float, default=0.95
        Coverage of the intervals.
    return_estimators : bool, default=False
        Whether to keep the fitted model of each fold.
    progress : bool or None, default=False
        Whether to show a progress bar; with None, for long runs in a terminal or notebook.
    random_state : int, RandomState or None, default=0
        Seed of the draws and shuffles, and of the order in which like subjects are dealt
        to the folds. The estimator and the sampler have their own.
    n_jobs : int, default=None
        Number of folds to fit at once, and of workers for features; -1 for all cores.
    n_permutations : int, default=0
        Number of times that all folds are fitted again on targets shuffled by subject.
        `p_value` is the share of these runs, and the true one, that score at least as
        well as the true one; it takes 19 to reach 0.05. Where a subject's targets differ,
        its rows must be in the order of time.

    Returns
    -------
    CrossValidationResult or RegressionResult
        Out-of-fold predictions and their scores, for a classifier or a regressor.

    Warns
    -----
    hrvlearn.exceptions.UnequalLengthWarning
        Once, if the rows are recordings whose length goes with the target.

    See Also
    --------
    compare_models : Several models on the same folds.
    evaluate_selection : Also settles which features to use, and how many.

    Examples
    --------
    >>> import numpy as np
    >>> from sklearn.naive_bayes import GaussianNB
    >>> from sklearn.pipeline import make_pipeline
    >>> from hrvlearn import PoincareFeatures
    >>> from hrvlearn.evaluation import cross_validate_subjects
    >>> rng = np.random.default_rng(0)
    >>> X = [rng.normal(800, sd, size=100) for sd in [10, 100] * 20]
    >>> y, subjects = ["steady", "irregular"] * 20, np.arange(40) // 4
    >>> model = make_pipeline(PoincareFeatures(), GaussianNB())
    >>> cross_validate_subjects(model, X, y, subjects)
    CrossValidationResult(macro_f1=1.000, n_subjects=10)
    """
    bootstrap = Bootstrap(n_bootstrap, confidence, random_state)
    jobs = Jobs(n_jobs, progress)
    check_flag("return_estimators", return_estimators)
    check_permutations(n_permutations)
    task = make_task(estimator, X, y, groups, cv, random_state)
    model = unfitted(estimator, sampler, task)
    measured = Measurer(X, jobs).measure(model, task, whole=return_estimators)
    (predicted,), (p_values,), fitted = predict_and_test(
        [measured], task, n_permutations, random_state, jobs, return_estimators
    )
    result = summarise(task, predicted, bootstrap, p_values)
    if not return_estimators:
        return result
    if measured.front:
        fitted = [type(tail)([*measured.front, *tail.steps]) for tail in fitted]
    return replace(result, estimators=fitted)


def unfitted(estimator: Any, sampler: Any, task: Task) -> Any:
    """Return a copy of the estimator, with the sampler in its place."""
    check_sampler(sampler, task.is_regression)
    model = clone(estimator)
    return model if sampler is None else with_sampler(model, sampler)


def predict_and_test(
    models: Sequence[Measured],
    task: Task,
    n_permutations: int,
    random_state: Any,
    jobs: Jobs,
    keep: bool = False,
) -> tuple[list[Predictions], list[PValues], list[Any]]:
    """Return each model's predictions and p-values, and any fitted models that are kept."""
    predicted, fitted = predict_out_of_fold(models, task, jobs, keep)
    again = partial(_predict, models)
    p_values = permutation_test(
        again, task, predicted, n_permutations, random_state, jobs
    )
    return predicted, p_values, fitted


def summarise(
    task: Task, predicted: Predictions, bootstrap: Bootstrap, p_values: PValues
) -> CrossValidationResult | RegressionResult:
    """Score out-of-fold predictions by row and, where that is defined, by subject."""
    score: Any = _score_numbers if task.is_regression else _score_classes
    result = score(task, predicted, task.folds, bootstrap, p_values.by_row)
    if not task.has_one_target_a_subject:
        return result
    folds = task.folds[task.first_rows]
    each = score(*of_subjects(task, predicted), folds, bootstrap, p_values.by_subject)
    return replace(result, by_subject=each)


def _predict(models: Sequence[Measured], task: Task) -> list[Predictions]:
    return predict_out_of_fold(models, task, Jobs())[0]


def _score_classes(
    task: Task,
    predicted: Predictions,
    folds: IntArray,
    bootstrap: Bootstrap,
    p_value: float | None,
) -> CrossValidationResult:
    scores = score_predictions(task.y, predicted.values, task.groups, **vars(bootstrap))
    probabilities, area, area_interval = None, None, None
    if predicted.probabilities is not None:
        table = predicted.probabilities.reindex(columns=scores.classes, fill_value=0.0)
        probabilities = table.to_numpy(copy=True)
        areas = all_scores(task, predicted, bootstrap.draws(task))["roc_auc"]
        area, low, high = bootstrap.estimate(areas, task, "roc_auc")
        area_interval = low, high
    _, by_fold = count_by_group(
        task.y, predicted.values, pd.factorize(folds, sort=True)[0]
    )
    return CrossValidationResult(
        **vars(_with_wider_intervals(scores, task, bootstrap)),
        predictions=predicted.values,
        probabilities=probabilities,
        folds=folds,
        fold_macro_f1=np.nanmean(class_scores(by_fold)["f1"], axis=1),
        estimators=None,
        roc_auc=area,
        roc_auc_interval=area_interval,
        p_value=p_value,
    )


def _with_wider_intervals(
    scores: ClassificationScores, task: Task, bootstrap: Bootstrap
) -> ClassificationScores:
    def wider(value: Any, ends: Any, n_subjects: Any) -> Any:
        low, high = widened(value, ends[0], ends[1], task, "macro_f1")
        return bootstrap.loosened(low, high, n_subjects)

    table = scores.per_class.copy()
    n_others = [np.unique(task.subjects[task.y != c]).size for c in scores.classes]
    for metric in CLASS_METRICS:
        low, high = f"{metric}_low", f"{metric}_high"
        n = n_others if metric == "specificity" else table["n_subjects"].to_numpy()
        table[low], table[high] = wider(
            table[metric].to_numpy(), table[[low, high]].to_numpy().T, n
        )
    ends = wider(scores.macro_f1, scores.macro_f1_interval, scores.n_subjects)
    return replace(
        scores, per_class=table, macro_f1_interval=(float(ends[0]), float(ends[1]))
    )


def _score_numbers(
    task: Task,
    predicted: Predictions,
    folds: IntArray,
    bootstrap: Bootstrap,
    p_value: float | None,
) -> RegressionResult:
    scores = all_scores(task, predicted, bootstrap.draws(task))
    mae, r2 = (bootstrap.estimate(scores[name], task, name) for name in ("mae", "r2"))
    errors = np.abs(predicted.values - task.y)
    return RegressionResult(
        mae=mae.value,
        mae_interval=(mae.low, mae.high),
        r2=r2.value,
        r2_interval=(r2.low, r2.high),
        n_subjects=task.first_rows.size,
        confidence=bootstrap.confidence,
        predictions=predicted.values,
        folds=folds,
        fold_mae=np.array([errors[folds == fold].mean() for fold in np.unique(folds)]),
        estimators=None,
        p_value=p_value,
        by_subject=None,
    )
