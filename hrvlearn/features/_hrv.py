"""Several families of features, or single features, in one step."""

from collections import Counter
from collections.abc import Collection, Sequence, Set
from copy import copy
from difflib import get_close_matches
from functools import cache, lru_cache
from typing import Any, TypeAlias

import numpy as np

from hrvlearn._typing import FloatArray
from hrvlearn.features._base import Feature, FeatureStep
from hrvlearn.features._breathing import BreathingFeatures
from hrvlearn.features._circadian import CircadianFeatures
from hrvlearn.features._complexity import ComplexityFeatures
from hrvlearn.features._frequency_domain import FrequencyDomainFeatures
from hrvlearn.features._geometric import GeometricFeatures
from hrvlearn.features._irregularity import IrregularityFeatures
from hrvlearn.features._poincare import PoincareFeatures
from hrvlearn.features._rhythm import RhythmFeatures, own_features
from hrvlearn.features._symbolic_dynamics import SymbolicDynamicsFeatures
from hrvlearn.features._time_domain import TimeDomainFeatures
from hrvlearn.records._rr_series import RRSeries

RR_FAMILIES: dict[str, type[FeatureStep]] = {
    "time": TimeDomainFeatures,
    "geometric": GeometricFeatures,
    "frequency": FrequencyDomainFeatures,
    "poincare": PoincareFeatures,
    "symbolic": SymbolicDynamicsFeatures,
    "circadian": CircadianFeatures,
    "complexity": ComplexityFeatures,
    "irregularity": IrregularityFeatures,
}
DEFAULT_FAMILIES = ("time", "geometric", "frequency", "poincare", "symbolic")

# A feature, and the family that measures it.
Column: TypeAlias = tuple[FeatureStep, Feature]


class HRVFeatures(FeatureStep):
    """Any families of RR features, or single features, under their plain names.

    Parameters
    ----------
    features : str or list, default=("time", "geometric", "frequency", "poincare", \
"symbolic")
        What to measure, in the order of the columns. Each item is one of:

        - a family: "time", "geometric", "frequency", "poincare", "symbolic",
          "circadian", "complexity" or "irregularity", or "all" for these eight;
        - "rhythm", the columns that only `RhythmFeatures` has;
        - "breathing", what `BreathingFeatures` reads from the intervals alone;
        - the name of one feature, as `feature_catalogue` lists it;
        - a family with settings of its own, such as
          ``FrequencyDomainFeatures(method="burg")``;
        - a pair of such a family and a list of the features to take from it.

        A feature that is named twice is given once.
    drop_undefined : bool, default=False
        Whether `fit` learns which columns are NaN in every training row, and `transform`
        leaves those out. `dropped_features_` then names them.
    unit : {"ms", "s"}, default=None
        Unit of rows that are plain arrays of intervals. With None they must be in ms,
        and values of another size are refused.
    n_jobs : int, default=None
        Number of rows to measure at once; -1 uses all cores.

    Examples
    --------
    >>> from hrvlearn import HRVFeatures, PoincareFeatures
    >>> step = HRVFeatures(features=["rmssd", (PoincareFeatures(lag=2), ["sd1"])])
    >>> step.set_output(transform="pandas").fit_transform([[800, 830, 790, 840]]).round(1)
       rmssd   sd1
    0   40.8  10.0
    """

    def __init__(
        self,
        *,
        features: str | Sequence[Any] = DEFAULT_FAMILIES,
        drop_undefined: bool = False,
        unit: str | None = None,
        n_jobs: int | None = None,
    ):
        self.features = features
        self.drop_undefined = drop_undefined
        self.unit = unit
        self.n_jobs = n_jobs

    def _check_params(self) -> None:
        select_columns(self.features)

    def _features(self) -> list[Feature]:
        return [feature for _, feature in select_columns(self.features)]

    def _measure_all(
        self, records: Sequence[RRSeries], names: Sequence[str]
    ) -> FloatArray:
        places = {name: place for place, name in enumerate(names)}
        wanted: dict[FeatureStep, list[str]] = {}
        for family, feature in select_columns(self.features):
            if feature.name in places:
                wanted.setdefault(family, []).append(feature.name)
        table = np.empty((len(records), len(names)))
        for family, own in wanted.items():
            step = family
            if family._edition != self._edition:  # it is shared, or the user's
                step = copy(family)
                step._edition = self._edition
            columns = [places[name] for name in own]
            table[:, columns] = step._table_of_records(step._check_rows(records), own)
        return table

    def _warn_of_settings(self, records: Sequence[RRSeries]) -> None:
        # A family that is only named has its defaults, which suit every row.
        items = _as_items(self.features)
        given = (item for item in items if not isinstance(item, str))
        families = (
            item if isinstance(item, FeatureStep) else item[0] for item in given
        )
        for family in dict.fromkeys(families):
            family._warn_of_settings(records)


