"""Base classes of the estimators."""

import inspect
import math
import warnings
from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from operator import attrgetter
from typing import Any, ClassVar, Self, TypeVar

import numpy as np
from numpy.typing import ArrayLike
from sklearn.base import BaseEstimator, TransformerMixin
from sklearn.utils import Tags

from hrvlearn._parallel import Workers, map_rows, sampled_mean
from hrvlearn._params import check_choice, check_n_jobs, check_number
from hrvlearn._pickling import format_of, stamp, unstamp
from hrvlearn._typing import ObjectArray, Rows
from hrvlearn.exceptions import SpeciesWarning
from hrvlearn.records._heart_rate import warn_of_rate_mismatch
from hrvlearn.records._rows import RowKind, as_records, to_object_array
from hrvlearn.records._species import HUMAN, SPECIES
from hrvlearn.records._species_defaults import SpeciesDefault

Result = TypeVar("Result")


class Estimator(BaseEstimator):
    """A scikit-learn estimator whose pickles carry a format version."""

    def __getstate__(self) -> dict[str, Any]:
        return stamp(super().__getstate__())

    def __setstate__(self, state: dict[str, Any]) -> None:
        super().__setstate__(unstamp(state))
        # A parameter that is newer than the pickle has its default.
        for name, parameter in inspect.signature(type(self)).parameters.items():
            if parameter.default is not parameter.empty and not hasattr(self, name):
                setattr(self, name, parameter.default)
            # The first format knew only humans, and kept their defaults as plain values.
            is_plain = format_of(state) == 1 and isinstance(
                parameter.default, SpeciesDefault
            )
            if is_plain and np.array_equal(getattr(self, name), parameter.default):
                setattr(self, name, parameter.default)
        self._upgrade(format_of(state))

    def _upgrade(self, pickle_format: int) -> None:
        """Make an estimator from a pickle of this format answer as it used to."""


class RecordEstimator(Estimator):
    """An estimator whose rows are recordings.

    Subclasses have an `n_jobs` parameter, `fs` if they take ECG, and `unit` if they
    take intervals.
    """

    _takes: ClassVar[RowKind] = "rr"
    # Rows that last this many seconds on average are shared among threads, which start
    # at once and copy nothing. On shorter ones the step would mostly hold the GIL.
    _threads_from: ClassVar[float] = math.inf
    # For a step that was made for humans alone: what becomes of an animal's rows.
    _fate_of_animals: ClassVar[str | None] = None

    n_jobs: int | None

    def _check_params(self) -> None:
        """Raise ValueError for a bad parameter other than `fs`, `unit` and `n_jobs`."""

    def _check_rows(self, X: Rows) -> list[Any]:
        """Check all parameters, and return the rows of X as records."""
        fs, unit = getattr(self, "fs", None), getattr(self, "unit", None)
        check_number("fs", fs, above=0, optional=True)
        check_choice("unit", unit, (None, "ms", "s"))
        if fs is not None and unit is not None:
            raise ValueError(
                "Set fs if plain arrays are ECG, or unit if they are intervals, not both."
            )
        check_n_jobs(self.n_jobs)
        self._check_params()
        return as_records(X, self._takes, fs=fs, unit=unit, caller=type(self).__name__)

    def _map_rows(self, function: Callable[[Any], Result], X: Rows) -> list[Result]:
        """Check the parameters and X, and apply `function` to each record."""
        records = self._check_rows(X)
        self._warn_of_species(records)
        return map_rows(function, records, self.n_jobs, self._workers_for(records))

    def _for_species(self, species: str) -> Self:
        """Return this estimator with the species' values in place of the defaults."""
        if species == HUMAN:
            return self
        own = object.__new__(type(self))
        for name, value in vars(self).items():
            is_default = isinstance(value, SpeciesDefault)
            setattr(own, name, value(SPECIES[species]) if is_default else value)
        return own

    def _warn_of_species(self, records: Sequence[Any]) -> None:
        """Warn, before any worker has the rows, of hearts that this does not hold for."""
        warn_of_rate_mismatch(records)
        if self._fate_of_animals and (animals := animals_among(records)):
            warnings.warn(
                f"{type(self).__name__} was made for human hearts, so for the {animals} "
                f"{self._fate_of_animals}.",
                SpeciesWarning,
                stacklevel=2,
            )

    def _workers_for(self, records: Sequence[Any]) -> Workers:
        if len(records) == 1:  # no worker will be started
            return "threads"
        seconds = sampled_mean(attrgetter("duration"), records)
        return "threads" if seconds >= self._threads_from else "processes"

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.input_tags.allow_nan = True
        takes_samples = (
            self._takes in ("ecg", "ppg") or getattr(self, "fs", None) is not None
        )
        tags.input_tags.positive_only = not takes_samples
        return tags


def animals_among(records: Sequence[Any]) -> str:
    """Name the species of the records that are not human; empty if there are none."""
    return " and the ".join(sorted({record.species for record in records} - {HUMAN}))


class Step(TransformerMixin, RecordEstimator, ABC):
    """A stateless transformer that treats every row on its own."""

    # Of its formulas or weights. A step that changes them counts up, and keeps the old.
    _edition = 1

    def fit(self, X: Rows, y: ArrayLike | None = None) -> Self:
        """Check the parameters and the input; nothing is learned.

        Parameters
        ----------
        X : list, 1-D object array, Series, one-column DataFrame or 2-D array
            One recording or window a row.
        y : None
            Ignored.

        Returns
        -------
        self : object
            This step.
        """
        self._forget()
        self._check_rows(X)
        return self

    def fit_transform(self, X: Rows, y: ArrayLike | None = None) -> Any:
        """Transform X; the same as `transform`, since nothing is learned.

        Parameters
        ----------
        X : list, 1-D object array, Series, one-column DataFrame or 2-D array
            One recording or window a row.
        y : None
            Ignored.

        Returns
        -------
        ndarray
            What `transform` returns.
        """
        self._forget()
        return self.transform(X)

    def get_feature_names_out(
        self, input_features: ArrayLike | None = None
    ) -> ObjectArray:
        """Name the output columns, which follow from the parameters alone.

        Parameters
        ----------
        input_features : array-like of str, default=None
            Ignored.

        Returns
        -------
        ndarray of str objects
            One name a column.
        """
        self._check_params()
        return np.array(self._column_names(), dtype=object)

    @abstractmethod
    def transform(self, X: Rows) -> Any:
        """Transform each row."""

    @abstractmethod
    def _column_names(self) -> list[str]: ...

    def _forget(self) -> None:
        """Go on to the latest edition, since the steps behind are being fitted too."""
        self.__dict__.pop("_edition", None)

    def _upgrade(self, pickle_format: int) -> None:
        # A model behind this step may have learned from it; nothing here can tell.
        if pickle_format == 1:
            self._edition = 1

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.requires_fit = False
        return tags


class SignalStep(Step):
    """A step that turns each record into another record."""

    _gives: ClassVar[str] = "rr"

    def transform(self, X: Rows) -> ObjectArray:
        """Process each recording.

        Parameters
        ----------
        X : list, 1-D object array, Series, one-column DataFrame or 2-D array
            One recording or window a row.

        Returns
        -------
        ndarray of shape (n_rows,), dtype object
            One new record a row.
        """
        return to_object_array(self._map_rows(self._transform_record, X))

    @abstractmethod
    def _transform_record(self, record: Any) -> Any: ...

    def _column_names(self) -> list[str]:
        return [self._gives]

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.transformer_tags.preserves_dtype = []
        return tags
