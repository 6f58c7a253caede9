"""Handing `groups`, `sample_weight` and other metadata to the estimators inside ours.

With scikit-learn's metadata routing, each gets what it has requested. Without it, each
gets what its `fit` takes.
"""

from collections.abc import Iterable, Mapping
from typing import Any, TypeAlias

import numpy as np
from sklearn import get_config
from sklearn.utils import check_array
from sklearn.utils.metadata_routing import (
    MetadataRouter,
    MethodMapping,
    get_routing_for_object,
)
from sklearn.utils.validation import has_fit_parameter

from hrvlearn._base import Estimator
from hrvlearn._typing import FloatArray

Metadata: TypeAlias = dict[str, Any]


class PartsRouter(Estimator):
    """An estimator that passes metadata on to its `estimator` and its `selector`."""

    __metadata_request__fit = {"groups": False}  # noqa: RUF012

    estimator: Any
    selector: Any

    def get_metadata_routing(self) -> MetadataRouter:
        """Tell scikit-learn which metadata the estimator and the selector ask for.

        Returns
        -------
        MetadataRouter
            The routing of `fit`.
        """
        own = super().get_metadata_routing()
        if self.estimator is not None and own.fit.requests["sample_weight"] is None:
            own.fit.add_request(
                param="sample_weight", alias=False
            )  # the estimator says
        router = MetadataRouter(owner=type(self).__name__).add_self_request(own)
        for name in ("estimator", "selector"):
            if (part := getattr(self, name)) is not None and _can_route(part):
                mapping = MethodMapping().add(caller="fit", callee="fit")
                router.add(**{name: part}, method_mapping=mapping)
        return router


def routing_is_on() -> bool:
    """Tell whether the user has enabled metadata routing."""
    return bool(get_config()["enable_metadata_routing"])


def requests(estimator: Any, name: str) -> bool:
    """Tell whether routing would bring this metadata to some `fit` in the estimator."""
    return _can_route(estimator) and bool(
        get_routing_for_object(estimator).consumes("fit", [name])
    )


def splits_by_group(estimator: Any) -> bool:
    """Tell whether any `cv` in the estimator is a splitter that needs the groups."""
    return any(
        get_routing_for_object(value).consumes("split", ["groups"])
        for name, value in estimator.get_params().items()
        if name.rpartition("__")[2] == "cv" and hasattr(value, "split")
    )


def is_search(estimator: Any) -> bool:
    """Tell whether an estimator tunes another, as `GridSearchCV` does."""
    return hasattr(estimator, "param_grid") or hasattr(estimator, "param_distributions")


def group_parameters(estimator: Any) -> list[str]:
    """Name the arguments of `fit` that take the subjects when there is no routing."""
    from sklearn.feature_selection import RFECV

    if not _is_pipeline(estimator):
        splits = is_search(estimator) or isinstance(estimator, RFECV)
        return ["groups"] if splits or has_fit_parameter(estimator, "groups") else []
    names = []
    for name, step in estimator.steps:
        if hasattr(step, "fit_resample"):
            break  # later steps see other rows
        if hasattr(step, "fit"):
            names += [f"{name}__{inner}" for inner in group_parameters(step)]
    return names


def weight_parameter(estimator: Any) -> str | None:
    """Name the argument of `fit` that weighs the rows when there is no routing."""
    from sklearn.ensemble import VotingClassifier

    if _is_pipeline(estimator):
        name, last = estimator.steps[-1]
        resamples = any(hasattr(step, "fit_resample") for _, step in estimator.steps)
        inner = None if resamples else weight_parameter(last)
        return inner and f"{name}__{inner}"
    if is_search(estimator):
        return (
            None if _swaps_steps(estimator) else weight_parameter(estimator.estimator)
        )
    if isinstance(estimator, VotingClassifier):  # it passes them on to its members
        members = [member for _, member in estimator.estimators if member != "drop"]
        takes = all(weight_parameter(member) == "sample_weight" for member in members)
    else:
        takes = has_fit_parameter(estimator, "sample_weight")
    return "sample_weight" if takes else None


def final_classifier(estimator: Any) -> Any:
    """Return the model at the end of any pipelines and searches."""
    if _is_pipeline(estimator):
        return final_classifier(estimator[-1])
    return final_classifier(estimator.estimator) if is_search(estimator) else estimator


def given(**metadata: Any) -> Metadata:
    """Leave out what is None."""
    return {name: value for name, value in metadata.items() if value is not None}


def take_rows(metadata: Metadata, rows: np.ndarray, n_rows: int) -> Metadata:
    """Select rows of the metadata that have a value for each row."""
    return {
        name: np.asarray(value)[rows] if np.shape(value)[:1] == (n_rows,) else value
        for name, value in metadata.items()
    }


def check_weights(sample_weight: Any, n_rows: int) -> FloatArray:
    """Return the weights of the rows as floats, or raise."""
    weights = check_array(
        sample_weight, ensure_2d=False, dtype=np.float64, input_name="sample_weight"
    )
    if weights.shape != (n_rows,):
        raise ValueError(
            f"sample_weight needs one number for each row, {n_rows} in all; got shape "
            f"{weights.shape}."
        )
    if weights.min() < 0 or not weights.any():
        raise ValueError("sample_weight must not be negative, nor zero in every row.")
    return weights


def _is_pipeline(estimator: Any) -> bool:
    from sklearn.pipeline import Pipeline

    return isinstance(estimator, Pipeline)


def _swaps_steps(search: Any) -> bool:
    """Tell whether a search tries other estimators, which may take no weights."""
    grids = getattr(search, "param_grid", None) or getattr(
        search, "param_distributions", {}
    )
    return any(
        isinstance(values, Iterable)
        and any(hasattr(value, "predict") for value in values)
        for grid in ([grids] if isinstance(grids, Mapping) else grids)
        for values in grid.values()
    )


def _can_route(estimator: Any) -> bool:
    try:
        get_routing_for_object(estimator)
    except NotImplementedError:  # as AdaBoostClassifier says
        return False
    return True
