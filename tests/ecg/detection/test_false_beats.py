"""Waves that are not beats: lone P waves, spikes and ventricular flutter."""

import numpy as np
import pytest

from hrvlearn import ECG, RPeakDetector
from hrvlearn.datasets import fetch_record
from hrvlearn.ecg._detection.spikes import without_spikes
from hrvlearn.evaluation import match_beats
from tests.ecg import drawn_rhythms as hearts
from tests.ecg.signals import beat_times, draw_ecg, overwrite


def detect(ecg, method="learned"):
    return RPeakDetector(method=method).transform([ecg])[0]


@pytest.mark.parametrize("method", ["learned", "wavelet"])
@pytest.mark.parametrize(("length", "p_height"), [(5, 0.15), (12, 0.25), (25, -0.2)])
def test_p_waves_do_not_fill_a_standstill(method, length, p_height):
    ecg, beats = hearts.standstill(40, 40 + length, p_height=p_height)
    found = detect(ecg, method)
    assert match_beats(beats, found).f1 == 1
    assert found.intervals[~found.valid] == pytest.approx(
        [1000 * np.diff(beats).max()], abs=10
    )


def test_the_p_waves_that_pan_tompkins_keeps_are_invalid():
    ecg, _ = hearts.standstill(40, 52, p_height=0.25)
    assert not detect(ecg, "pan_tompkins").crop(40, 52).valid.any()


def test_a_standstill_that_ends_the_recording_has_no_valid_interval():
    ecg, _ = hearts.standstill(60, 200, seconds=200)
    assert not detect(ecg).crop(61).valid.any()


@pytest.mark.parametrize("qrs", [hearts.NARROW, hearts.WIDE])
@pytest.mark.parametrize("cycle", [1.5, 2.0, 2.7])
def test_complete_block_has_the_rate_of_the_ventricles(cycle, qrs):
    ecg, beats = hearts.complete_block(cycle, p_height=0.27, qrs=qrs)
    found = detect(ecg)
    assert match_beats(beats, found).f1 == 1
    assert found.valid.mean() > 0.9


def test_small_beats_between_tall_ectopic_ones_are_kept():
    normal = np.arange(0.6, 59, 1.6)
    small = hearts.draw(normal - 0.16, normal, 60)
    tall = hearts.draw([], normal + 0.5, 60, qrs=hearts.WIDE)
    found = detect(small.replace(signal=small.signal + 4 * tall.signal))
    assert match_beats(np.union1d(normal, normal + 0.5), found).f1 == 1


@pytest.mark.parametrize("fs", [250, 360, 1000])
@pytest.mark.parametrize(("period", "height"), [(0.5, 3), (0.77, -2), (0.17, 1.5)])
def test_regular_spikes_are_not_beats(fs, period, height):
    times = beat_times()
    ecg = draw_ecg(times, fs=fs)
    is_spike = np.arange(ecg.n_samples) % round(period * fs) < round(0.007 * fs)
    found = detect(ecg.replace(signal=ecg.signal + height * is_spike))
    assert match_beats(times, found).f1 > 0.99


@pytest.mark.parametrize("fs", [128, 250, 1000])
def test_an_ecg_without_spikes_is_left_alone(fs):
    signal = draw_ecg(beat_times(), fs=fs).signal
    assert without_spikes(signal, fs) is signal


@pytest.mark.parametrize("bpm", [60, 75])
def test_complexes_as_narrow_as_spikes_are_beats(bpm):
    times = beat_times(bpm=bpm)
    signal = draw_ecg(times, fs=250, s_depth=0.8, noise=0.003).signal
    infant = ECG(signal, 650)
    assert without_spikes(infant.signal, infant.fs) is infant.signal
    assert match_beats(times * 250 / 650, detect(infant)).f1 == 1


def test_a_real_ecg_at_an_infants_pace_keeps_its_complexes(real_data):
    real_data("mitdb")
    adult = fetch_record("mitdb", "100").ecg.crop(0, 300)
    doubled, found = detect(ECG(adult.signal, 720)), detect(adult)
    assert doubled.valid.all()
    assert doubled.intervals == pytest.approx(found.intervals / 2, abs=3)


@pytest.mark.parametrize("tail", [0, 0.3])
def test_pacing_spikes_that_nothing_follows_are_no_beats(tail):
    since = np.arange(30 * 500) % 430
    signal = 3 * (since < 3) - tail * np.exp(-since / 25) * (since >= 3)
    signal += np.random.default_rng(0).normal(0, 0.005, since.size)
    assert np.ptp(without_spikes(ECG(signal, 500).signal, 500)) < 0.5


@pytest.mark.parametrize("rate", [3.5, 5])
def test_ventricular_flutter_is_invalid(rate):
    ecg = overwrite(
        draw_ecg(beat_times()), 20, 40, hearts.ventricular_flutter(20, rate)
    )
    found = detect(ecg)
    assert not found.crop(20.5, 39.5).valid.any()
    assert found.crop(0, 18).valid.all()


def test_a_fast_narrow_tachycardia_stays_valid():
    assert detect(draw_ecg(beat_times(bpm=210, scatter=0.01))).valid.mean() > 0.95


def test_real_ventricular_flutter_is_almost_wholly_invalid(real_data):
    real_data("mitdb")
    flutter = detect(fetch_record("mitdb", "207").ecg).crop(1541, 1638)
    assert flutter.intervals[flutter.valid].sum() < 3000
