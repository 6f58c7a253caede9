"""The list of all features."""

from typing import TYPE_CHECKING

from hrvlearn.features._base import FeatureStep
from hrvlearn.features._breathing import BreathingFeatures
from hrvlearn.features._hrv import RR_FAMILIES
from hrvlearn.features._morphology import MorphologyFeatures
from hrvlearn.features._rhythm import own_features

if TYPE_CHECKING:
    import pandas as pd


def feature_catalogue() -> "pd.DataFrame":
    """List every feature that the families give with their default settings.

    Returns
    -------
    DataFrame
        One row a feature, indexed by `name`, with the columns `family`, `unit` (empty
        for a pure number), `definition`, `source` and `min_seconds`, the shortest
        recording on which the feature is meaningful. `HRVFeatures` takes the names of
        the features and families, apart from "morphology", which needs ECG.
        `RhythmFeatures` gives "irregularity", `median_rr` and "rhythm".

    Examples
    --------
    >>> from hrvlearn import feature_catalogue
    >>> feature_catalogue().loc["rmssd", ["family", "unit"]].tolist()
    ['time', 'ms']
    """
    import pandas as pd

    families: dict[str, type[FeatureStep]] = {
        **RR_FAMILIES,
        "morphology": MorphologyFeatures,
    }
    rows = [
        {"family": name, **feature._asdict()}
        for name, family in families.items()
        for feature in family()._features()
    ]
    rows += [{"family": "rhythm", **feature._asdict()} for feature in own_features()]
    rows += [
        {"family": "breathing", **feature._asdict()}
        for feature in BreathingFeatures()._features()
    ]
    return pd.DataFrame(rows).set_index("name")
