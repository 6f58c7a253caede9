import numpy as np
import pytest
from scipy.signal import welch
from scipy.stats import skew

from hrvlearn import ECG, RRSeries
from hrvlearn.datasets import load_simulated_vs_real, make_surrogate, simulate_rr

METHODS = ["ipfm", "state_switching", "cascade"]


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(
    ("seconds", "mean_rr"), [(60, 1500), (300, 800), (86_400, 400), (86_400, 1500)]
)
def test_length_and_mean(method, seconds, mean_rr):
    series = simulate_rr(method, seconds=seconds, mean_rr=mean_rr, random_state=0)
    assert seconds - 3 < series.duration <= seconds
    assert series.intervals.mean() == pytest.approx(mean_rr, rel=0.03)
    assert series.valid.all()


@pytest.mark.parametrize("method", METHODS)
def test_seed_and_clock(method):
    exact = simulate_rr(method, seconds=300, random_state=1)
    assert exact == simulate_rr(method, seconds=300, random_state=1)
    assert exact != simulate_rr(method, seconds=300, random_state=2)
    rounded = simulate_rr(method, seconds=300, fs=128, random_state=1)
    assert not (rounded.intervals % 7.8125).any()
    assert np.abs(rounded.beat_times[:200] - exact.beat_times[:200]).max() <= 1 / 256


@pytest.mark.parametrize("method", ["ipfm", "state_switching"])
def test_breathing_and_sleep(method):
    day = simulate_rr(method, mean_rr=800, random_state=3)
    asleep = day.crop(16.5 * 3600, 17.5 * 3600).intervals
    assert asleep.mean() > 1.1 * day.crop(2 * 3600, 10 * 3600).intervals.mean()
    hz, power = welch(asleep, 1000 / asleep.mean(), nperseg=128)
    assert 0.19 < hz[hz > 0.16][power[hz > 0.16].argmax()] < 0.34


def test_cascade_is_skewed_to_long_intervals():
    assert skew(simulate_rr("cascade", random_state=0).intervals) > 1


@pytest.mark.parametrize(
    "bad", [{"method": "ar"}, {"seconds": 10}, {"mean_rr": 0.8}, {"fs": 0}]
)
def test_bad_parameters(bad):
    with pytest.raises(ValueError, match=next(iter(bad))):
        simulate_rr(**bad)


@pytest.fixture(scope="module")
def series():
    intervals = simulate_rr(seconds=3000, fs=128, random_state=0).intervals.copy()
    intervals[100] = 20_000
    return RRSeries(intervals, valid=intervals < 3000)


@pytest.mark.parametrize("method", ["iaaft", "shuffled", "reversed"])
def test_surrogates_keep_values_and_gaps(series, method):
    surrogate = make_surrogate(series, method, random_state=0)
    assert surrogate == make_surrogate(series, method, random_state=0) != series
    assert sorted(surrogate.intervals) == sorted(series.intervals)
    assert surrogate.intervals[~surrogate.valid].tolist() == [20_000]
    np.testing.assert_allclose(
        np.diff(surrogate.beat_times) * 1000, surrogate.intervals
    )
    assert make_surrogate([], method).n_intervals == 0


def test_only_iaaft_keeps_the_correlations(series):
    def correlations(record):
        x = record.intervals[record.valid]
        return [np.corrcoef(x[lag:], x[:-lag])[0, 1] for lag in (1, 2, 5, 20)]

    iaaft, shuffled = (
        make_surrogate(series, m, random_state=0) for m in ("iaaft", "shuffled")
    )
    np.testing.assert_allclose(correlations(iaaft), correlations(series), atol=0.03)
    np.testing.assert_allclose(correlations(shuffled), 0, atol=0.06)


def test_surrogate_of_an_ecg_is_refused():
    with pytest.raises(TypeError, match="RPeakDetector"):
        make_surrogate(ECG(np.zeros(500), 250))


@pytest.fixture
def holters(cache, write):
    for database in ("nsrdb", "nsr2db"):
        write(cache / database, "a", np.arange(0.5, 30))
    (cache / "nsr2db/a.atr").rename(cache / "nsr2db/a.ecg")
    return cache


@pytest.mark.usefixtures("holters")
def test_task_from_physionet_alone():
    task = load_simulated_vs_real(n_per_simulator=1)
    assert task.groups.tolist() == ["nsrdb/a", "nsr2db/a", *METHODS]
    assert task.target.tolist() == ["physiological"] * 2 + ["simulated"] * 3
    assert {round(series.duration / 60) for series in task.data[2:]} == {19 * 60}
    assert all(series.labels is None for series in task.data)
    assert "nsr2db-rr" not in task.description


def test_task_with_text_folders(holters):
    for name, text in [
        ("nsr2db-rr/b.txt", "797\n805\n4000\n781\n"),
        ("cinc2002-simulated/entry1-1.txt", "0.797\n0.898\n0.875\n"),
    ]:
        (holters / name).parent.mkdir()
        (holters / name).write_text(text)
    task = load_simulated_vs_real(n_per_simulator=0)
    assert task.groups.tolist() == ["nsrdb/a", "nsr2db/b", "entry1"]
    assert task.data[1].valid.tolist() == [True, True, False, True]
    assert task.data[2].intervals.tolist() == [796.875, 898.4375, 875]
    assert task.description.endswith("(from nsr2db-rr). Simulated: 1 of entry1.")


def test_annotations_come_before_a_text_copy_of_them(holters):
    (holters / "nsr2db-rr").mkdir()
    (holters / "nsr2db-rr/a.txt").write_text("797\n805\n781\n")
    task = load_simulated_vs_real(n_per_simulator=0)
    assert task.data[1].n_intervals == 29
    assert "nsr2db-rr" not in task.description
