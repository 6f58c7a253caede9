"""Fitting a classifier to resampled rows and weighted classes, without leaks.

Many estimators split their training rows again: to tune, calibrate or stop early. No
copy of a row may lie on both sides of such a split, so weights are never imitated by
repeating rows, and a sampler runs inside the split.
"""

from typing import Any, Self

import numpy as np
from numpy.typing import NDArray
from sklearn import config_context
from sklearn.base import ClassifierMixin, clone
from sklearn.utils import check_random_state
from sklearn.utils.class_weight import compute_sample_weight
from sklearn.utils.metadata_routing import MetadataRouter, get_routing_for_object
from sklearn.utils.metaestimators import available_if

from hrvlearn._base import Estimator
from hrvlearn._typing import FloatArray
from hrvlearn.models._metadata import (
    Metadata,
    final_classifier,
    given,
    group_parameters,
    requests,
    routing_is_on,
    take_rows,
    weight_parameter,
)

# Parameters that, when true, make an estimator hold out some of its training rows.
_HOLD_OUT = ("early_stopping", "oob_score", "probability")
_BALANCED = "class_balanced_weight"


def fit_balanced(
    estimator: Any,
    X: FloatArray,
    y: NDArray[Any],
    metadata: Metadata,
    sampler: Any,
    class_weight: Any,
    rng: np.random.RandomState,
) -> FloatArray | None:
    """Fit `estimator` in place, and return any factors that its probabilities need.

    The factors, one a class, stand in for weights where an estimator takes none.
    """
    if sampler is not None:
        if (
            hasattr(estimator, "cv")
            and getattr(estimator, "estimator", None) is not None
        ):
            inner = Resampled(estimator.estimator, sampler, class_weight)
            estimator.set_params(estimator=inner)
            sampler = class_weight = None
        else:
            keep_copies_together(estimator, sampler)
    if sampler is not None:
        X, y, metadata = _resample(sampler, X, y, metadata)

    is_routed = _needs_routing(estimator, metadata)
    source = _source_of_weights(estimator) if is_routed else "sample_weight"
    own_weights, factors = (
        metadata.get("sample_weight" if source is None else source),
        None,
    )
    weights = _weights_of_classes(class_weight, y, own_weights)
    if weights is not None and source is not None and weight_parameter(estimator):
        product = weights if own_weights is None else weights * own_weights
        if is_routed:
            metadata = _route_to_final(estimator, metadata, product)
        else:
            metadata = metadata | {"sample_weight": product}
    elif weights is not None and np.ptp(weights):
        if _follows_probabilities(estimator):
            factors = weights[np.unique(y, return_index=True)[1]]
        else:
            kept = _thinned(y, weights, rng)
            X, y, metadata = X[kept], y[kept], take_rows(metadata, kept, y.size)
    with config_context(enable_metadata_routing=is_routed):
        estimator.fit(
            X, y, **(metadata if is_routed else _by_name(estimator, metadata))
        )
    return factors


def weigh_classes(probabilities: FloatArray, factors: FloatArray | None) -> FloatArray:
    """Shift probabilities by Bayes' rule, as if each class had that many times its rows."""
    if factors is None:
        return probabilities
    weighted = probabilities * factors + np.finfo(float).tiny
    return weighted / weighted.sum(axis=1, keepdims=True)


def keep_copies_together(estimator: Any, sampler: Any) -> None:
    """Raise if the estimator would split rows that the sampler has copied or made up."""
    modules = (cls.__module__ for cls in type(sampler).__mro__)
    only_drops = any(name.startswith("imblearn.under_sampling") for name in modules)
    if only_drops and not getattr(sampler, "replacement", False):
        return
    parameters = estimator.get_params()
    for name, value in parameters.items():
        parameter = name.rpartition("__")[2]
        # Where there is no switch for early stopping, this number is one.
        stops_early = parameter == "n_iter_no_change" and value is not None
        stops_early &= name.replace(parameter, "early_stopping") not in parameters
        if parameter == "early_stopping" and value == "auto":
            estimator.set_params(**{name: False})
        elif (
            parameter == "cv"
            or stops_early
            or (parameter in _HOLD_OUT and value is True)
        ):
            raise ValueError(
                f"{type(sampler).__name__} would put copies of a row on both sides of the "
                f"split that {type(estimator).__name__} makes for its {name}. Weigh the "
                "classes in place of resampling, use an under-sampler, or put the sampler "
                "in a pipeline that a GridSearchCV or CalibratedClassifierCV holds."
            )


