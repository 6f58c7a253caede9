"""Taking a model apart for cross-validation, without changing what it computes."""

from typing import Any

from numpy.typing import NDArray
from sklearn.compose import ColumnTransformer
from sklearn.pipeline import FeatureUnion, Pipeline
from sklearn.utils import get_tags

from hrvlearn._base import Step
from hrvlearn._typing import Rows
from hrvlearn.evaluation._splits import Split
from hrvlearn.features._base import FeatureStep
from hrvlearn.models._balancing import keep_copies_together
from hrvlearn.models._metadata import (
    group_parameters,
    is_search,
    requests,
    routing_is_on,
)
from hrvlearn.models._rhythm import RhythmClassifier


def check_sampler(sampler: Any, is_regression: bool) -> None:
    """Raise unless `sampler` is None, or can resample for this kind of estimator."""
    if sampler is not None and not hasattr(sampler, "fit_resample"):
        raise ValueError(
            "sampler must be an imbalanced-learn sampler, such as RandomOverSampler(), "
            f"or None; got {sampler!r}."
        )
    if sampler is not None and is_regression:
        raise ValueError("A sampler balances classes, so leave it out for a regressor.")


def with_sampler(estimator: Any, sampler: Any) -> Any:
    """Return a model that resamples its training rows just before the classifier."""
    from imblearn.pipeline import Pipeline as SamplingPipeline

    if isinstance(estimator, Pipeline):
        *front, (name, last) = estimator.steps
        return type(estimator)([*front, (name, with_sampler(last, sampler))])
    if "sampler" in estimator.get_params(deep=False):
        return estimator.set_params(sampler=sampler)
    if is_search(estimator):
        raise ValueError(
            "Resampling before a search would put copies of a row on both sides of its "
            "inner folds. Put the sampler in the pipeline that the search tunes."
        )
    keep_copies_together(estimator, sampler)
    return SamplingPipeline([("fold_sampler", sampler), ("classifier", estimator)])


def split_stateless(estimator: Any) -> tuple[list[tuple[str, Any]], Any]:
    """Return the leading steps that learn nothing, and the model that follows them."""
    if not isinstance(estimator, Pipeline):
        return [], estimator
    n_front = 0
    while n_front < len(estimator) - 1 and _is_stateless(estimator[n_front]):
        n_front += 1
    return estimator.steps[:n_front], estimator[n_front:]


def only_drops_undefined(estimator: Any) -> bool:
    """Tell whether a pipeline's first step learns just which of its columns are empty."""
    if not isinstance(estimator, Pipeline) or len(estimator) < 2:
        return False
    step = estimator[0]
    return (
        isinstance(step, FeatureStep)
        and step.drop_undefined is True
        and not _overrides(step, "fit", "fit_transform", "transform")
    )


def is_skipped(step: Any) -> bool:
    """Tell whether a step is only a word for doing nothing."""
    return step is None or (isinstance(step, str) and step in ("passthrough", "drop"))


def table_shortcut(estimator: Any, X: Rows, splits: list[Split]) -> Any:
    """Return the classifier whose features may be measured once for all folds, or None.

    Our classifiers are `_measure_rows`, which learns nothing, then `_table_model`.
    """
    if isinstance(estimator, Pipeline) and len(estimator) == 1:
        estimator = estimator[0]
    if not hasattr(estimator, "_table_model") or _overrides(
        estimator, "fit", "predict", "predict_proba"
    ):
        return None
    if isinstance(estimator, RhythmClassifier) and estimator._would_cut(X, splits):
        return None
    return estimator


def subject_arguments(estimator: Any, groups: NDArray[Any]) -> dict[str, Any]:
    """Return the arguments of `fit` through which inner folds learn the subjects."""
    if routing_is_on():
        return {"groups": groups} if requests(estimator, "groups") else {}
    return dict.fromkeys(group_parameters(estimator), groups)


def _is_stateless(step: Any) -> bool:
    # Only our own steps promise that a row's result depends on no other row.
    if isinstance(step, Pipeline):
        return all(_is_stateless(inner) for _, inner in step.steps)
    if isinstance(step, FeatureUnion):
        return all(_is_stateless(inner) for _, inner in step.transformer_list)
    if isinstance(step, ColumnTransformer):
        return _is_stateless(step.remainder) and all(
            _is_stateless(inner) and not callable(columns)
            for _, inner, columns in step.transformers
        )
    if isinstance(step, Step):
        learns = get_tags(step).requires_fit
        return not (learns or _overrides(step, "fit", "fit_transform"))
    return is_skipped(step)


def _overrides(estimator: Any, *methods: str) -> bool:
    """Tell whether a user's subclass has its own version of any of these methods."""
    return any(
        method in vars(cls) and not cls.__module__.startswith(("hrvlearn.", "sklearn."))
        for cls in type(estimator).__mro__
        for method in methods
    )
