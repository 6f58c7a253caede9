"""How well the folds agree on their features, and on clusters of correlated ones."""

import numpy as np
import pandas as pd
from scipy.cluster.hierarchy import fcluster, linkage
from scipy.spatial.distance import squareform

from hrvlearn._typing import IntArray

CLUSTER_CORRELATION = 0.9

# Over fewer shared rows, a high correlation is too likely to be chance.
_FEWEST_SHARED_ROWS = 5


def stability(selections: pd.DataFrame) -> float:
    """Return the measure of Nogueira, Sechidis and Brown (2018); a row is a selection."""
    chosen = selections.to_numpy(dtype=np.float64)
    share = chosen.mean()
    if not 0 < share < 1:
        return np.nan
    return float(1 - chosen.var(axis=0, ddof=1).mean() / (share * (1 - share)))


def frequencies(selections: pd.DataFrame) -> pd.Series:
    """Return the share of the selections that hold each column, the commonest first."""
    return (
        selections.mean()
        .sort_values(ascending=False, kind="stable")
        .rename("frequency")
    )


def by_cluster(
    selections: pd.DataFrame, table: pd.DataFrame, least_correlation: float
) -> tuple[pd.DataFrame, float]:
    """Return the clusters with their members and frequencies, and their stability.

    A cluster is chosen if any member is, and is named for its most often chosen member.
    """
    names = frequencies(selections).index
    numbers = _cluster_numbers(table.reindex(columns=names), least_correlation)
    members = {
        own[0]: own for own in (tuple(names[numbers == n]) for n in pd.unique(numbers))
    }
    chosen = pd.DataFrame(
        {name: selections[list(own)].any(axis=1) for name, own in members.items()}
    )
    clusters = frequencies(chosen).rename_axis("cluster").to_frame()
    clusters["features"] = [members[name] for name in clusters.index]
    return clusters, stability(chosen)


def _cluster_numbers(table: pd.DataFrame, least_correlation: float) -> IntArray:
    """Cluster by complete linkage, so that every pair within a cluster correlates."""
    if table.shape[1] < 2:
        return np.zeros(table.shape[1], np.intp)
    correlations = table.rank().corr(min_periods=_FEWEST_SHARED_ROWS).fillna(0)
    distances = squareform(
        1 - correlations.abs().clip(upper=1).to_numpy(), checks=False
    )
    limit = 1 - least_correlation + 1e-12
    return fcluster(linkage(distances, "complete"), limit, "distance")
