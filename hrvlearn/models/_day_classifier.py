"""What the classifiers of simulated against physiological series share."""

import warnings
from abc import ABC, abstractmethod
from collections.abc import Mapping
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray
from sklearn.base import ClassifierMixin
from sklearn.utils import Tags, check_consistent_length
from sklearn.utils.multiclass import check_classification_targets
from sklearn.utils.validation import check_is_fitted, column_or_1d

from hrvlearn._base import RecordEstimator
from hrvlearn._typing import BoolArray, FloatArray, Rows
from hrvlearn.exceptions import InsufficientDataWarning
from hrvlearn.features._af.common_clock import TICK, on_common_clock
from hrvlearn.features._base import tabulate
from hrvlearn.records._rr_series import RRSeries

_CLASSES = ("physiological", "simulated")
_FEWEST_HOURS = 12


class DayClassifier(ClassifierMixin, RecordEstimator, ABC):
    """A classifier that measures each day-long series, and learns from that table."""

    _fate_of_animals = "its classes cannot be trusted"

    def fit(self, X: Rows, y: ArrayLike) -> Self:
        """Learn from labelled series.

        Parameters
        ----------
        X : list, 1-D object array, Series, one-column DataFrame or 2-D array
            One day-long series of intervals a row, unfiltered.
        y : array-like of shape (n_rows,)
            "physiological" or "simulated"; of two numbers, the greater is simulated.

        Returns
        -------
        self : object
            The fitted classifier.
        """
        return self._fit(X, y)

    def _fit(self, X: Rows, y: ArrayLike, **metadata: Any) -> Self:
        if y is None:
            raise ValueError(
                f"{type(self).__name__} requires y to be passed, but the target y is None."
            )
        self._model = self._table_model().fit(self._measure_rows(X), y, **metadata)
        self.classes_ = self._model.classes_
        return self

    def predict(self, X: Rows) -> NDArray[Any]:
        """Classify each series.

        Parameters
        ----------
        X : list, 1-D object array, Series, one-column DataFrame or 2-D array
            One day-long series of intervals a row, unfiltered.

        Returns
        -------
        ndarray of shape (n_rows,)
            The classes.

        Warns
        -----
        InsufficientDataWarning
            Once, if any row holds under 12 hours of valid intervals. What cannot be
            measured in such a row does not count against it.
        """
        check_is_fitted(self)
        return self._model.predict(self._measure_rows(X))

    @abstractmethod
    def _table_model(self) -> Any:
        """Return the unfitted model that `fit` trains on `_measure_rows(X)`."""

    @abstractmethod
    def _clean(self, series: RRSeries) -> RRSeries: ...

    @abstractmethod
    def _measure(self, series: RRSeries) -> Mapping[str, float]: ...

    @abstractmethod
    def _column_names(self) -> list[str]: ...

    def _measure_rows(self, X: Rows) -> FloatArray:
        """Return the features of each row; nothing is learned."""
        hours, rows = zip(*self._map_rows(self._examine, X), strict=True)
        if n_short := sum(value < _FEWEST_HOURS for value in hours):
            warnings.warn(
                f"{type(self).__name__}: {n_short} of {len(rows)} rows hold under "
                f"{_FEWEST_HOURS} hours of valid intervals, so their class cannot be "
                "trusted. Use day-long recordings.",
                InsufficientDataWarning,
                stacklevel=3,
            )
        return tabulate(rows, self._column_names())

    def _examine(self, record: RRSeries) -> tuple[float, Mapping[str, float]]:
        series = self._clean(_on_holter_clock(record._unpadded()))
        return series.intervals[series.valid].sum() / 3.6e6, self._measure(series)

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.classifier_tags.multi_class = False
        return tags


def split_labels(table: FloatArray, y: ArrayLike) -> tuple[NDArray[Any], BoolArray]:
    """Return the two classes, the simulated one last, and which rows are simulated."""
    labels = column_or_1d(y, warn=True)
    check_consistent_length(table, labels)
    check_classification_targets(labels)
    classes = np.unique(labels)
    if classes.size > 2:
        raise ValueError(
            f"Only binary classification is supported; got {classes.size} classes. Label "
            "each row 'physiological' or 'simulated'."
        )
    if isinstance(classes[0], str):
        if not set(classes) <= set(_CLASSES):
            raise ValueError(
                "The classes must be called 'physiological' and 'simulated', to tell which "
                f"is which; got {classes.tolist()}."
            )
        classes = np.array(_CLASSES)
    is_simulated = labels == classes[-1]
    if is_simulated.all():
        raise ValueError("y holds one class, and none of its rows is 'physiological'.")
    return classes, is_simulated


def _on_holter_clock(series: RRSeries) -> RRSeries:
    """Time the beats at 128 Hz, so that a finer clock cannot betray a simulator."""
    rounded = on_common_clock(np.where(series.valid, series.intervals, np.nan))
    intervals = np.where(series.valid, rounded, series.intervals)
    return series._with(intervals=intervals, resolution=TICK)
