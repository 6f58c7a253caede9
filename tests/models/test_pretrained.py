import json
import pickle

import numpy as np
import pytest
from sklearn.base import clone
from sklearn.neural_network import MLPClassifier

from hrvlearn import ECG, RRSeries, load_pretrained, rhythm_timeline
from hrvlearn.datasets import fetch_record, fetch_rhythm_windows, make_rhythm_cohort
from hrvlearn.datasets._databases import AFDB_EXCERPTS
from hrvlearn.exceptions import InsufficientDataWarning
from hrvlearn.models import _pretrained
from hrvlearn.models._networks import TrainedNetworks, normalise
from tests.models.rhythms import ectopy, labelled_rows, sinus


@pytest.fixture(scope="module")
def model():
    return load_pretrained()


def test_the_files_are_small_plain_arrays_and_json():
    files = _pretrained.WEIGHTS_FILE, _pretrained.DESCRIPTION_FILE
    assert sum(file.stat().st_size for file in files) < 2_000_000
    with np.load(files[0], allow_pickle=False) as arrays:
        assert {array.dtype.kind for array in arrays.values()} == {"f", "i", "U"}
    records = json.loads(files[1].read_text(encoding="utf-8"))["records"]
    databases = {record.split("/")[0] for record in records}
    assert "afdb" not in databases
    assert {f"svdb/{name}" for name in AFDB_EXCERPTS}.isdisjoint(records)


@pytest.mark.parametrize("change", [{"format_version": 2}, {"features": ["cosen"]}])
def test_files_of_another_version_are_refused(change, tmp_path, monkeypatch):
    description = json.loads(_pretrained.DESCRIPTION_FILE.read_text(encoding="utf-8"))
    changed = tmp_path / "model.json"
    changed.write_text(json.dumps(description | change))
    monkeypatch.setattr(_pretrained, "DESCRIPTION_FILE", changed)
    with pytest.raises(RuntimeError, match="another version"):
        load_pretrained()


def test_inference_agrees_with_scikit_learn():
    table = np.random.default_rng(0).normal(size=(30, 4))
    table[0, 0] = np.nan
    arrays = {"centres": np.arange(4.0), "scales": np.full(4, 2.0)}
    inputs = normalise(table, **arrays)
    networks = [
        MLPClassifier((6, 5), random_state=seed).partial_fit(
            inputs, [0, 1, 2] * 10, classes=[0, 1, 2]
        )
        for seed in range(2)
    ]
    for layer in range(3):
        arrays[f"weights{layer}"] = np.array([n.coefs_[layer] for n in networks])
        arrays[f"biases{layer}"] = np.array([n.intercepts_[layer] for n in networks])
    expected = np.mean([network.predict_proba(inputs) for network in networks], axis=0)
    np.testing.assert_allclose(TrainedNetworks(arrays).predict_proba(table), expected)


@pytest.mark.parametrize("seconds", [30, 60, 89, 300, 3600])
def test_rows_of_any_length(model, seconds):
    rows, labels = labelled_rows(4, seed=seconds, seconds=seconds)
    assert model.predict([row.intervals for row in rows]).tolist() == labels.tolist()


@pytest.mark.parametrize("fs", [50, 130.06, 1000])
def test_beats_on_any_clock(model, fs):
    rows, labels = labelled_rows(5, seed=0)
    rounded = [RRSeries.from_beats(np.round(row.beat_times * fs) / fs) for row in rows]
    assert model.predict(rounded).tolist() == labels.tolist()


def test_ecg_rows_as_records_or_plain_arrays(model):
    cohort = make_rhythm_cohort(12, windows_per_subject=1, fs=200, random_state=0)
    called = model.predict(cohort.data)
    assert (called == cohort.target).mean() > 0.9
    plain = (
        load_pretrained().set_params(fs=200).predict([e.signal for e in cohort.data])
    )
    assert plain.tolist() == called.tolist()


