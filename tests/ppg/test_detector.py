import pickle

import numpy as np
import pandas as pd
import pytest

from hrvlearn import ECG, PPG, PulseDetector, RPeakDetector, make_windows
from hrvlearn.evaluation import match_beats
from tests.drawn_ppg import drawn_ppg

RISE = 0.07  # s from a drawn beat to the middle of its upstroke


def sinus_beats(n=100, interval=0.8, swing=0.06):
    return np.cumsum(interval * (1 + swing * np.sin(1.3 * np.arange(n))))


def detect(ppg, **params):
    return PulseDetector(**params).transform([ppg])[0]


def valid_errors(times, pulses):
    """Return how far each valid interval is from the one that ends at the nearest beat."""
    ends = np.abs(pulses.beat_times[1:, np.newaxis] - RISE - times).argmin(axis=1)
    return np.abs(pulses.intervals - 1000 * np.diff(times)[ends - 1])[pulses.valid]


def is_valid_within(pulses, start, stop):
    overlaps = (pulses.beat_times[1:] > start) & (pulses.beat_times[:-1] < stop)
    return pulses.valid[overlaps].any()


@pytest.mark.parametrize("fs", [25, 64, 125, 256, 2000])
@pytest.mark.parametrize("gain", [1e-6, -3000])
def test_any_rate_unit_and_polarity(fs, gain):
    times = sinus_beats()
    pulses = detect(PPG(gain * (drawn_ppg(times, fs).signal + 50), fs))
    assert match_beats(times + RISE, pulses).f1 > 0.99
    assert pulses.valid.sum() >= 97
    assert valid_errors(times, pulses).mean() < 2


@pytest.mark.parametrize("bpm", [35, 60, 120, 190])
@pytest.mark.parametrize("dicrotic", [0, 0.45])
def test_the_dicrotic_wave_is_no_pulse_at_any_heart_rate(bpm, dicrotic):
    times = 1 + sinus_beats(interval=60 / bpm)
    pulses = detect(drawn_ppg(times, dicrotic=dicrotic))
    assert pulses.valid.sum() >= 96
    assert valid_errors(times, pulses).max() < 10


def test_an_irregular_rhythm_is_neither_evened_out_nor_invalid():
    times = np.random.default_rng(0).uniform(0.5, 1.1, 200).cumsum()
    pulses = detect(drawn_ppg(times, dicrotic=0.15))
    assert pulses.valid.mean() > 0.95
    assert valid_errors(times, pulses).max() < 15


def test_a_pause_is_one_invalid_interval():
    times = np.delete(sinus_beats(), [50, 51])
    pulses = detect(drawn_ppg(times))
    pause = pulses.intervals.argmax()
    assert pulses.intervals[pause] == pytest.approx(2400, rel=0.05)
    assert not pulses.valid[pause]


@pytest.mark.parametrize(
    "fault", ["missing", "flat", "clipped", "motion", "no contact"]
)
def test_a_fault_is_invalid_and_the_rest_stays_right(fault):
    times, rng = sinus_beats(), np.random.default_rng(0)
    signal, span = drawn_ppg(times).signal.copy(), slice(3000, 4000)
    signal[span] = {
        "missing": np.nan,
        "flat": 0.5,
        "clipped": np.minimum(3 * signal[span], 1.8),
        "motion": signal[span]
        + np.convolve(rng.normal(size=1000), np.hanning(20), "same"),
        "no contact": rng.normal(0, 0.005, 1000),
    }[fault]
    pulses = detect(PPG(signal, 100))
    assert not is_valid_within(pulses, 30.5, 39.5)
    assert pulses.valid.sum() >= 80
    assert valid_errors(times, pulses).max() < 20


def test_noise_alone_has_no_valid_interval():
    noise = np.random.default_rng(0).normal(size=30_000)
    for signal in (noise, noise.cumsum(), np.sin(np.arange(30_000) / 60)):
        assert not detect(PPG(signal, 100)).valid.any()


def test_a_coarse_converter_and_single_lost_samples_are_no_faults():
    times = sinus_beats()
    signal = (40 * drawn_ppg(times).signal).round()
    signal[50::97] = np.nan
    assert detect(PPG(signal, 100)).valid.sum() >= 97


def test_no_pulse_is_lost_or_doubled_between_blocks():
    times = sinus_beats(1600)
    pulses = detect(drawn_ppg(times, 25)).crop(0, times[-1] + 0.2)
    assert match_beats(times + RISE, pulses).f1 == 1
    assert pulses.valid.all()


def test_a_stated_polarity_is_obeyed():
    ppg = drawn_ppg(sinus_beats())
    inverted = ppg.replace(signal=-ppg.signal)
    assert (
        detect(inverted, polarity="down") == detect(ppg) != detect(ppg, polarity="down")
    )


def test_an_animal_is_searched_at_its_own_pace():
    times = sinus_beats()
    pulses = detect(PPG(drawn_ppg(times).signal, 600, species="mouse"))
    assert pulses.species == "mouse"
    assert np.median(pulses.intervals) == pytest.approx(800 / 6, rel=0.02)


def test_a_rate_in_khz_is_refused():
    with pytest.raises(ValueError, match="not in kHz"):
        detect(PPG(np.zeros(1000), 0.125))


def test_the_record_is_cut_and_pickled_as_a_pulse_wave():
    ppg = PPG(np.arange(100), 10, name="finger")
    assert make_windows(ppg, 5) == [
        ppg.crop(0, 5),
        PPG(np.arange(50, 100), 10, "finger"),
    ]
    assert pickle.loads(pickle.dumps(ppg)) == ppg != ECG(ppg.signal, 10, "finger")


def test_a_bedside_pulse_wave_follows_its_ecg(real_data):
    path = next(real_data("bidmc").rglob("bidmc_42_Signals.csv"))
    table = pd.read_csv(path, skipinitialspace=True)
    (beats,) = RPeakDetector(fs=125).transform([table["II"]])
    pulses = detect(PPG(table["PLETH"], 125))
    match = match_beats(beats.beat_times + 0.5, pulses)
    assert match.f1 > 0.995
    assert np.abs(np.diff(match.errors)).mean() < 4
