import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from hrvlearn.ecg._detection.working_rate import WORKING_RATE, resample_slope
from hrvlearn.records._record import seal

# Whole and half rates have a kernel of their own.
RATES = [50.0, 62.5, 128.0, 130.02, 360.0, 977.0, 1000.3, 2048.0]


@pytest.mark.parametrize("fs", RATES)
def test_the_slope_of_a_sine_is_its_cosine_at_any_rate(fs):
    omega = 2 * np.pi * 3
    sine = seal(np.sin(omega * np.arange(round(20 * fs)) / fs))
    slope = resample_slope(sine, fs, 0, -950, 2950)
    times = np.arange(100, 1900) / WORKING_RATE
    assert_allclose(
        slope[1050:2850] * WORKING_RATE / omega, np.cos(omega * times), atol=0.015
    )
    assert not slope[:930].any()
    assert not slope[-930:].any()


@pytest.mark.parametrize("fs", RATES)
def test_a_stretch_gets_the_slope_that_it_has_in_the_whole(fs):
    noise = seal(np.random.default_rng(0).normal(size=round(30 * fs)))
    whole, first = resample_slope(noise, fs, 0, 0, 3000), round(7.3 * fs)
    part = resample_slope(noise[first:], fs, first, 777, 2501)
    assert_array_equal(part, whole[777:2501])
