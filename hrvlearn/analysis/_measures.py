"""The features of a series, each with whether the series is long enough for it."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from hrvlearn.analysis._durations import valid_seconds
from hrvlearn.analysis._settings import as_applied
from hrvlearn.features._base import Feature
from hrvlearn.features._frequency_domain import FrequencyDomainFeatures
from hrvlearn.features._hrv import select_columns
from hrvlearn.features._segments import long_enough
from hrvlearn.records._rr_series import RRSeries
from hrvlearn.records._species import HUMAN, SPECIES

_HOUR = 3600  # a feature that needs this long is about the time of day, not about beats


@dataclass(frozen=True)
class Measure:
    """A feature's value, and whether the recording is long enough to mean it."""

    family: Any
    feature: Feature
    value: float
    too_short: bool


def measure_rows(step: Any, rows: Sequence[RRSeries]) -> list[list[Measure]]:
    """Measure one or more series of the same species."""
    columns = _columns(step, rows[0].species)
    return [
        [
            Measure(
                family, feature, value, not long_enough(seconds, feature.min_seconds)
            )
            for (family, feature), value in zip(columns, values, strict=True)
        ]
        for seconds, values in zip(
            map(valid_seconds, rows), step._table(rows).tolist(), strict=True
        )
    ]


def _columns(step: Any, species: str) -> list[tuple[Any, Feature]]:
    """Return each family and feature, with the species' bands and least length."""
    columns = select_columns(step.features)
    if species == HUMAN:
        return columns
    described = {}
    for family in {family for family, _ in columns}:
        for feature in as_applied(family, species)._features():
            counts_beats = not isinstance(family, FrequencyDomainFeatures)
            if counts_beats and feature.min_seconds < _HOUR:
                least = feature.min_seconds / SPECIES[species].time_scale
                feature = feature._replace(min_seconds=least)
            described[family, feature.name] = feature
    return [(family, described[family, feature.name]) for family, feature in columns]
