import tracemalloc

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.spatial.distance import cdist
from sklearn.cluster import DBSCAN
from sklearn.metrics import adjusted_rand_score

from hrvlearn import EDBSCANFilter, RRSeries
from hrvlearn.rr._clustering.dbscan import NOISE, dbscan
from hrvlearn.rr._clustering.nearest import nearest_points
from hrvlearn.rr._edbscan import SINUS, ensemble_dbscan
from tests.rr._series import clean, sinus, spoiled, with_ectopy


def literal_ensemble(points, floor):
    """Run 11 DBSCANs and vote; also tell which points are core or noise in most runs."""
    distances = cdist(points, points)
    d4 = np.sort(distances)[:, 4]
    mean = d4.mean()
    radii = np.linspace(mean - (mean - d4.min()) / 8, mean + (d4.max() - mean) / 8, 11)
    together, core, noise = (
        np.zeros(distances.shape),
        np.zeros(d4.size),
        np.zeros(d4.size),
    )
    for radius in np.maximum(radii, floor):
        run = DBSCAN(radius, min_samples=5, metric="precomputed").fit(distances)
        together += (run.labels_ == run.labels_[:, None]) & (run.labels_ != -1)
        core[run.core_sample_indices_] += 1
        noise += run.labels_ == -1
    labels = [0]
    for i in range(1, d4.size):
        best = together[i, :i].argmax()
        labels.append(
            labels[best] if together[i, best] / 11 >= 0.5 else max(labels) + 1
        )
    return np.array(labels), core > 5, noise > 5


@pytest.mark.parametrize("step", [None, 1000 / 128])
@pytest.mark.parametrize("seed", range(4))
def test_one_run_equals_the_literal_ensemble(seed, step):
    x = spoiled(500, seed, step)
    x = x[~np.isnan(x)]
    points, floor = np.column_stack([x[:-1], x[1:]]), 1.5 * (step or 0)
    expected, is_core, is_noise = literal_ensemble(points, floor)
    labels = ensemble_dbscan(points, 4, floor)
    assert_array_equal(labels == NOISE, is_noise)
    assert np.unique(labels[is_core]).size > 1
    assert adjusted_rand_score(labels[is_core], expected[is_core]) == 1


@pytest.mark.parametrize("radius", [0.6, 1.1, 1.5, 2.3, 40])
@pytest.mark.parametrize("decimals", [0, 9])
def test_dbscan_equals_scikit_learn(radius, decimals):
    points = np.random.default_rng(0).normal(0, 10, (1500, 2)).round(decimals)
    expected = DBSCAN(radius, min_samples=5).fit(points)
    labels, core = dbscan(points, 4, lambda _: radius), expected.core_sample_indices_
    assert_array_equal(labels == NOISE, expected.labels_ == -1)
    assert adjusted_rand_score(labels[core], expected.labels_[core]) == 1
    hosts = (cdist(points, points[core]) <= radius) & (labels[:, None] == labels[core])
    assert_array_equal(hosts.any(axis=1), labels != NOISE)


@pytest.mark.parametrize("n_points", [1, 3, 17, 900])
def test_nearest_points_equal_a_full_search(n_points):
    points = np.unique(
        np.random.default_rng(0).standard_cauchy((n_points, 2)).round(1), axis=0
    )
    distances, nearest = nearest_points(points, 5)
    expected = cdist(points, points)
    assert_allclose(distances, np.sort(expected)[:, :5])
    assert_allclose(distances, np.take_along_axis(expected, nearest, axis=1))


def test_the_normal_neighbours_of_ectopic_beats_are_kept():
    firsts = np.arange(20, 1480, 20)
    result = clean(EDBSCANFilter(), with_ectopy(sinus(1500), firsts))
    assert not result.valid[[firsts, firsts + 1]].any()
    assert result.valid[[firsts - 1, firsts + 2]].mean() > 0.95


def test_the_sinus_cluster_need_not_be_the_largest():
    series = RRSeries(with_ectopy(sinus(1500), np.arange(300, 1499, 2)))
    points, labels = EDBSCANFilter()._clusters(series)
    assert len(points) == len(labels) == 1499
    assert (labels == SINUS).sum() < (labels == 2).sum() <= (labels == 1).sum()
    valid = clean(EDBSCANFilter(), series).valid
    assert valid[:300].mean() > 0.9
    assert not valid[300:].any()


@pytest.mark.parametrize(("n", "step"), [(3000, 1000 / 128), (3000, 20), (500, None)])
def test_the_floor_keeps_a_clean_cloud_whole(n, step):
    row = RRSeries(sinus(n, step=step), resolution=step)
    assert clean(EDBSCANFilter(), row).artefact_share < 0.01
    assert clean(EDBSCANFilter(min_radius=1), row).artefact_share > 0.8


def test_a_rhythm_of_two_levels_stays_whole():
    row = np.random.default_rng(0).choice([828.125, 835.9375], 300)
    assert clean(EDBSCANFilter(), row).valid.all()


def test_clusters_that_are_rare_for_the_duration_are_noise():
    series = RRSeries(with_ectopy([800.0] * 4500, np.arange(8) * 100 + 50))
    assert EDBSCANFilter()._clusters(series).labels.max() == SINUS
    assert EDBSCANFilter(min_points_per_hour=5)._clusters(series).labels.max() == 3


def test_an_interval_between_two_gaps_is_judged_by_the_range_of_the_cluster():
    row = np.append(sinus(500), [np.nan, 800, np.nan, 400])
    assert clean(EDBSCANFilter(), row).valid[-3:].tolist() == [True, False, False]


def test_a_day_needs_no_square_matrix():
    series = RRSeries(spoiled(100_000, 0))
    clean(EDBSCANFilter(), sinus(20))
    tracemalloc.start()
    result = clean(EDBSCANFilter(), series)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 100e6
    assert 0.05 < result.artefact_share < 0.12
