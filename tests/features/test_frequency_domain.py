import numpy as np
import pytest

from benchmarks._stationary_series import sum_of_sines, two_bands
from hrvlearn import FrequencyDomainFeatures, HRVFeatures, RRSeries, make_windows
from hrvlearn.exceptions import InsufficientDataWarning
from tests.features._series import assert_values, measure, wandering

METHODS = ["welch", "lomb_scargle", "burg"]
each_method = pytest.mark.parametrize("method", METHODS)


def spectral(row, **params):
    return measure(FrequencyDomainFeatures(**params), row)


def bands_given(row, **params):
    values = spectral(row, **params)
    return [b for b in ("ulf", "vlf", "lf", "hf") if np.isfinite(values[f"{b}_power"])]


def without(series, *spans):
    ends = series.beat_times[1:]
    inside = [(start < ends) & (ends <= stop) for start, stop in spans]
    return series.replace(valid=~np.any(inside, axis=0))


@each_method
@pytest.mark.parametrize(("band", "hz"), [("vlf", 0.02), ("lf", 0.1), ("hf", 0.25)])
def test_a_sine_puts_half_its_squared_amplitude_in_its_band(method, band, hz):
    values = spectral(sum_of_sines(30, hz, 300), method=method)
    expected = {f"{band}_power": 450, "total_power": 450, f"{band}_relative": 100}
    assert_values(values, expected, rel=0.02)
    assert values[f"{band}_peak"] == pytest.approx(hz, abs=1 / 256)


@each_method
def test_ratios_follow_from_the_powers(method):
    values = spectral(sum_of_sines([20, 40, 20], [0.02, 0.1, 0.2], 300), method=method)
    expected = {
        "lf_relative": 100 * 4 / 6,
        "lf_normalized": 80,
        "hf_normalized": 20,
        "lf_hf_ratio": 4,
    }
    assert_values(values, expected, rel=0.05)


def test_methods_agree_on_noise_and_hold_its_variance():
    series = two_bands(800, 300, 3600)
    welch, *others = (spectral(series, method=method) for method in METHODS)
    for values in others:
        assert_values(values, {b: welch[b] for b in ("lf_power", "hf_power")}, rel=0.1)
    for values in (welch, *others):
        assert values["total_power"] == pytest.approx(series.intervals.var(), rel=0.05)


@each_method
def test_slow_changes_of_a_long_recording_go_to_ulf_and_do_not_leak(method):
    series = sum_of_sines([120, 20, 20], [0.0005, 0.006, 0.1], 4000)
    values = spectral(series, method=method)
    assert_values(
        values, {"ulf_power": 7200, "vlf_power": 200, "lf_power": 200}, rel=0.1
    )
    shares = [values[f"{band}_relative"] for band in ("ulf", "vlf", "lf", "hf")]
    assert sum(shares) == pytest.approx(100)


@pytest.mark.parametrize(
    ("seconds", "bands"),
    [
        (45, []),
        (60, ["hf"]),
        (120, ["lf", "hf"]),
        (240, ["lf", "hf"]),
        (300, ["vlf", "lf", "hf"]),
        (3600, ["ulf", "vlf", "lf", "hf"]),
    ],
)
def test_a_band_needs_its_nominal_length(seconds, bands):
    window = make_windows(wandering(5000), seconds, start=10)[0]
    assert window.duration < seconds
    assert bands_given(window) == bands
    assert bands_given(np.pad(window.intervals, 5000, constant_values=np.nan)) == bands


def test_the_shortest_lengths_can_be_changed():
    assert bands_given(wandering(80), min_seconds={"lf": 60}) == ["lf", "hf"]
    assert bands_given(wandering(40), min_seconds={"hf": 30}) == ["hf"]


@each_method
def test_short_gaps_are_bridged(method):
    series = sum_of_sines([40, 20], [0.1, 0.25], 300)
    values = spectral(
        without(series, (50, 51.6), (130, 131.6), (200, 206)), method=method
    )
    assert_values(values, {"lf_power": 800, "hf_power": 200}, rel=0.1)
    assert np.isfinite(values["vlf_power"])


@each_method
def test_a_long_gap_is_not_interpolated_across(method):
    before, after = (sum_of_sines(30, 0.1, 200, mean).intervals for mean in (700, 900))
    values, after_longer_gap = (
        spectral(np.r_[before, [np.nan] * n, after], method=method) for n in (20, 2000)
    )
    assert_values(values, after_longer_gap, rel=1e-6)
    # The step between the two levels is variance, but belongs to no measurable band.
    expected = {"lf_power": 450, "total_power": 450 + 100**2, "vlf_power": np.nan}
    assert_values(values, expected, rel=0.02)