@pytest.mark.parametrize("seconds", [30, 60])
def test_a_few_detector_errors_do_not_make_af(model, seconds):
    rng, rows = np.random.default_rng(0), []
    for _ in range(100):
        times = RRSeries(sinus(seconds, rng, depth=rng.uniform(0.01, 0.08))).beat_times
        times = np.delete(times, rng.integers(1, times.size - 1, size=2))
        rows.append(RRSeries.from_beats(np.union1d(times, rng.uniform(0, seconds, 2))))
    assert "AF" not in model.predict(rows)


def test_regular_irregularity_is_not_af(model):
    rng = np.random.default_rng(0)
    rows = [
        sinus(60, rng, depth=0.2),
        [1000] * 60,
        ectopy(60, rng, 2),
        ectopy(60, rng, 3),
    ]
    assert model.predict(rows).tolist() == ["NSR", "NSR", "AR", "AR"]


def test_too_little_data_is_undetermined(model):
    rows = [[], [800] * 20, [800, 820, np.nan] * 30, ECG(np.zeros(15_000), 250)]
    with pytest.warns(InsufficientDataWarning, match="4 of 4 rows"):
        assert set(model.predict(rows)) == {"undetermined"}
    with pytest.warns(InsufficientDataWarning):
        assert np.isnan(model.predict_proba(rows)).all()


def test_parameters_take_effect_without_fitting():
    model = load_pretrained().set_params(undetermined_label="?")
    with pytest.warns(InsufficientDataWarning, match=r"labelled '\?'"):
        assert model.predict([[800] * 10]).tolist() == ["?"]
    with pytest.warns(InsufficientDataWarning, match="commonest class"):
        shares = model.set_params(undetermined_label=None).predict_proba([[800] * 10])
    assert shares.sum() == pytest.approx(1)
    assert model.set_params(unit="s", min_seconds=0).predict([[0.8] * 10]) == ["NSR"]


def test_fitting_it_again_learns_from_the_corrected_features():
    rows, labels = labelled_rows(4, seed=0)
    again = load_pretrained().fit(rows, labels)
    np.testing.assert_array_equal(
        again.predict_proba(rows), clone(again).fit(rows, labels).predict_proba(rows)
    )
    assert again._meter().edition == 2


@pytest.mark.parametrize("interval", [230, 2400])
def test_a_rate_beyond_what_it_learned_from_is_undetermined(model, interval):
    row = RRSeries([interval] * (60_000 // interval))
    assert model.predict([row]).tolist() == ["undetermined"]
    assert model.predict_proba([row])[0] == pytest.approx([1 / 3] * 3)
    assert rhythm_timeline(row).durations["undetermined"] == pytest.approx(row.duration)


def test_a_row_in_which_no_class_has_the_majority_is_undetermined(model):
    rows, _ = labelled_rows(1, seed=0)
    thirds = np.concatenate([row.intervals for row in rows])
    assert model.predict([thirds]).tolist() == ["undetermined"]
    assert model.predict_proba([thirds])[0] == pytest.approx([1 / 3] * 3, abs=0.05)


@pytest.mark.parametrize(
    ("database", "name"), [("rr-interval-healthy-subjects", "402"), ("actes", "15")]
)
def test_deep_sinus_arrhythmia_and_exercise_are_sinus_rhythm(real_data, database, name):
    """These are training records; `benchmarks.rhythm_model` holds people out."""
    real_data(database)
    beats = fetch_record(database, name).beats
    timeline = rhythm_timeline(beats)
    assert timeline.af_burden < 0.01
    assert timeline.durations["NSR"] > 0.85 * beats.duration


def test_it_pickles(model):
    rows, _ = labelled_rows(1, seed=0)
    restored = pickle.loads(pickle.dumps(model))
    np.testing.assert_array_equal(
        restored.predict_proba(rows), model.predict_proba(rows)
    )


def test_the_weights_still_fit_the_features(model, real_data):
    """These are training records: a fall means that the model must be rebuilt."""
    real_data("mitdb")
    windows = fetch_rhythm_windows("mitdb")
    assert model.score(windows.data, windows.target) > 0.9
