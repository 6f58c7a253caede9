"""A cross-validation that also tells which features each fold's model had."""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from sklearn.base import clone
from sklearn.pipeline import Pipeline

from hrvlearn._typing import Rows
from hrvlearn.evaluation._cross_validation import summarise
from hrvlearn.evaluation._folds.fitting import predict_out_of_fold
from hrvlearn.evaluation._folds.jobs import Jobs
from hrvlearn.evaluation._folds.measuring import Measurer
from hrvlearn.evaluation._folds.metrics import Bootstrap
from hrvlearn.evaluation._folds.permutation import PValues
from hrvlearn.evaluation._folds.task import make_task


class Features(NamedTuple):
    """The measured rows and, if the model selects, the columns that each fold kept."""

    table: pd.DataFrame
    selections: pd.DataFrame | None


def cross_validate_with_features(
    model: Any,
    X: Rows,
    y: ArrayLike,
    groups: ArrayLike,
    cv: int,
    bootstrap: Bootstrap,
    jobs: Jobs,
) -> tuple[Any, Features]:
    """Return what `cross_validate_subjects` does, and the features.

    No step between the measuring and the selector may add, drop or move a column.
    """
    task = make_task(model, X, y, groups, cv, bootstrap.random_state)
    measurer = Measurer(X, jobs)
    selects = any(hasattr(part, "get_support") for part in model.get_params().values())
    (predicted,), fitted = predict_out_of_fold(
        [measurer.measure(clone(model), task)], task, jobs, keep=selects
    )
    # The same work again only if the folds had to cut rows up.
    whole = measurer.measure(clone(model), None)
    table, selections = pd.DataFrame(whole.rows, columns=whole.names), None
    if selects:
        kept = np.array([_selector_in(fold).get_support() for fold in fitted])
        selections = pd.DataFrame(kept, columns=table.columns)
    return summarise(task, predicted, bootstrap, PValues()), Features(table, selections)


def _selector_in(fitted: Any) -> Any:
    if isinstance(fitted, Pipeline):
        return next(
            filter(None, (_selector_in(step) for _, step in fitted.steps)), None
        )
    for name in ("pipeline_", "known_fakes_"):  # where our classifiers keep their parts
        if hasattr(fitted, name):
            return _selector_in(getattr(fitted, name))
    return fitted if hasattr(fitted, "get_support") else None