def test_an_unmarked_dropout_is_a_gap_too():
    x = wandering(200).intervals
    unmarked = RRSeries(np.r_[x, 60_000, x])
    marked = unmarked.replace(valid=unmarked.intervals < 60_000)
    assert_values(spectral(unmarked), spectral(marked))


def test_a_mostly_bridged_series_has_no_spectrum():
    series = wandering(400).replace(valid=np.arange(400) % 4 < 2)
    assert bands_given(series) == []
    assert bands_given(series, max_bridged_share=0.6) == ["vlf", "lf", "hf"]


def test_lomb_scargle_does_not_count_aliases_of_a_slow_heart():
    series = sum_of_sines(30, 0.28, 300, mean=1550)
    assert_values(spectral(series, method="lomb_scargle"), {"hf_power": 450}, rel=0.05)


@each_method
def test_bands_can_be_moved(method):
    series = sum_of_sines(10, 0.6, 300, mean=400)
    assert spectral(series, method=method)["hf_power"] < 1
    values = spectral(series, method=method, hf_band=(0.15, 1))
    assert_values(values, {"hf_power": 50, "total_power": 50}, rel=0.05)


@each_method
@pytest.mark.parametrize("pattern", [[812.3], [600, 1000], [800] * 199 + [808]])
def test_degenerate_rhythms_give_no_more_power_than_variance(method, pattern):
    series = RRSeries(np.resize(pattern, 400))
    values = spectral(series, method=method)
    assert 0 <= values["hf_power"] <= values["total_power"]
    assert values["total_power"] <= 3 * series.intervals.var()


def test_burg_copes_with_a_segment_that_is_flat():
    values = spectral([700] * 400 + [900] * 310, method="burg")
    assert values["total_power"] == pytest.approx(100**2, rel=0.01)


@pytest.mark.parametrize(
    "params",
    [
        {"method": "fft"},
        {"window": "kaiser"},
        {"lf_band": (0.15, 0.04)},
        {"lf_band": (0.04, 0.2)},
        {"resample_rate": 0.5},
        {"overlap": 50},
        {"min_seconds": 60},
        {"min_seconds": {"mf": 60}},
        {"min_seconds": {"lf": -1}},
    ],
)
def test_bad_parameters_are_named(params):
    with pytest.raises(ValueError, match=next(iter(params))):
        FrequencyDomainFeatures(**params).fit([[800, 810]])


def test_the_variance_between_stretches_counts_even_with_no_ulf_band():
    intervals = [400] * 500 + [20_000] + [500] * 400
    dog = RRSeries(intervals, valid=np.less(intervals, 1000), species="dog")
    values = spectral(dog, vlf_band=(0, 0.067))
    assert_values(values, {"total_power": 50**2, "vlf_power": 50**2, "hf_power": 0})


@pytest.mark.parametrize("is_nested", [False, True])
def test_a_band_above_half_the_heart_rate_is_nan_with_one_warning(is_nested):
    # Half the rates of these hearts is 2, 0.75 and 0.69 Hz.
    rows = [
        sum_of_sines(10, hz, 300, mean=m)
        for hz, m in [(0.8, 250), (0.1, 665), (0.1, 725)]
    ]
    step = FrequencyDomainFeatures(hf_band=(0.72, 1))
    step = HRVFeatures(features=["rmssd", step]) if is_nested else step
    with (
        pytest.warns(InsufficientDataWarning, match="1 of 3 rows for hf_power"),
        pytest.warns(
            UserWarning, match="HF band starts at 0.72 Hz.*86.4 bpm.*in Hz"
        ) as caught,
    ):
        table = step.set_output(transform="pandas").transform(rows)
    assert len(caught) == 2
    assert table["hf_power"][0] == pytest.approx(50, rel=0.05)
    for name in ("hf_power", "hf_relative", "hf_peak", "lf_normalized", "lf_hf_ratio"):
        assert table[name].isna().tolist() == [False, False, True]
    assert table["lf_power"][2] == pytest.approx(50, rel=0.02)


@pytest.mark.parametrize(("species", "hz"), [("human", "2.5"), ("rat", "5")])
def test_a_band_that_no_heart_of_the_species_carries_is_refused(species, hz):
    series = RRSeries([250] * 500, species=species)
    with pytest.raises(ValueError, match=f"above {hz} Hz.*in Hz.*give 0.15 and 0.4"):
        spectral(series, hf_band=(9, 24))


@pytest.mark.parametrize(("species", "mean"), [("human", 3500), ("mouse", 420)])
@pytest.mark.filterwarnings("ignore::hrvlearn.exceptions.SpeciesWarning")
def test_the_default_bands_are_given_however_slow_the_heart(species, mean):
    noise = np.random.default_rng(0).normal(0, 5, 400)
    series = RRSeries.from_beats(np.cumsum(mean + noise) / 1000, species=species)
    assert spectral(series)["hf_power"] > 0
