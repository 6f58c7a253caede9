"""The start of a model, which learns nothing and so runs once for all folds."""

from collections.abc import Callable
from pickle import PicklingError
from typing import Any, NamedTuple, Self

import joblib
import numpy as np
from sklearn.base import BaseEstimator, clone
from sklearn.pipeline import Pipeline

from hrvlearn._typing import FloatArray, ObjectArray, Rows
from hrvlearn.evaluation._folds.jobs import Jobs
from hrvlearn.evaluation._folds.task import Task
from hrvlearn.evaluation._pipelines import (
    is_skipped,
    only_drops_undefined,
    split_stateless,
    table_shortcut,
)
from hrvlearn.features._rhythm import RhythmFeatures
from hrvlearn.models._rhythm import RhythmClassifier

# These parameters of our classifiers have no part in measuring.
_LEARNING_PARTS = ("estimator", "sampler", "selector", "class_weight")


class Measured(NamedTuple):
    """The rows after the steps that learn nothing, and the model that is left."""

    rows: Rows
    names: list[str] | None  # of the columns, if they are known
    model: Any
    front: list[tuple[str, Any]]


class Measurer:
    """Runs such steps on X; models that start alike share the work."""

    def __init__(self, X: Rows, jobs: Jobs) -> None:
        self.X, self.jobs = X, jobs
        self._outputs: dict[str | None, tuple[Rows, list[str] | None]] = {}

    def measure(self, model: Any, task: Task | None, whole: bool = False) -> Measured:
        """Take from an unfitted model what need not run in each fold, and run it.

        With `whole`, the steps of `front` and the rest still add up to the model. With no
        `task`, our classifiers measure each row whole even where they would cut it up.
        """
        front, model = split_stateless(model)
        steps = [step for _, step in front if not is_skipped(step)]
        if not whole and only_drops_undefined(model):
            (name, step), *rest = model.steps
            steps.append(step)
            model = type(model)([(name, DropUndefined()), *rest])
        rows, names = self.X, column_names(self.X)
        keys = [_fingerprint(steps[: n + 1]) for n in range(len(steps) + 1)]
        for n, step in enumerate(steps):
            rows, names = self._once(keys[n], _transform, step, rows, names)
        splits = [] if task is None else list(task.splits)
        classifier = None if whole else table_shortcut(model, rows, splits)
        if classifier is not None:
            key = keys[-1] and _fingerprint([keys[-1], _measuring_part(classifier)])
            rows, names = self._once(key, _tabulate, classifier, rows)
            model = classifier._table_model()
        return Measured(rows, names, model, front)

    def _once(
        self, key: str | None, run: Callable[..., Any], step: Any, *of: Any
    ) -> Any:
        if key is None or key not in self._outputs:
            with self.jobs.for_steps(type(step).__name__):
                self._outputs[key] = run(step, *of)
        return self._outputs[key]


class DropUndefined(BaseEstimator):
    """All that a feature step learns with `drop_undefined`, learned from its table."""

    def fit(self, X: Any, y: Any = None) -> Self:
        """Find the columns that have a value in some training row."""
        self.defined_ = ~np.isnan(np.asarray(X)).all(axis=0)
        if not self.defined_.any():
            raise ValueError(
                "drop_undefined leaves no column, since no training row of a fold holds "
                "enough valid data. Use longer recordings or other features."
            )
        return self

    def transform(self, X: Any) -> Any:
        """Leave out the other columns."""
        return X.loc[:, self.defined_] if hasattr(X, "loc") else X[:, self.defined_]

    def get_feature_names_out(self, input_features: Any = None) -> ObjectArray:
        """Name the columns that are kept."""
        if input_features is None:
            input_features = numbered(self.defined_.size)
        return np.asarray(input_features, dtype=object)[self.defined_]


def numbered(n_columns: int) -> list[str]:
    """Name columns that have no names, as scikit-learn does."""
    return [f"x{n}" for n in range(n_columns)]


def column_names(X: Any) -> list[str] | None:
    """Return the names that a table carries, if any."""
    return [str(name) for name in X.columns] if hasattr(X, "columns") else None


def names_after(step: Any, names: list[str] | None) -> list[str] | None:
    """Return the names of a fitted step's columns, if it can tell."""
    try:
        given = None if names is None else np.array(names, dtype=object)
        return [str(name) for name in step.get_feature_names_out(given)]
    except (AttributeError, ValueError):
        return None


def _transform(step: Any, X: Rows, names: list[str] | None) -> tuple[Any, Any]:
    output = Pipeline([("step", step)]).fit_transform(X)
    return output, names_after(step, names) or column_names(output)


def _tabulate(classifier: Any, X: Rows) -> tuple[FloatArray, list[str]]:
    table = classifier._measure_rows(X)
    if isinstance(classifier, RhythmClassifier):
        classifier = RhythmFeatures(morphology=classifier.morphology)
    return table, list(classifier._column_names())


def _measuring_part(classifier: Any) -> Any:
    own = [name for name in _LEARNING_PARTS if hasattr(classifier, name)]
    return clone(classifier).set_params(**dict.fromkeys(own))


def _fingerprint(steps: list[Any]) -> str | None:
    try:
        return joblib.hash(steps)
    except (PicklingError, TypeError):  # as of a class that is defined in a function
        return None
