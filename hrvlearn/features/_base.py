"""What every feature family shares."""

import warnings
from abc import abstractmethod
from collections.abc import Iterable, Mapping, Sequence
from functools import lru_cache, partial
from itertools import chain, repeat
from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike
from sklearn.utils import Tags
from sklearn.utils.validation import check_is_fitted

from hrvlearn._base import Step, animals_among
from hrvlearn._parallel import map_chunks
from hrvlearn._params import check_flag
from hrvlearn._typing import FloatArray, IntArray, ObjectArray, Rows
from hrvlearn.exceptions import InsufficientDataWarning, SpeciesWarning
from hrvlearn.records._species import HUMAN

# A fitted model keeps the edition of the formulas that it learned from. In the first,
# Zhou's measure lacked a factor, and round-off decided ties in the measures of AF.
LATEST_EDITION = 2

# Their definitions fix a threshold in ms or bpm that was chosen for human hearts.
HUMAN_THRESHOLDS = frozenset(
    {"nn50", "pnn50", "pnn20", "pnnl10", "pnnl10_mean", "pnnl10_sd"}
    | {"plvar5", "plvar10", "plvar20", "phvar10", "phvar20", "phvar50", "phvar100"}
    | {"cosen", "petrenas_irregularity", "zhou_entropy"}
)

_NAMES_IN_WARNING, _COUNTS_IN_WARNING = 6, 3


class Feature(NamedTuple):
    """One output column, as the catalogue lists it."""

    name: str
    unit: str  # empty for a pure number
    definition: str
    source: str  # author and year
    min_seconds: float  # the shortest recording on which it is meaningful


@lru_cache(maxsize=64)
def fill_in(features: tuple[Feature, ...], **settings: str) -> tuple[Feature, ...]:
    """Put a step's settings into the {fields} of its definitions, which reports show."""
    return tuple(
        feature._replace(definition=feature.definition.format(**settings))
        for feature in features
    )


class FeatureStep(Step):
    """A step that measures each record and returns a table of floats."""

    drop_undefined: bool = False
    _edition = LATEST_EDITION

    def fit(self, X: Rows, y: ArrayLike | None = None) -> Self:
        """Check the input and, with `drop_undefined`, learn which columns to leave out.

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
        if self.drop_undefined:
            self._learn_undefined(self._table(X))
        else:
            self._check_rows(X)
        return self

    def fit_transform(self, X: Rows, y: ArrayLike | None = None) -> FloatArray:
        """Fit, and measure each recording; the rows are measured only once.

        Parameters
        ----------
        X : list, 1-D object array, Series, one-column DataFrame or 2-D array
            One recording or window a row.
        y : None
            Ignored.

        Returns
        -------
        ndarray of shape (n_rows, n_features)
            What `transform` returns.
        """
        self._forget()
        if not self.drop_undefined:
            return self.transform(X)
        table = self._table(X, heed_species=True)
        self._learn_undefined(table)
        table = table[:, ~np.isnan(table).all(axis=0)]
        self._warn_of_nan(table)
        return table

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
        SpeciesWarning
            If a rate does not fit its species, or a feature does not hold for it.
        """
        names = self._kept_names() if self.drop_undefined else None
        table = self._table(X, names, heed_species=True)
        self._warn_of_nan(table)
        return table

    def get_feature_names_out(
        self, input_features: ArrayLike | None = None
    ) -> ObjectArray:
        """Name the output columns; with `drop_undefined`, those that `fit` has kept.

        Parameters
        ----------
        input_features : array-like of str, default=None
            Ignored.

        Returns
        -------
        ndarray of str objects
            One name a column.
        """
        return np.array(self._kept_names(), dtype=object)

    @abstractmethod
    def _features(self) -> list[Feature]:
        """Describe all columns, in order."""

    def _measure(self, record: Any) -> Mapping[str, float]:
        """Return one record's values by feature name; one that is left out is NaN."""
        raise NotImplementedError("A family defines _measure or _measure_all.")

    def _measure_all(self, records: Sequence[Any], names: Sequence[str]) -> FloatArray:
        """Tabulate the named features of one worker's records.

        A family overrides this to measure all records at once, or to skip what is not
        named.
        """
        return tabulate(map(self._measure, records), names)

    def _check_rows(self, X: Rows) -> list[Any]:
        check_flag("drop_undefined", self.drop_undefined)
        return super()._check_rows(X)

    def _column_names(self) -> list[str]:
        return [feature.name for feature in self._features()]

    def _kept_names(self) -> list[str]:
        self._check_params()
        if not self.drop_undefined:
            return self._column_names()
        check_is_fitted(self)
        return [n for n in self._column_names() if n not in self.dropped_features_]

    def _table(
        self, X: Rows, names: Sequence[str] | None = None, heed_species: bool = False
    ) -> FloatArray:
        """Measure each row without warning of NaN, by default in all columns."""
        records = self._check_rows(X)
        if heed_species:
            self._warn_of_species(records)
        self._warn_of_settings(records)
        return self._table_of_records(records, names or self._column_names())

    def _table_of_records(self, records: list[Any], names: Sequence[str]) -> FloatArray:
        """Measure rows that have been checked, with no warning at all."""
        measure = partial(self._measure_all, names=names)
        workers = self._workers_for(records)
        return np.concatenate(map_chunks(measure, records, self.n_jobs, workers))

    def _warn_of_settings(self, records: Sequence[Any]) -> None:
        """Warn, before any worker has the rows, of parameters that do not suit them."""

    def _warn_of_species(self, records: Sequence[Any]) -> None:
        super()._warn_of_species(records)
        if (animals := animals_among(records)) and (
            doubt := human_thresholds(self._column_names(), animals)
        ):
            warnings.warn(
                f"{type(self).__name__}: {doubt}", SpeciesWarning, stacklevel=2
            )

    def _forget(self) -> None:
        super()._forget()
        self.__dict__.pop("dropped_features_", None)

    def _learn_undefined(self, table: FloatArray) -> None:
        undefined = np.isnan(table).all(axis=0)
        names = np.array(self._column_names(), dtype=object)
        if undefined.all():
            raise ValueError(
                f"{type(self).__name__}: drop_undefined leaves no column, since no "
                f"training row holds enough valid data for {_listed(names)}. Use longer "
                "recordings or other features."
            )
        self.dropped_features_ = names[undefined]

    def _warn_of_nan(self, table: FloatArray) -> None:
        counts = np.isnan(table).sum(axis=0)
        if not counts.any():
            return
        names = self.get_feature_names_out()
        empty = (counts == len(table)) & (not self.drop_undefined)
        mends = []
        if empty.any():
            mends.append(
                f"No row has {_listed(names[empty])}: set drop_undefined=True to leave "
                "such columns out, or use longer recordings."
            )
        if counts[~empty].any():
            mends.append(
                "For NaN in only some rows, add a SimpleImputer after this step, or use "
                "a model that accepts NaN."
            )
        warning = InsufficientDataWarning(
            f"{type(self).__name__}: {_shortfalls(names, counts, len(table))}; those "
            "values are NaN.\n" + " ".join(mends)
        )
        warnings.warn(warning, stacklevel=4)  # past transform and set_output's wrapper

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.requires_fit = bool(self.drop_undefined)
        return tags


