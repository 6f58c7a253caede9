"""What every feature family shares."""

import warnings
from abc import abstractmethod
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from hrvlearn._base import Step
from hrvlearn._parallel import map_chunks
from hrvlearn._typing import FloatArray, Rows
from hrvlearn.exceptions import InsufficientDataWarning

_NAMES_IN_WARNING = 6


class Feature(NamedTuple):
    """One output column, as the catalogue lists it."""

    name: str
    unit: str  # empty for a pure number
    definition: str
    source: str  # author and year
    min_seconds: float  # the shortest recording on which it is meaningful


class FeatureStep(Step):
    """A step that measures each record and returns a table of floats."""

    def transform(self, X: Rows) -> FloatArray:
        """Measure each recording.

        Parameters
        ----------
        X : list, 1-D object array, Series, one-column DataFrame or 2-D array
            One recording or window a row.

        Returns
        -------
        ndarray of shape (n_rows, n_features)
            The columns that `get_feature_names_out` names; NaN where undefined.

        Warns
        -----
        InsufficientDataWarning
            Once, if any value is NaN.
        """
        table = self._table(X)
        self._warn_of_nan(table)
        return table

    @abstractmethod
    def _features(self) -> list[Feature]:
        """Describe the output columns, in order."""

    @abstractmethod
    def _measure(self, record: Any) -> Mapping[str, float]:
        """Return values by feature name; one that is left out is NaN."""

    def _column_names(self) -> list[str]:
        return [feature.name for feature in self._features()]

    def _table(self, X: Rows) -> FloatArray:
        """Measure each row without warning, for models that expect NaN."""
        records = self._check_rows(X)
        workers = self._workers_for(records)
        return np.vstack(map_chunks(self._measure_all, records, self.n_jobs, workers))

    def _measure_all(self, records: Sequence[Any]) -> FloatArray:
        """Tabulate one worker's records, which some families measure all at once."""
        return tabulate(list(map(self._measure, records)), self._column_names())

    def _warn_of_nan(self, table: FloatArray) -> None:
        undefined = np.isnan(table)
        if not undefined.any():
            return
        names = np.array(self._column_names())[undefined.any(axis=0)]
        listed = ", ".join(names[:_NAMES_IN_WARNING])
        if names.size > _NAMES_IN_WARNING:
            listed += f" and {names.size - _NAMES_IN_WARNING} more"
        warnings.warn(
            f"{type(self).__name__}: {undefined.any(axis=1).sum()} of {len(table)} rows "
            f"hold too little valid data, or too little variation, for {listed}; those "
            "values are NaN. Use longer recordings, leave these features out, or use a "
            "model that accepts NaN.",
            InsufficientDataWarning,
            stacklevel=4,  # past transform and scikit-learn's set_output wrapper
        )


def tabulate(rows: Sequence[Mapping[str, float]], names: Sequence[str]) -> FloatArray:
    """Lay out named values as a table, with NaN for what is absent or infinite."""
    table = np.array(
        [[row.get(name, np.nan) for name in names] for row in rows], dtype=np.float64
    )
    table[np.isinf(table)] = np.nan
    return table


def ratio(numerator: float, denominator: float) -> float:
    """Divide, giving NaN where the denominator is zero."""
    return numerator / denominator if denominator else np.nan