class Resampled(ClassifierMixin, Estimator):
    """A classifier that resamples whatever it is fitted on: each fold of a search.

    It stands in for the classifier, whose parameters and fitted attributes it shows, so
    a grid needs no prefix. Its own have names that no step of a pipeline is likely to.
    """

    def __init__(
        self, resampled_model: Any, sampler_in_folds: Any, weights_by_class: Any
    ) -> None:
        self.resampled_model = resampled_model
        self.sampler_in_folds = sampler_in_folds
        self.weights_by_class = weights_by_class

    def __getattr__(self, name: str) -> Any:
        if name.endswith("_") and name[0] != "_" and "resampled_model_" in vars(self):
            return getattr(self.resampled_model_, name)
        raise AttributeError(f"{type(self).__name__} has no attribute {name!r}.")

    def set_params(self, **params: Any) -> Self:
        """Set its own parameters, and those of the classifier."""
        own = {name: params.pop(name) for name in self.get_params() if name in params}
        super().set_params(**own)
        self.resampled_model.set_params(**params)
        return self

    def get_metadata_routing(self) -> Any:
        """Ask for what the classifier asks for."""
        return get_routing_for_object(self.resampled_model)

    def fit(
        self, X: FloatArray, y: Any, sample_weight: Any = None, **more: Any
    ) -> Self:
        """Fit a copy of the classifier to the resampled rows."""
        self.resampled_model_ = clone(self.resampled_model)
        self.class_factors_ = fit_balanced(
            self.resampled_model_,
            X,
            y,
            given(sample_weight=sample_weight, **more),
            clone(self.sampler_in_folds),
            self.weights_by_class,
            check_random_state(0),
        )
        self.classes_ = self.resampled_model_.classes_
        return self

    def predict(self, X: FloatArray) -> NDArray[Any]:
        """Return the class of each row."""
        if self.class_factors_ is None:
            return self.resampled_model_.predict(X)
        return self.classes_[self.predict_proba(X).argmax(axis=1)]

    @available_if(lambda self: hasattr(self.resampled_model, "predict_proba"))
    def predict_proba(self, X: FloatArray) -> FloatArray:
        """Return the probability of each class."""
        return weigh_classes(
            self.resampled_model_.predict_proba(X), self.class_factors_
        )

    @available_if(lambda self: hasattr(self.resampled_model, "decision_function"))
    def decision_function(self, X: FloatArray) -> FloatArray:
        """Return the classifier's own scores."""
        return self.resampled_model_.decision_function(X)


def _resample(
    sampler: Any, X: FloatArray, y: NDArray[Any], metadata: Metadata
) -> tuple[FloatArray, NDArray[Any], Metadata]:
    n_rows = y.size
    X, y = sampler.fit_resample(X, y)
    if metadata and not hasattr(sampler, "sample_indices_"):
        raise ValueError(
            f"{type(sampler).__name__} makes up rows, which have no {min(metadata)}. Use a "
            "sampler that picks rows, such as RandomOverSampler, or none."
        )
    if metadata:
        metadata = take_rows(metadata, sampler.sample_indices_, n_rows)
    return np.asarray(X), y, metadata


def _needs_routing(estimator: Any, metadata: Metadata) -> bool:
    """Tell whether only routing can deliver the metadata, whether or not it is enabled."""
    if not routing_is_on():
        return "groups" in metadata and not group_parameters(estimator)
    return bool(metadata) and isinstance(
        get_routing_for_object(estimator), MetadataRouter
    )


def _source_of_weights(estimator: Any) -> str | None:
    """Name the metadata that weighs the final classifier's rows; None if it cannot say."""
    request = get_routing_for_object(final_classifier(estimator))
    if isinstance(request, MetadataRouter):
        return "sample_weight" if request.consumes("fit", ["sample_weight"]) else None
    asked = request.fit.requests.get("sample_weight") if routing_is_on() else True
    return "sample_weight" if asked is True else asked or ""


def _route_to_final(
    estimator: Any, metadata: Metadata, weights: FloatArray
) -> Metadata:
    """Give weights to the final classifier alone, so that scorers keep the user's."""
    final = final_classifier(estimator)
    if isinstance(get_routing_for_object(final), MetadataRouter):
        return metadata | {"sample_weight": weights}
    with config_context(enable_metadata_routing=True):
        final.set_fit_request(sample_weight=_BALANCED)
    wanted = {
        name: value for name, value in metadata.items() if requests(estimator, name)
    }
    return wanted | {_BALANCED: weights}


def _by_name(estimator: Any, metadata: Metadata) -> Metadata:
    """Put the metadata under the names that `fit` has for it without routing."""
    arguments = dict(metadata)
    if (groups := arguments.pop("groups", None)) is not None:
        arguments |= dict.fromkeys(group_parameters(estimator), groups)
    if (weights := arguments.pop("sample_weight", None)) is not None:
        if not (name := weight_parameter(estimator)):
            raise ValueError(
                f"{type(estimator).__name__} takes no sample_weight. Leave the weights "
                "out, or use an estimator that does."
            )
        arguments[name] = weights
    return arguments


def _weights_of_classes(
    class_weight: Any, y: NDArray[Any], own_weights: FloatArray | None
) -> FloatArray | None:
    """Return, for each row, the weight of its class."""
    if class_weight is None:
        return None
    if class_weight != "balanced" or own_weights is None:
        return compute_sample_weight(class_weight, y)
    codes = np.unique(y, return_inverse=True)[1]
    totals = np.bincount(codes, own_weights)
    return (totals.mean() / totals)[codes]


def _follows_probabilities(estimator: Any) -> bool:
    from sklearn import model_selection

    has_own_threshold = (
        model_selection.FixedThresholdClassifier,
        model_selection.TunedThresholdClassifierCV,
    )
    return hasattr(estimator, "predict_proba") and not isinstance(
        final_classifier(estimator), has_own_threshold
    )


def _thinned(y: NDArray[Any], weights: FloatArray, rng: np.random.RandomState) -> Any:
    """Pick a share of each class's rows, in proportion to its weight."""
    kept = []
    for label in np.unique(y):
        rows = np.flatnonzero(y == label)
        count = max(round(rows.size * weights[rows[0]] / weights.max()), 1)
        kept.append(rng.choice(rows, count, replace=False))
    return np.sort(np.concatenate(kept))
