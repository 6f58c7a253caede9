import statistics

import numpy as np
import pytest
from scipy import stats

from hrvlearn.features._statistics import mean_and_sd, sample_sd, shannon_entropy


@pytest.mark.parametrize("first", [800, 200, 60_000])
@pytest.mark.parametrize("spread", [1e-6, 50])
def test_mean_and_sd_keep_their_digits(first, spread):
    values = np.append(first, np.random.default_rng(0).normal(800, spread, 20_000))
    exact = statistics.mean(values.tolist()), statistics.stdev(values.tolist())
    assert mean_and_sd(values) == pytest.approx(exact, rel=1e-9, abs=0)


def test_equal_values_have_no_spread_at_all():
    assert mean_and_sd(np.full(999, 812.3)) == (812.3, 0)


@pytest.mark.parametrize("n", [0, 1])
def test_fewer_than_two_values_have_no_sd(n):
    assert np.isnan(sample_sd(np.full(n, 800.0)))


@pytest.mark.parametrize("counts", [[7], [0, 3, 0], [1, 0, 5, 2]])
def test_shannon_entropy_is_scipys(counts):
    assert shannon_entropy(np.array(counts)) == pytest.approx(stats.entropy(counts))