def select_columns(selection: object) -> list[Column]:
    """Resolve the `features` parameter, or raise ValueError.

    The families behind names are shared by all callers, so clone one to change it.
    """
    items = _as_items(selection)
    # A set would give the columns in a different order in each process.
    if not isinstance(items, Collection) or isinstance(items, Set) or not len(items):
        raise ValueError(
            "features must be a name, or a list of at least one name or family; got "
            f"{selection!r}."
        )
    if all(isinstance(item, str) for item in items):
        return list(_select_by_names(tuple(items)))
    return _select(items)


def _as_items(selection: object) -> Any:
    return [selection] if isinstance(selection, str | FeatureStep) else selection


@lru_cache(maxsize=32)
def _select_by_names(names: tuple[str, ...]) -> tuple[Column, ...]:
    """Remember what names select; a family among the items could change meanwhile."""
    return tuple(_select(names))


def _select(items: Collection[object]) -> list[Column]:
    by_name = _columns_by_name()
    chosen = (column for item in items for column in _resolve(item, by_name))
    columns = list(dict.fromkeys(chosen))
    counts = Counter(feature.name for _, feature in columns)
    if repeated := [name for name, count in counts.items() if count > 1]:
        raise ValueError(
            f"features takes {repeated[0]!r} from two differently made families. Take it "
            "from one, or join the families in a FeatureUnion, which prefixes the names."
        )
    return columns


@cache
def _columns_by_name() -> dict[str, list[Column]]:
    families = {name: _columns_of(family()) for name, family in RR_FAMILIES.items()}
    everything = [column for columns in families.values() for column in columns]
    step = RhythmFeatures()
    rhythm: list[Column] = [(step, feature) for feature in own_features()]
    breathing = _columns_of(BreathingFeatures())
    # "all" keeps the columns that stored pipelines count on.
    families |= {"all": everything, "rhythm": rhythm, "breathing": breathing}
    return families | _singly(everything + rhythm + breathing)


def _resolve(item: object, by_name: dict[str, list[Column]]) -> list[Column]:
    match item:
        case str():
            return _look_up(item, by_name)
        case FeatureStep():
            return _columns_of(item)
        case (FeatureStep() as family, [*names]) if names:
            own = _singly(_columns_of(family))
            return [column for name in names for column in _look_up(str(name), own)]
    raise ValueError(
        "Each item of features must be a name, a family such as PoincareFeatures(lag=2), "
        f"or a pair of a family and a list of its features; got {item!r}."
    )


def _columns_of(family: FeatureStep) -> list[Column]:
    if family._takes == "ecg" or getattr(family, "morphology", False):
        raise ValueError(
            f"{type(family).__name__} takes ECG, so it cannot be among the features of "
            "HRVFeatures. Join the two in a FeatureUnion."
        )
    for name in ("drop_undefined", "unit"):
        if getattr(family, name, None):
            raise ValueError(
                f"Set {name} on HRVFeatures itself, not on the {type(family).__name__} "
                "among its features."
            )
    family._check_params()
    return [(family, feature) for feature in family._features()]


def _singly(columns: list[Column]) -> dict[str, list[Column]]:
    return {feature.name: [(family, feature)] for family, feature in columns}


def _look_up(name: str, by_name: dict[str, list[Column]]) -> list[Column]:
    if name in by_name:
        return by_name[name]
    close = get_close_matches(name.lower(), by_name, n=1)
    guess = f" Did you mean {close[0]!r}?" if close else ""
    raise ValueError(
        f"features holds the unknown name {name!r}.{guess} The RR families are "
        f"{', '.join(RR_FAMILIES)}, rhythm and breathing; feature_catalogue() lists their "
        "features, and those that need ECG and MorphologyFeatures."
    )
