"""The shipped model on ECG, whose waveform it reads."""

import pickle

import numpy as np
import pytest
from sklearn.base import clone

from hrvlearn import ECG, RPeakDetector, load_pretrained, rhythm_timeline
from hrvlearn.datasets import fetch_record
from hrvlearn.exceptions import InsufficientDataWarning
from tests.ecg import drawn_rhythms as hearts
from tests.ecg.signals import draw_ecg, overwrite
from tests.models.rhythms import labelled_rows


@pytest.fixture(scope="module")
def model():
    return load_pretrained()


def strips(seconds, fs=250):
    ectopy = hearts.with_ectopy(fs=fs)[0].crop(12, 12 + seconds)
    return [hearts.sinus(seconds, fs=fs), ectopy, hearts.fibrillation(seconds, fs=fs)]


@pytest.mark.parametrize("seconds", [8, 10, 30, 75])
@pytest.mark.parametrize(("fs", "gain"), [(100, 1), (250, -1), (500, 1000)])
def test_strips_of_any_length_rate_polarity_and_gain(model, seconds, fs, gain):
    rows = [ecg.replace(signal=gain * ecg.signal) for ecg in strips(seconds, fs)]
    assert model.predict(rows).tolist() == ["NSR", "AR", "AF"]
    assert model.predict_proba(rows).sum(axis=1) == pytest.approx(1)


def test_af_with_a_nearly_regular_response(model):
    assert model.predict([hearts.fibrillation(30, scatter=0.06)]).tolist() == ["AF"]


def test_a_shorter_ecg_is_undetermined(model):
    with pytest.warns(InsufficientDataWarning):
        assert model.predict([hearts.sinus(7)]).tolist() == ["undetermined"]


def test_without_the_waveform_an_ecg_is_judged_by_its_intervals():
    model, rows = load_pretrained(waveform=False), strips(40)
    beats = RPeakDetector().transform(rows)
    np.testing.assert_array_equal(model.predict_proba(rows), model.predict_proba(beats))
    assert rhythm_timeline(rows[0], model=model).judged_by == "intervals"
    with pytest.raises(ValueError, match="waveform must be"):
        load_pretrained("no")


def test_a_row_depends_on_no_other_row_nor_on_padding_or_workers(model):
    series, _ = labelled_rows(1, seed=0)
    ecgs = strips(10)
    rows = [ecgs[0], series[0], ecgs[1], series[1], ecgs[2]]
    alone = np.vstack([model.predict_proba([row]) for row in rows])
    rows[0] = ECG(np.append(ecgs[0].signal, np.full(9000, np.nan)), 250)
    together = load_pretrained().set_params(n_jobs=2).predict_proba(rows)
    np.testing.assert_allclose(together, alone, rtol=1e-6)


def test_a_stored_model_holds_its_network_and_a_refitted_one_forgets_it(model):
    rows = strips(40)
    stored = pickle.loads(pickle.dumps(model))
    assert stored._waveform_network is not model._waveform_network
    np.testing.assert_array_equal(stored.predict_proba(rows), model.predict_proba(rows))
    series, labels = labelled_rows(4, seed=0)
    np.testing.assert_array_equal(
        stored.fit(series, labels).predict_proba(rows),
        clone(model).fit(series, labels).predict_proba(rows),
    )


def dangerous_rhythms():
    noise = np.random.default_rng(0).normal(size=7500)
    return {
        "ventricular flutter": ECG(hearts.ventricular_flutter(30), 250),
        "flutter after sinus rhythm": overwrite(
            hearts.sinus(60), 35, 60, hearts.ventricular_flutter(25)
        ),
        "P waves alone": hearts.draw(hearts.atrial_times(30), [], 30),
        "a standstill": hearts.standstill(20, 26, seconds=60)[0],
        "a standstill to the end": hearts.standstill(48, 60, seconds=60)[0],
        "a long standstill": hearts.standstill(70, 111, seconds=120)[0],
        "a minute of flutter": overwrite(
            hearts.sinus(180), 125, 180, hearts.ventricular_flutter(55)
        ),
        "complete block": hearts.complete_block(1.9, seconds=30, qrs=hearts.WIDE)[0],
        "noise": ECG(noise, 250),
    }


@pytest.mark.filterwarnings("ignore::hrvlearn.exceptions.InsufficientDataWarning")
@pytest.mark.parametrize("name", dangerous_rhythms())
def test_no_calm_verdict_on_a_stopped_heart(model, name):
    assert model.predict([dangerous_rhythms()[name]])[0] in ("AR", "undetermined")


@pytest.mark.parametrize(("seconds", "smooth"), [(20, False), (30, True)])
def test_a_timeline_finds_a_brief_episode_of_af(seconds, smooth):
    episode = hearts.fibrillation(seconds).signal
    ecg = overwrite(hearts.sinus(300), 143, 143 + seconds, episode)
    timeline = rhythm_timeline(ecg, smooth=smooth)
    assert timeline.judged_by == "waveform"
    assert timeline.rhythm_at([60, 153, 240]).tolist() == ["NSR", "AF", "NSR"]
    assert timeline.durations["AF"] == pytest.approx(seconds, abs=10)


def test_no_window_near_a_pause_is_sinus_rhythm():
    timeline = rhythm_timeline(hearts.standstill(43, 47, seconds=120)[0])
    assert timeline.rhythm_at([35, 45, 55, 100]).tolist() == ["AR", "AR", "AR", "NSR"]


def test_missing_samples_at_the_start_are_no_part_of_a_row(model):
    signal = np.append(np.full(25_000, np.nan), hearts.sinus(30).signal)
    assert model.predict([ECG(signal, 250)]).tolist() == ["NSR"]


def test_a_window_between_two_beats_is_judged_by_them():
    timeline = rhythm_timeline(hearts.complete_block(1.9, seconds=40)[0], seconds=1)
    assert "undetermined" not in timeline.rhythm_at(np.arange(2, 35))


def test_a_timeline_of_a_clinical_strip():
    assert rhythm_timeline(hearts.fibrillation(10)).af_burden == 1


def test_real_ventricular_fibrillation_is_neither_nsr_nor_af(real_data):
    """It is a training record; `benchmarks.waveform_model` holds people out."""
    real_data("vfdb")
    record = fetch_record("vfdb", "424")
    episodes = record.rhythms.query("rhythm == 'VFIB'")[["start", "stop"]].to_numpy()
    times = np.concatenate([np.arange(*episode) for episode in episodes])
    assert (
        np.isin(rhythm_timeline(record.ecg).rhythm_at(times), ["NSR", "AF"]).mean()
        < 0.01
    )


@pytest.mark.parametrize("cycle", [0.6, 0.85, 1.1])
def test_sinus_rhythm_without_any_variability_is_sinus_rhythm(model, cycle):
    times = np.arange(0.5, 29.5, cycle)
    assert model.predict([draw_ecg(times, 30)]).tolist() == ["NSR"]
