"""Which features a selector keeps, when it may keep this many or that many.

scikit-learn's selectors each name their size differently, and some have none. Where one
ranking serves all sizes, the selector is fitted only once.
"""

import warnings
from collections.abc import Sequence
from numbers import Integral
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.stats import rankdata
from sklearn import feature_selection as selection
from sklearn.base import clone

from hrvlearn._typing import BoolArray, FloatArray, IntArray
from hrvlearn.evaluation._folds.task import Task
from hrvlearn.evaluation._pipelines import subject_arguments
from hrvlearn.evaluation._splits import deal_subjects
from hrvlearn.models._correlation_selector import CorrelationSelector

_SIZE_PARAMETERS = ("k", "n_features_to_select", "max_features", "n_features")
_FOR_CLASSES = (selection.f_classif, selection.chi2, selection.mutual_info_classif)
_USUAL_FOLDS = 5


def check_selector(selector: Any, task: Task) -> None:
    """Raise for what is no selector, or one that does not suit the task."""
    if isinstance(selector, type) or not hasattr(selector, "get_support"):
        raise TypeError(
            "selector must be a feature selector with get_support, such as SelectKBest() "
            f"or CorrelationSelector(); got {selector!r}."
        )
    if getattr(selector, "prefit", False):
        raise ValueError(
            "A prefit selector has already seen the test subjects. Set prefit=False."
        )
    score: Any = getattr(selector, "score_func", None)
    score = getattr(score, "func", score)  # of a partial
    if task.is_regression and any(score is function for function in _FOR_CLASSES):
        raise ValueError(
            f"The selector's {score.__name__} would take each number in y for a class. "
            "Give it f_regression or mutual_info_regression."
        )


def supports(
    selector: Any, table: FloatArray, task: Task, sizes: Sequence[int] | None
) -> list[BoolArray]:
    """Mark the kept columns for each of the ascending sizes, or for the selector's own."""
    if sizes is None:
        return [np.asarray(_fitted(selector, table, task).get_support())]
    fewer = [size for size in sizes if size < table.shape[1]]
    masks = _of_sizes(selector, table, task, fewer) if fewer else []
    return masks + [np.ones(table.shape[1], bool)] * (len(sizes) - len(fewer))


def _of_sizes(
    selector: Any, table: FloatArray, task: Task, sizes: list[int]
) -> list[BoolArray]:
    if type(selector) is selection.RFECV:  # our inner folds do the work of its own
        shared = ("estimator", "step", "importance_getter")
        selector = selection.RFE(**{name: getattr(selector, name) for name in shared})
    if type(selector) is selection.SelectFromModel:
        return _by_importance(selector, table, task, sizes)
    if type(selector) is selection.RFE:
        return _by_elimination(selector, table, task, sizes)
    order = _ranking(selector, table, task)
    if order is not None:
        return [np.isin(np.arange(table.shape[1]), order[:size]) for size in sizes]
    resized = ({_size_parameter(selector): size} for size in sizes)
    return [_fitted(selector, table, task, **size).get_support() for size in resized]


def _ranking(selector: Any, table: FloatArray, task: Task) -> IntArray | None:
    """Return the columns that may be kept, best first; None if each size needs a fit."""
    kind = type(selector)
    if kind in (selection.SelectKBest, selection.SelectPercentile) or (
        kind is selection.GenericUnivariateSelect
        and selector.mode in ("k_best", "percentile")
    ):
        scorer = selection.SelectKBest(selector.score_func, k="all")
        return _descending(_fitted(scorer, table, task).scores_)
    if kind is CorrelationSelector:
        fitted = _fitted(selector, table, task, max_features=None)
        order: IntArray = np.lexsort((-fitted.scores_, fitted.pvalues_))
    elif _size_parameter(selector):
        return None
    else:
        fitted = _fitted(selector, table, task)
        order = _descending(_scores_of(fitted))
    return order[fitted.get_support()[order]]


def _by_elimination(
    selector: Any, table: FloatArray, task: Task, sizes: list[int]
) -> list[BoolArray]:
    """Eliminate once; a size between two steps needs only the last, shorter step."""
    ranks = _fitted(selector, table, task, n_features_to_select=sizes[0]).ranking_
    masks = []
    for size in sizes:
        mask = ranks <= np.sort(ranks)[size - 1]
        if surplus := int(mask.sum()) - size:
            last = {"n_features_to_select": size, "step": surplus}
            mask[mask.copy()] = _fitted(selector, table[:, mask], task, **last).support_
        masks.append(mask)
    return masks


def _by_importance(
    selector: Any, table: FloatArray, task: Task, sizes: list[int]
) -> list[BoolArray]:
    # The default threshold, the mean, would cap the size; an unused feature stays out.
    least = np.finfo(float).tiny if selector.threshold is None else selector.threshold
    model = _fitted(selector, table, task, max_features=None).estimator_
    options = {"estimator": model, "prefit": True, "threshold": least}
    return [
        clone(selector).set_params(max_features=size, **options).get_support()
        for size in sizes
    ]


def _size_parameter(selector: Any) -> str:
    own = selector.get_params(deep=False)
    return next((name for name in _SIZE_PARAMETERS if name in own), "")


def _scores_of(selector: Any) -> FloatArray:
    for name in ("scores_", "variances_", "feature_importances_"):
        if hasattr(selector, name):
            return getattr(selector, name)
    if hasattr(selector, "ranking_"):
        return -np.asarray(selector.ranking_, dtype=np.float64)
    raise ValueError(
        f"{type(selector).__name__} has neither a parameter for the number of features nor "
        "scores_ to rank them by. Set n_features=None to let it decide."
    )


def _descending(scores: FloatArray) -> IntArray:
    """Order the columns as SelectKBest does: NaN last, and of equals the later first."""
    return np.argsort(np.where(np.isnan(scores), -np.inf, scores), kind="stable")[::-1]


def _fitted(selector: Any, table: FloatArray, task: Task, **parameters: Any) -> Any:
    selector = clone(selector).set_params(**parameters, **_own_folds(selector, task))
    y = task.y
    if task.is_regression and isinstance(selector, CorrelationSelector):
        y = _quartiles(y)
    selector.fit(table, y, **subject_arguments(selector, task.groups))
    return selector


def _own_folds(selector: Any, task: Task) -> dict[str, Any]:
    """Return folds of whole subjects for a selector that cross-validates."""
    parameters = selector.get_params()
    name = "cv" if "cv" in parameters else "estimator__cv"
    cv = parameters.get(name, "none")
    if cv is None or isinstance(cv, Integral):
        n_folds = min(int(cv or _USUAL_FOLDS), task.first_rows.size)
        splits = deal_subjects(n_folds, task.y, task.groups, 0, task.is_regression)
        return {name: [(train, test) for train, test in splits if test.size]}
    if isinstance(cv, str) or not hasattr(cv, "split"):
        return {}
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "The groups parameter is ignored")
        return {name: list(cv.split(task.y, task.y, task.groups))}


def _quartiles(y: NDArray[Any]) -> IntArray:
    """Turn numbers into classes for ANOVA; equal numbers share one."""
    return (4 * (rankdata(y) - 1) / y.size).astype(np.intp)
