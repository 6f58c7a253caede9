"""Ensemble DBSCAN on the Poincaré plot (Hörtenhuber et al. 2014)."""

from typing import NamedTuple

import numpy as np

from hrvlearn._params import check_number
from hrvlearn._typing import BoolArray, FloatArray, IntArray
from hrvlearn.records._neighbours import run_starts, valid_runs
from hrvlearn.records._rr_series import RRSeries
from hrvlearn.records._species_defaults import scaled
from hrvlearn.rr._base import RRFilter
from hrvlearn.rr._clustering.dbscan import NOISE, dbscan

SINUS = 0

# On a grid, this reaches the eight surrounding points and no further.
_RADIUS_IN_STEPS = 1.5
# In ms. A clean, finely timed cloud shatters too, having no outliers to widen the radius.
_FINEST_STEP = 1000 / 128


class PoincareClusters(NamedTuple):
    """The points of a Poincaré plot, and the cluster of each."""

    points: FloatArray  # (n, 2), in ms: every pair of valid neighbours, in order
    labels: IntArray  # SINUS, NOISE, or 1, 2, ... for the other clusters, largest first


def ensemble_dbscan(
    points: FloatArray, n_neighbors: int, min_radius: float
) -> IntArray:
    """Return the clusters that most DBSCAN runs over a range of radii agree on.

    Clusters only merge as the radius grows, so the majority is the run at the middle
    radius, whatever the number of runs.
    """
    return dbscan(points, n_neighbors, lambda d: max(middle_radius(d), min_radius))


def middle_radius(reach: FloatArray) -> float:
    """Return the ensemble's middle radius, given each point's neighbour distance."""
    mean, least = reach.mean(), reach.min()
    smallest, largest = mean - (mean - least) / 8, mean + (reach.max() - mean) / 8
    # Rounding must not leave every point short of being a core point.
    return float(max((smallest + largest) / 2, least))


def rank_clusters(
    points: FloatArray, labels: IntArray, centre: float, min_size: float
) -> IntArray:
    """Call small clusters noise, and the one whose centroid is nearest `centre` sinus."""
    clustered = labels != NOISE
    members = labels[clustered]
    sizes = np.bincount(members)
    large = np.argsort(-sizes, kind="stable")[: np.count_nonzero(sizes >= min_size)]
    ranks = np.full(sizes.size + 1, NOISE)  # the last entry serves the label NOISE
    if large.size:
        x, y = (np.bincount(members, axis) / sizes for axis in points[clustered].T)
        nearest = np.hypot(x - centre, y - centre)[large].argmin()
        ranks[large[nearest]] = SINUS
        ranks[np.delete(large, nearest)] = np.arange(1, large.size)
    return ranks[labels]


def sinus_intervals(series: RRSeries, clusters: PoincareClusters) -> BoolArray:
    """Mark the intervals that lie in at least one point of the sinus cluster.

    One point is enough, since the normal neighbour of an ectopic interval also lies in an
    outlying point. An interval in no point at all must be within the cluster's range.
    """
    firsts = np.flatnonzero(run_starts(series.valid, 2))
    is_sinus = clusters.labels == SINUS
    cloud = clusters.points[is_sinus]
    low, high = cloud.min(initial=np.inf), cloud.max(initial=-np.inf)
    kept = (series.intervals >= low) & (series.intervals <= high)
    kept[firsts] = kept[firsts + 1] = False
    kept[firsts[is_sinus]] = kept[firsts[is_sinus] + 1] = True
    return kept


class EDBSCANFilter(RRFilter):
    """Keep the sinus cluster of the Poincaré plot (Hörtenhuber et al. 2014).

    Pairs of successive intervals are clustered by an ensemble of DBSCAN runs, whose radii
    follow from the data. The sinus cluster is the one whose centroid is nearest the mean
    interval, and an interval is kept if it lies in one of that cluster's points. The
    method needs a dense cloud: give it a thousand beats or so, and check the result's
    `artefact_share`. A row with no more than `n_neighbors` points is returned unchanged.

    Parameters
    ----------
    n_neighbors : int, default=4
        Number of other points that a core point has within the radius.
    min_radius : float, default=None
        Smallest radius in ms. The paper has none, and the sinus cluster then falls apart
        on coarsely timed or very clean series. By default it is 1.5 times the series'
        resolution, and at least the 11.7 ms that this gives at 128 Hz.
    min_points_per_hour : float, default=10
        A cluster with fewer points for each hour of valid intervals is noise.
    shift : float, default=10
        Added to the mean interval, in ms, since premature beats pull that mean down.
        The default follows the species, as does that of `min_radius`.
    action : {"invalidate", "replace"}, default="invalidate"
        Whether rejected intervals are marked invalid or interpolated. Dropouts, and runs
        of over 10 s, are never interpolated.
    unit : {"ms", "s"}, default=None
        Unit of rows that are plain arrays of intervals. With None they must be in ms,
        and values of another size are refused.
    n_jobs : int, default=None
        Number of workers that share the rows; -1 for all cores.

    See Also
    --------
    EctopyFilter : The most accurate of the filters.

    References
    ----------
    Hörtenhuber et al. (2014). Comparison of two filtering methods for heart rate
    variability analysis. Simulation Notes Europe 24, 137-142.
    doi:10.11128/sne.24.tn.10257

    Examples
    --------
    >>> import numpy as np
    >>> from hrvlearn import EDBSCANFilter
    >>> intervals = np.random.default_rng(0).normal(800, 15, 1000)
    >>> intervals[500:502] = 500, 1100
    >>> cleaned = EDBSCANFilter().transform([intervals])[0]
    >>> np.flatnonzero(~cleaned.valid)
    array([500, 501])
    """

    def __init__(
        self,
        *,
        n_neighbors: int = 4,
        min_radius: float | None = None,
        min_points_per_hour: float = 10,
        shift: float = scaled(10, "duration"),
        action: str = "invalidate",
        unit: str | None = None,
        n_jobs: int | None = None,
    ) -> None:
        self.n_neighbors = n_neighbors
        self.min_radius = min_radius
        self.min_points_per_hour = min_points_per_hour
        self.shift = shift
        self.action = action
        self.unit = unit
        self.n_jobs = n_jobs

    def _check_params(self) -> None:
        super()._check_params()
        check_number("n_neighbors", self.n_neighbors, at_least=1, integer=True)
        check_number("min_radius", self.min_radius, above=0, optional=True)
        check_number("min_points_per_hour", self.min_points_per_hour, at_least=0)
        check_number("shift", self.shift)

    def _clusters(self, series: RRSeries) -> PoincareClusters:
        """Cluster the Poincaré plot; with too few points to judge, all count as sinus."""
        points = valid_runs(series, 2)
        if len(points) <= self.n_neighbors:
            return PoincareClusters(points, np.full(len(points), SINUS))
        intervals = series.intervals[series.valid]
        step = max(series.resolution, _FINEST_STEP / series._species.time_scale)
        min_radius = self.min_radius or _RADIUS_IN_STEPS * step
        labels = ensemble_dbscan(points, self.n_neighbors, min_radius)
        min_size = self.min_points_per_hour * intervals.sum() / 3_600_000
        centre = intervals.mean() + self._for_species(series.species).shift
        return PoincareClusters(points, rank_clusters(points, labels, centre, min_size))

    def _transform_record(self, series: RRSeries) -> RRSeries:
        clusters = self._clusters(series)
        if len(clusters.points) <= self.n_neighbors:
            return series
        return self._act_on(series, ~sinus_intervals(series, clusters))
