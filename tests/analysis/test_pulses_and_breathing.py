import json
import pickle

import numpy as np
import pandas as pd
import pytest
from click.testing import CliRunner

from hrvlearn import (
    PPG,
    BreathingFeatures,
    PulseDetector,
    RRSeries,
    analyze,
    make_epochs,
    measure_files,
)
from hrvlearn.cli import main
from hrvlearn.datasets import load_manifest
from hrvlearn.exceptions import ReadWarning
from tests.drawn_ecg import draw_ecg
from tests.drawn_ppg import drawn_ppg
from tests.features.test_breathing import beats, ecg_of

BEATS = beats({15: 40}, seconds=150)
WAVE = drawn_ppg(BEATS.beat_times, fs=50)


@pytest.fixture
def finger(tmp_path):
    times = np.arange(WAVE.n_samples) / WAVE.fs
    path = tmp_path / "finger.csv"
    pd.DataFrame({"time": times, "PPG": WAVE.signal}).to_csv(path, index=False)
    return path


def test_a_pulse_wave_is_measured_and_called_what_it_is():
    result = analyze(WAVE)
    assert result.hrv["rmssd"] == pytest.approx(analyze(BEATS).hrv["rmssd"], rel=0.03)
    assert result.cautions == ["pulse_wave"]
    facts = result.to_dict()
    assert facts["recording"]["kind"] == "ppg"
    assert facts["rhythm"]["judged_by"] == "intervals"
    assert "not been checked on pulses" in facts["cautions"]["pulse_wave"]
    assert "RPeakDetector" not in facts["settings"]["steps"]
    assert result.beats.labels is None
    assert facts["pauses"]["count"] is None
    for shown in (str(result), result.to_html(), result._repr_html_()):
        assert "Pulse rate variability" in shown
        assert "Heart rate variability" not in shown


def test_each_signal_needs_its_own_detector():
    with pytest.raises(TypeError, match="RPeakDetector"):
        analyze(draw_ecg(), detector=PulseDetector())
    upside_down = analyze(WAVE, detector=PulseDetector(polarity="down"), filter=None)
    assert upside_down.beats == PulseDetector(polarity="down").transform([WAVE])[0]


def test_a_table_of_pulse_waves_says_so_in_each_row(finger):
    with pytest.warns(ReadWarning):
        table = measure_files(finger, window=60, rhythm=True, features="mean_rr")
    assert table["mean_rr"].tolist() == pytest.approx([800, 800], abs=5)
    assert (
        table["warning"].str.contains("pulse rate variability.*not been checked").all()
    )


def test_a_manifest_gives_pulse_waves_or_their_pulses(finger):
    manifest = finger.with_name("labels.csv")
    manifest.write_text("path,label,subject\nfinger.csv,rest,s01\n")
    assert isinstance(load_manifest(manifest).data[0], PPG)
    with pytest.warns(ReadWarning, match="pulse rate variability"):
        (pulses,) = load_manifest(manifest, detector=PulseDetector()).data
    assert pulses.valid.sum() >= BEATS.n_intervals - 1


def test_pulses_are_written_and_read_back_by_the_commands(finger):
    def run(*words):
        result = CliRunner().invoke(main, list(map(str, words)))
        assert result.exit_code == 0, result.output
        return result.stdout

    written = finger.with_name("pulses.csv")
    run("beats", finger, "-o", written)
    plain, corrected = (
        json.loads(run("analyze", finger, "--json", *more))
        for more in ([], ["--beats", written])
    )
    assert corrected["hrv"] == plain["hrv"]
    assert corrected["breathing"]["rate"] == pytest.approx(15, abs=0.3)


def test_a_pulse_wave_is_cut_into_epochs():
    events = pd.DataFrame({"onset": [10], "duration": [60], "label": ["rest"]})
    assert list(make_epochs(WAVE, events)) == [WAVE.crop(10, 70)]


def test_the_breathing_rate_is_that_of_the_feature():
    ecg = ecg_of(beats({}, seconds=60), 19, 0.05)
    result = analyze(ecg)
    assert result.breathing_rate == BreathingFeatures().transform([ecg])[0, 0]
    assert "19.0 a minute, from the ECG" in str(result)
    noise = analyze(beats({}, noise=20))
    assert noise.to_dict()["breathing"]["rate"] is None
    assert "none shows" in str(noise)


@pytest.mark.parametrize(
    ("rate", "caution", "mend"),
    [
        (6, "slow_breathing", {"lf_band": (0.04, 0.07), "hf_band": (0.07, 0.4)}),
        (28, "above_bands", {"hf_band": (0.15, 0.55)}),
    ],
)
def test_breathing_outside_hf_is_one_caution_that_moving_the_band_ends(
    rate, caution, mend
):
    series = beats({rate: 55})
    ((name, text),) = analyze(series).to_dict()["cautions"].items()
    assert name == caution
    assert f"Breathing is at {rate}." in text
    assert analyze(series, **mend).cautions == []


def test_each_epoch_has_its_own_breathing():
    series = RRSeries(
        np.r_[beats({15: 40}, 400).intervals, beats({6: 60}, 160).intervals]
    )
    events = pd.DataFrame(
        {"onset": [0, 405], "duration": [300, 150], "label": ["rest", "paced"]}
    )
    result = analyze(series, events=events)
    assert result.epochs["breathing_rate"].tolist() == pytest.approx([15, 6], abs=0.3)
    assert (
        "a minute in 'paced', below" in result.to_dict()["cautions"]["slow_breathing"]
    )


def test_an_analysis_that_was_stored_without_breathing_still_shows():
    stored = analyze(BEATS)
    for name in ("_breathing", "_epoch_breathing", "_is_pulse_wave"):
        del vars(stored)[name]
    opened = pickle.loads(pickle.dumps(stored))
    assert np.isnan(opened.breathing_rate)
    assert "Breathing" not in str(opened)
