import numba
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from hrvlearn import _lanes as lanes

VALUES = np.random.default_rng(0).normal(size=70).astype(np.float32)
A, B = VALUES[1:25], VALUES[30:54]


def test_lanes_compute_as_arrays_do():
    @numba.njit
    def compute(values, out):
        a, b = lanes.load(values, 1, 24), lanes.load(values, 30, 24)
        lanes.store(out, 0, (a + 2) * b - 1 / abs(b) + lanes.steps(24))
        lanes.store(out, 24, lanes.where((a < b) & (a > -1) | (b >= 1), a, 7))
        lanes.store(out, 48, lanes.maximum(a, b) + lanes.full(3, 24))
        lanes.store(out, 72, lanes.fold(a))
        lanes.store(out, 80, lanes.row_totals(values, 3))
        lanes.store(out, 88, lanes.row_maxima(values, 3))
        return lanes.total(a), lanes.greatest(b)

    out = np.zeros(96, np.float32)
    totals = compute(VALUES, out)
    expected = [
        (A + 2) * B - 1 / abs(B) + np.arange(24),
        np.where((A < B) & (A > -1) | (B >= 1), A, 7),
        np.maximum(A, B) + 3,
        A.reshape(3, 8).sum(axis=0),
        VALUES[3:67].reshape(8, 8).sum(axis=1),
        VALUES[3:67].reshape(8, 8).max(axis=1),
    ]
    assert_allclose(out, np.concatenate(expected), rtol=1e-5, atol=1e-5)
    assert_allclose(totals, [A.sum(), B.max()], rtol=1e-5)


def test_the_maximum_passes_over_nan_in_its_first_argument():
    @numba.njit
    def rectify(values):
        lanes.store(values, 0, lanes.maximum(lanes.load(values, 0, 4), 0))
        return values

    assert_array_equal(rectify(np.float32([np.nan, -1, 0, 2])), [0, 0, 0, 2])


def add_up(values, start):
    return lanes.total(lanes.load(values, start, 8))


@pytest.mark.parametrize("start", [-1, 63])
def test_bounds_are_checked_on_request(start):
    checked = numba.njit(add_up, boundscheck=True)
    assert checked(VALUES, 62) == pytest.approx(VALUES[62:].sum(), abs=1e-5)
    with pytest.raises(IndexError):
        checked(VALUES, start)


@pytest.mark.parametrize("values", [VALUES.astype(float), VALUES[::2]])
def test_arrays_that_would_be_misread_are_refused(values):
    with pytest.raises(numba.TypingError):
        numba.njit(add_up)(values, 0)