def human_thresholds(names: Sequence[str], species: str) -> str | None:
    """Say which of the named features do not hold for a species, if any."""
    unfit = [name for name in names if name in HUMAN_THRESHOLDS]
    if species == HUMAN or not unfit:
        return None
    return (
        f"The thresholds of {', '.join(unfit)} were chosen for human hearts. They are "
        f"applied as defined, so the values say little about the {species}."
    )


def _shortfalls(names: ObjectArray, counts: IntArray, n_rows: int) -> str:
    """Say in how many rows each feature is NaN, beginning with the most."""
    most, *fewer = sorted(set(counts.tolist()) - {0}, reverse=True)
    clauses = [
        f"{most} of {n_rows} rows hold too little valid data, or too little variation, "
        f"for {_listed(names[counts == most])}"
    ]
    for count in fewer:
        if len(clauses) == _COUNTS_IN_WARNING - 1 and count != fewer[-1]:
            rest = names[(counts > 0) & (counts <= count)]
            clauses.append(f"up to {count} of {n_rows} rows for {_listed(rest)}")
            break
        clauses.append(
            f"{count} of {n_rows} rows for {_listed(names[counts == count])}"
        )
    return "; ".join(clauses)


def _listed(names: ObjectArray) -> str:
    more = names.size - _NAMES_IN_WARNING
    return ", ".join(names[:_NAMES_IN_WARNING]) + f" and {more} more" * (more > 0)


def tabulate(rows: Iterable[Mapping[str, float]], names: Sequence[str]) -> FloatArray:
    """Lay out named values as a table, with NaN for what is absent or infinite."""
    cells = chain.from_iterable(map(row.get, names, repeat(np.nan)) for row in rows)
    table = np.fromiter(cells, np.float64).reshape(-1, len(names))
    table[np.isinf(table)] = np.nan
    return table


def ratio(numerator: float, denominator: float) -> float:
    """Divide, giving NaN where the denominator is zero."""
    return numerator / denominator if denominator else np.nan
