"""The part of a classifier of recordings that learns: from features to classes."""

import warnings
from collections.abc import Callable
from functools import cached_property
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray
from sklearn.base import ClassifierMixin, clone
from sklearn.utils import check_consistent_length, check_random_state, get_tags
from sklearn.utils.metadata_routing import process_routing
from sklearn.utils.metaestimators import available_if
from sklearn.utils.multiclass import check_classification_targets
from sklearn.utils.validation import column_or_1d

from hrvlearn._typing import BoolArray, FloatArray
from hrvlearn.exceptions import InsufficientDataWarning
from hrvlearn.models._balancing import fit_balanced, weigh_classes
from hrvlearn.models._metadata import (
    Metadata,
    PartsRouter,
    check_weights,
    given,
    group_parameters,
    requests,
    routing_is_on,
    splits_by_group,
    take_rows,
)
from hrvlearn.models._networks import TrainedNetworks


def gives_probabilities(model: Any) -> bool:
    """Tell whether the final estimator of `model` has `predict_proba`."""
    return model.estimator is None or hasattr(model.estimator, "predict_proba")


class TableClassifier(ClassifierMixin, PartsRouter):
    """Select, resample and classify features; an all-NaN row had too little data.

    `RhythmClassifier` documents the parameters.
    """

    class_factors_: FloatArray | None = None  # for an estimator that takes no weights

    def __init__(
        self,
        estimator: Any,
        *,
        sampler: Any = None,
        selector: Any = None,
        class_weight: Any = None,
        undetermined_label: Any = None,
        random_state: Any = None,
    ) -> None:
        self.estimator = estimator
        self.sampler = sampler
        self.selector = selector
        self.class_weight = class_weight
        self.undetermined_label = undetermined_label
        self.random_state = random_state

    @cached_property
    def pipeline_(self) -> Any:
        """The fitted steps, which `fit` sets unless the estimator comes trained.

        Importing `Pipeline` takes 0.1 s, which an ECG's analysis need not spend.
        """
        if not isinstance(self.estimator, TrainedNetworks):
            raise AttributeError("pipeline_ is set by fit.")
        return _pipeline([("estimator", self.estimator)])

    @property
    def least_probability(self) -> float:
        """The probability that a class must exceed; only the shipped model has one."""
        is_trained = isinstance(self.estimator, TrainedNetworks)
        final = self.estimator if is_trained else self.pipeline_[-1]
        return getattr(final, "least_probability", 0)

    def fit(
        self,
        X: FloatArray,
        y: ArrayLike,
        sample_weight: ArrayLike | None = None,
        groups: ArrayLike | None = None,
        **more: Any,
    ) -> Self:
        """Learn from the rows that could be measured, and that have any weight."""
        labels = column_or_1d(y, warn=True)
        check_consistent_length(X, labels, groups)
        check_classification_targets(labels)
        used = _is_measured(X)
        _warn_of_unmeasured(used, "are left out of training")
        weights = None
        if sample_weight is not None:
            weights = check_weights(sample_weight, labels.size)
            used &= weights > 0
        metadata = given(sample_weight=weights, groups=groups, **more)
        metadata = take_rows(metadata, used, labels.size)
        X, labels = X[used], labels[used]
        classes, codes = np.unique(labels, return_inverse=True)
        if classes.size < 2:
            raise ValueError(
                "A classifier needs rows of at least two classes with enough valid "
                f"intervals; got {'one class' if classes.size else 'none'}."
            )
        rng = check_random_state(self.random_state)
        estimator = _seeded(self.estimator, rng)
        front = self._front_steps(rng)
        for_estimator, for_selector = self._deal_out(metadata)
        if not front:
            # Gradient boosting fails on a column without a value; none has a use for it.
            X[:, np.isnan(X).all(axis=0)] = 0
        for name, step in front:
            arguments = for_selector if name == "selector" else {}
            X = np.asarray(step.fit_transform(X, labels, **arguments))
        sampler = None if self.sampler is None else _seeded(self.sampler, rng)
        self.class_factors_ = fit_balanced(
            estimator, X, labels, for_estimator, sampler, self.class_weight, rng
        )
        self.pipeline_ = _pipeline([*front, ("estimator", estimator)])
        totals = np.bincount(codes, metadata.get("sample_weight"))
        self.classes_, self.class_shares_ = classes, totals / totals.sum()
        return self

    def predict(self, X: FloatArray) -> NDArray[Any]:
        """Return the class of each row."""
        return self.labels_from(self.votes(X))

    @available_if(gives_probabilities)
    def predict_proba(self, X: FloatArray) -> FloatArray:
        """Return the probability of each class."""
        return self.filled(self.probabilities(X))

    def probabilities(self, X: FloatArray) -> FloatArray:
        """Return the probability of each class; NaN, silently, for unmeasured rows."""
        scores = self._where_measured(self.pipeline_.predict_proba, X)
        return weigh_classes(scores, self.class_factors_)

    def votes(self, X: FloatArray) -> FloatArray:
        """Mark each row's class with a 1; NaN, silently, for unmeasured rows."""
        return self._where_measured(
            lambda rows: self._decide(rows)[:, np.newaxis] == self.classes_, X
        )

    def filled(self, scores: FloatArray) -> FloatArray:
        """Warn of the unmeasured rows, and give them the class shares unless marked."""
        measured = ~np.isnan(scores[:, 0])
        if self.undetermined_label is not None:
            fate = f"are labelled {self.undetermined_label!r}, with NaN probabilities"
            _warn_of_unmeasured(measured, fate)
            return scores
        _warn_of_unmeasured(
            measured,
            "get the commonest class and the class shares of the training data (set "
            "undetermined_label to mark them)",
        )
        return np.where(measured[:, np.newaxis], scores, self.class_shares_)

    def labels_from(self, scores: FloatArray) -> NDArray[Any]:
        """Return the class with the highest score, and warn of the unmeasured rows."""
        scores = self.filled(scores)
        labels, undetermined = (
            self.classes_[scores.argmax(axis=1)],
            np.isnan(scores[:, 0]),
        )
        if self.least_probability and self.undetermined_label is not None:
            undetermined |= scores.max(axis=1) <= self.least_probability
        if not undetermined.any():
            return labels
        mark = np.array(self.undetermined_label)
        if mark.dtype.kind != labels.dtype.kind:
            mark = mark.astype(object)  # or NumPy would turn numbers into text
        return np.where(undetermined, mark, labels)

    def _decide(self, X: FloatArray) -> NDArray[Any]:
        if self.class_factors_ is None:
            return self.pipeline_.predict(X)
        return self.classes_[self.probabilities(X).argmax(axis=1)]

    def _where_measured(
        self, score: Callable[[FloatArray], ArrayLike], X: FloatArray
    ) -> FloatArray:
        measured = _is_measured(X)
        scores = np.full((len(X), self.classes_.size), np.nan)
        if measured.any():
            scores[measured] = score(X[measured])
        return scores

    def _front_steps(self, rng: np.random.RandomState) -> list[tuple[str, Any]]:
        from sklearn.impute import SimpleImputer
        from sklearn.preprocessing import StandardScaler

        steps: list[tuple[str, Any]] = []
        takes_nan = get_tags(self.estimator).input_tags.allow_nan
        if not takes_nan or self.sampler is not None or self.selector is not None:
            imputer = SimpleImputer(strategy="median", keep_empty_features=True)
            steps += [("imputer", imputer), ("scaler", StandardScaler())]
        if self.selector is not None:
            steps.append(("selector", _seeded(self.selector, rng)))
        return steps

    def _deal_out(self, metadata: Metadata) -> tuple[Metadata, Metadata]:
        """Return the metadata of the estimator, and the arguments of the selector."""
        if routing_is_on():
            if not requests(self, "groups"):
                metadata = given(**metadata | {"groups": None})
            if not metadata:
                return {}, {}
            routed = process_routing(self, "fit", **metadata)
            fits = {part: dict(methods["fit"]) for part, methods in routed.items()}
            return fits.get("estimator", {}), fits.get("selector", {})
        if unknown := set(metadata) - {"sample_weight", "groups"}:
            raise TypeError(
                f"fit takes {min(unknown)} only with metadata routing. Enable that with "
                "sklearn.set_config(enable_metadata_routing=True)."
            )
        groups, names = metadata.get("groups"), []
        if self.selector is not None:
            names = group_parameters(self.selector)
        if not (group_parameters(self.estimator) or splits_by_group(self.estimator)):
            metadata = metadata | {"groups": None}
        return given(**metadata), given(**dict.fromkeys(names, groups))


def _pipeline(steps: list[tuple[str, Any]]) -> Any:
    from sklearn.pipeline import Pipeline

    return Pipeline(steps)


def _is_measured(table: FloatArray) -> BoolArray:
    return np.asarray(~np.isnan(table).all(axis=1))


def _warn_of_unmeasured(measured: BoolArray, fate: str) -> None:
    if not measured.all():
        warnings.warn(
            f"{(~measured).sum()} of {measured.size} rows hold too few valid intervals "
            f"to classify, and {fate}. Use longer or cleaner recordings.",
            InsufficientDataWarning,
            stacklevel=4,
        )


def _seeded(estimator: Any, rng: np.random.RandomState) -> Any:
    """Clone an estimator, and seed whatever in it the user has left unseeded."""
    fresh = clone(estimator)
    unseeded = [
        name
        for name, value in fresh.get_params().items()
        if name.split("__")[-1] == "random_state" and value is None
    ]
    return fresh.set_params(**{name: rng.randint(2**31 - 1) for name in unseeded})
