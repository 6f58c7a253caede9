import numpy as np
import pytest
from sklearn.pipeline import make_pipeline

from hrvlearn import ECG, AnnotationFilter, BeatLabeler, ECGDenoiser, RPeakDetector
from hrvlearn.datasets import fetch_record
from hrvlearn.ecg._labelling import blocks
from hrvlearn.ecg._labelling.network import WEIGHTS_FILE, shipped_network
from hrvlearn.evaluation import match_beats
from hrvlearn.exceptions import SpeciesWarning
from hrvlearn.records._source import ECGSource
from tests.animals import drawn_ecg
from tests.ecg import drawn_rhythms as hearts
from tests.ecg.signals import loud_noise, overwrite


def label(ecg):
    return BeatLabeler().transform([ecg])[0]


@pytest.mark.parametrize(
    ("fs", "gain"), [(128, 1), (250, -1), (360, 1000), (1000, -0.01)]
)
def test_each_kind_at_any_rate_polarity_and_gain(fs, gain):
    ecg, truth = hearts.with_ectopy(fs=fs)
    found = label(ecg.replace(signal=gain * ecg.signal))
    assert found.labels.tolist() == truth.labels.tolist()


def test_the_beats_are_the_detectors():
    ecg, _ = hearts.with_ectopy()
    detector = RPeakDetector(method="wavelet")
    found = BeatLabeler(detector=detector).transform([ecg])[0]
    assert found.replace(labels=None) == detector.transform([ecg])[0]


def test_with_the_annotation_filter_it_gives_the_true_nn_intervals():
    ecg, truth = hearts.with_ectopy()
    steps = make_pipeline(ECGDenoiser(), BeatLabeler(), AnnotationFilter())
    found, right = (
        steps.fit_transform([ecg])[0],
        AnnotationFilter().transform([truth])[0],
    )
    assert found.valid.tolist() == right.valid.tolist()
    assert not right.valid[28:30].any()  # around a ventricular beat that comes on time


def test_conducted_beats_in_af_are_normal():
    assert (label(hearts.fibrillation(60)).labels == "N").mean() > 0.95


def test_what_is_found_in_noise_is_mostly_unclassified():
    found = label(overwrite(hearts.sinus(90), 30, 60, loud_noise))
    assert set(found.crop(0, 25).labels) == {"N"}
    assert not np.isin(found.crop(31, 59).labels, ["S", "V"]).any()


@pytest.mark.parametrize("seconds", [0, 1, 2])
def test_too_few_beats_to_compare_are_unclassified(seconds):
    found = label(ECG(hearts.sinus(10).signal[: 250 * seconds], 250))
    assert found.labels.tolist() == ["Q"] * seconds


def test_an_animals_beats_are_unclassified_with_a_warning():
    ecg = drawn_ecg(np.arange(0.1, 10, 0.25), 0.03, species="rabbit")
    with pytest.warns(SpeciesWarning, match='rabbit every beat is labelled "Q"'):
        assert set(label(ecg).labels) == {"Q"}


def test_the_edges_of_blocks_change_no_label(monkeypatch):
    ecg, _ = hearts.with_ectopy(300)
    whole = label(ecg)
    monkeypatch.setattr(blocks, "_BLOCK", 50)
    assert label(ecg) == whole


def test_beats_outside_the_signal_are_not_read_from_beyond_it():
    ecg, truth = hearts.with_ectopy()
    source = ECGSource.from_ecg(ecg.crop(0, 30))
    scores = blocks.score_recording(source, truth, shipped_network())
    assert np.isfinite(scores[truth.beat_times < 30]).all()
    assert np.isnan(scores[truth.beat_times > 30]).all()


def test_another_step_is_refused_as_the_detector():
    with pytest.raises(ValueError, match="detector must be an RPeakDetector"):
        BeatLabeler(detector=ECGDenoiser()).fit([hearts.sinus(10)])


def test_the_weights_are_small_plain_arrays():
    assert WEIGHTS_FILE.stat().st_size < 2_000_000
    with np.load(WEIGHTS_FILE, allow_pickle=False) as arrays:
        assert {array.dtype.kind for array in arrays.values()} <= {"f", "i", "U"}


@pytest.mark.parametrize(
    ("name", "kind", "symbol"), [("233", "V", "V"), ("209", "S", "A")]
)
def test_the_weights_still_fit_the_inputs(real_data, name, kind, symbol):
    """These are training records: a fall means that the network must be rebuilt."""
    real_data("mitdb")
    record = fetch_record("mitdb", name)
    found = label(record.ecg)
    truth = record.beats.beat_times[record.beats.labels == symbol]
    assert match_beats(truth, found.beat_times[found.labels == kind]).f1 > 0.9
