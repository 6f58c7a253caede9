import numpy as np
import pytest

from hrvlearn import (
    ECG,
    BreathingFeatures,
    EctopyFilter,
    HRVFeatures,
    RRSeries,
    make_windows,
)
from hrvlearn.datasets import cached_records, fetch_record

pytestmark = pytest.mark.filterwarnings(
    "ignore::hrvlearn.exceptions.InsufficientDataWarning"
)


def beats(waves, seconds=180, mean=800, noise=3):
    """Return intervals that swing by these amplitudes in ms, at these rates a minute."""
    rng, times = np.random.default_rng(0), [0.5]
    while times[-1] < seconds:
        swing = sum(
            a * np.sin(2 * np.pi * r / 60 * times[-1]) for r, a in waves.items()
        )
        times.append(times[-1] + (mean + swing + rng.normal(0, noise)) / 1000)
    return RRSeries.from_beats(times)


def ecg_of(series, rate, depth, fs=250):
    """Draw QRS complexes whose size swings by `depth` at `rate` a minute."""
    clock = np.arange(0, series.beat_times[-1] + 0.5, 1 / fs)
    signal = np.exp(-(((clock[:, np.newaxis] - series.beat_times) / 0.02) ** 2)).sum(1)
    return ECG(signal * (1 + depth * np.sin(2 * np.pi * rate / 60 * clock)), fs)


def measure(row):
    return BreathingFeatures().transform([row])[0]


@pytest.mark.parametrize(
    ("rate", "mean"), [(4.5, 900), (6, 900), (11, 1100), (17.3, 800), (45, 420)]
)
def test_a_sine_gives_its_rate_and_twice_its_amplitude(rate, mean):
    found, depth = measure(beats({rate: 0.08 * mean}, mean=mean))
    assert found == pytest.approx(rate, abs=0.3)
    assert depth == pytest.approx(0.16 * mean, rel=0.07)


def test_waves_of_blood_pressure_are_not_breathing():
    assert measure(beats({6: 35, 16: 20}))[0] == pytest.approx(16, abs=0.3)
    assert np.isnan(measure(beats({6: 30}, noise=10))).all()


def test_a_faint_but_steady_wave_shows_in_a_long_recording():
    series = beats({17: 13}, seconds=900, noise=20)
    minutes = BreathingFeatures().transform(make_windows(series))[:, 0]
    assert np.isnan(minutes).mean() > 0.5
    assert measure(series)[0] == pytest.approx(17, abs=0.5)


def test_the_qrs_shows_breathing_that_the_intervals_do_not():
    paced = beats({}, seconds=60, noise=0)
    assert np.isnan(measure(paced)).all()
    assert np.isnan(measure(ecg_of(paced, 19, 0))).all()
    rate, depth = measure(ecg_of(paced, 19, 0.05))
    assert rate == pytest.approx(19, abs=0.3)
    assert depth < 1


@pytest.mark.parametrize(
    "row",
    [
        beats({}, seconds=600, noise=120),
        beats({15: 40}, seconds=25),
        RRSeries([600, 1000] * 100),
        RRSeries.from_beats(np.round(np.arange(200) * 0.8145 * 128) / 128),
    ],
    ids=["irregular", "short", "bigeminy", "steady on a coarse clock"],
)
def test_no_breathing_is_made_up(row):
    assert np.isnan(measure(row)).all()


def test_invalid_intervals_and_a_dropout_are_not_read():
    series = beats({14: 30}, seconds=400)
    times = np.delete(series.beat_times, np.r_[10:480:20, 201:300])
    damaged = RRSeries.from_beats(times, valid=np.diff(times) < 1)
    assert measure(damaged) == pytest.approx([14, 60], rel=0.1)


def test_an_animal_breathes_at_its_own_pace():
    mouse = RRSeries(beats({25: 20}, mean=600).intervals / 6, species="mouse")
    assert measure(mouse) == pytest.approx([150, 40 / 6], rel=0.05)


def test_it_is_a_family_of_hrv_features_but_not_among_all():
    row = beats({15: 40})
    assert HRVFeatures(features="breathing").transform([row])[0] == pytest.approx(
        measure(row)
    )
    assert "breathing_rate" not in HRVFeatures(features="all").get_feature_names_out()


def test_people_who_follow_a_metronome(real_data):
    real_data("meditation")
    names = [name for name in cached_records("meditation") if name.startswith("metron")]
    rows = EctopyFilter().transform(
        [fetch_record("meditation", n).beats for n in names]
    )
    rates = BreathingFeatures().transform(rows)[:, 0]
    assert np.isnan(rates).sum() <= 1
    assert np.nanmax(np.abs(rates - 15)) < 1
