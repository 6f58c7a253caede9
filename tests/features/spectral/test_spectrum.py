"""The parts of the spectrum, against SciPy and closed forms."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import integrate, interpolate, signal

from hrvlearn import FrequencyDomainFeatures, RRSeries
from hrvlearn.features._spectral.burg import burg_cumulative_power, fit_burg
from hrvlearn.features._spectral.periodograms import lomb_scargle_density
from hrvlearn.features._spectral.resampling import resample, split_at_gaps
from tests.features._series import wandering


def scipy_resample(series):
    times = series.beat_times[1:][series.valid]
    spline = interpolate.CubicSpline(times, series.intervals[series.valid])
    return spline(np.arange(times[0], times[-1], 0.25))


@pytest.mark.parametrize(("n", "invalid"), [(4, 0), (5, 0), (300, 0), (300, 0.05)])
def test_resampling_is_scipys_cubic_spline(n, invalid):
    series = wandering(n, invalid=invalid)
    (stretch,) = split_at_gaps(series, 10)
    assert_allclose(resample(stretch, 4), scipy_resample(series), rtol=1e-10)


def test_a_wide_gap_is_bridged_without_overshoot():
    row = RRSeries([800] * 20 + [700, 900] + [np.nan] * 9 + [900, 700] + [800] * 20)
    (stretch,) = split_at_gaps(row, 10)
    assert scipy_resample(row).max() > 1200
    assert resample(stretch, 4).max() < 920


@pytest.mark.parametrize(
    ("window", "seconds", "overlap"),
    [
        ("hann", 256, 0.5),
        ("hamming", 64, 0.75),
        ("boxcar", 300, 0),
        ("blackman", 100.25, 0),
        ("bartlett", 128, 0.5),
    ],
)
def test_welch_is_scipys(window, seconds, overlap):
    series = wandering(700)
    samples, size = scipy_resample(series), int(4 * seconds)
    frequencies, density = signal.welch(
        samples - samples.mean(),
        4,
        window,
        size,
        overlap * size,
        max(size, 1024),
        False,
    )
    step = FrequencyDomainFeatures(
        window=window, segment_seconds=seconds, overlap=overlap
    )
    spectrum = step._spectrum(series)
    # The lowest cells are cut at the edge of the ULF band.
    assert_allclose(spectrum.frequencies[3:100], frequencies[2:99])
    assert_allclose(spectrum.density[3:100], density[2:99], rtol=1e-8)


def test_lomb_scargle_is_scipys_in_ms2_per_hz():
    series = wandering(300, invalid=0.1)
    times, x = series.beat_times[1:][series.valid], series.intervals[series.valid]
    x = x - x.mean()
    density = lomb_scargle_density(times, x, np.ones(x.size), 0.004, 100)
    power = signal.lombscargle(times, x, 2 * np.pi * 0.004 * np.arange(1, 101))
    assert_allclose(density[1:], 2 * power * np.diff(times).mean(), rtol=1e-8)


def autoregressive(coefficients, n):
    return signal.lfilter([1], coefficients, np.random.default_rng(0).normal(0, 2, n))


def test_burg_recovers_an_autoregressive_process():
    coefficients, variance = fit_burg(autoregressive([1, -1.2, 0.7], 50_000), 3)
    assert_allclose(coefficients, [1, -1.2, 0.7, 0], atol=0.02)
    assert variance == pytest.approx(4, rel=0.02)


def test_burg_closed_form_is_the_integral_of_the_density():
    samples = autoregressive([1, -1.2, 0.7], 1000)
    coefficients, variance = fit_burg(samples, 16)
    frequencies = np.linspace(0, 2, 20_001)
    _, response = signal.freqz([1], coefficients, frequencies, fs=4)
    density = 2 * variance / 4 * abs(response) ** 2
    expected = integrate.cumulative_trapezoid(density, frequencies, initial=0)
    found = burg_cumulative_power(samples, 4, 16, frequencies[::500])
    assert_allclose(found, expected[::500], rtol=1e-6, atol=1e-9)
    assert found[-1] == pytest.approx(np.mean(samples**2))
