"""Every step follows the species of its row, or says that it does not."""

import pickle
from pathlib import Path

import numpy as np
import pytest
from matplotlib.figure import Figure
from sklearn.pipeline import make_pipeline

import hrvlearn
from hrvlearn import (
    ECG,
    AdaptiveRRFilter,
    ECGDenoiser,
    EctopyFilter,
    FrequencyDomainFeatures,
    HRVFeatures,
    RPeakDetector,
    RRSeries,
    plotting,
    read,
)
from hrvlearn.evaluation import match_beats
from hrvlearn.exceptions import InsufficientDataWarning, SpeciesWarning
from tests.animals import ANIMALS, HEARTS, drawn_ecg, sine_beats, sine_series

QRS_SECONDS = {"human": 0.08, "dog": 0.05, "rabbit": 0.03, "rat": 0.018, "mouse": 0.01}
FILTERS = ["Ectopy", "Lipponen", "AdaptiveRR", "EDBSCAN", "Percentage"]
quiet_about_nan = pytest.mark.filterwarnings(
    "ignore::hrvlearn.exceptions.InsufficientDataWarning"
)


def heart(species, seconds=30):
    mean, _, lf, _ = HEARTS[species]
    times = sine_beats(mean, lf, seconds) + mean / 2000
    return times, drawn_ecg(times, QRS_SECONDS[species], species)


def measure(name, series, **parameters):
    step = HRVFeatures(features=[(FrequencyDomainFeatures(**parameters), [name])])
    return step.transform([series])[0, 0]


@pytest.mark.parametrize("method", ["learned", "pan_tompkins", "wavelet"])
@pytest.mark.parametrize("species", ANIMALS)
def test_each_detector_finds_and_times_an_animals_beats(species, method):
    times, ecg = heart(species)
    (found,) = make_pipeline(ECGDenoiser(), RPeakDetector(method=method)).transform(
        [ecg]
    )
    assert found.species == species
    assert found.valid.all()
    np.testing.assert_allclose(found.intervals, 1000 * np.diff(times), atol=2)


@pytest.mark.parametrize("n_jobs", [1, 2])
def test_one_pipeline_serves_mixed_rows(n_jobs):
    pipeline = make_pipeline(
        RPeakDetector(n_jobs=n_jobs),
        EctopyFilter(n_jobs=n_jobs),
        HRVFeatures(features=["mean_rr", "lf_peak"], n_jobs=n_jobs),
    )
    table = pipeline.transform([heart(species, 120)[1] for species in HEARTS])
    expected = [(mean, lf) for mean, _, lf, _ in HEARTS.values()]
    np.testing.assert_allclose(table, expected, rtol=0.03)


@pytest.mark.parametrize("name", ["Dog_01", "Dog_17", "Rabbit_example", "Mouse_24"])
def test_real_animals_are_detected_and_left_whole(real_data, name):
    path, species = real_data("physiozoo") / name, name.split("_")[0].lower()
    (found,) = RPeakDetector().transform([read(f"{path}.hea", species=species)])
    assert match_beats(read(f"{path}.qrs", species=species), found).f1 > 0.99
    assert EctopyFilter().transform([found])[0].artefact_share < 0.05


@pytest.mark.parametrize("name", ["Dog_01", "Dog_17", "Rabbit_example", "Mouse_24"])
def test_a_missed_beat_does_not_pass_for_an_animals_sinus_pause(real_data, name):
    species = name.split("_")[0].lower()
    times = read(real_data("physiozoo") / f"{name}.qrs", species=species).beat_times
    missed = np.arange(10, times.size - 10, 25)
    series = RRSeries.from_beats(np.delete(times, missed), species=species)
    (cleaned,) = EctopyFilter().transform([series])
    assert cleaned.valid[missed - 1 - np.arange(missed.size)].mean() < 0.25


def test_no_short_strip_of_an_unnamed_mouse_passes_for_a_human(real_data):
    mouse = read(real_data("physiozoo") / "Mouse_24.hea", species="mouse")
    for strip in hrvlearn.make_windows(mouse.replace(species="human"), 10):
        with pytest.warns(SpeciesWarning):
            RPeakDetector().transform([strip])


def test_beats_are_matched_more_closely_for_an_animal():
    mouse = sine_series("mouse", seconds=5)
    assert match_beats(mouse, mouse.beat_times + 0.04).f1 == 0
    assert match_beats(mouse, mouse.beat_times + 0.04, tolerance=0.15).f1 == 1


def test_the_denoiser_keeps_a_mouses_qrs_and_stops_the_mains():
    def gain(frequency, **parameters):
        sine = ECG(np.sin(2 * np.pi * frequency * np.arange(10_000) / 1000), 1000)
        (clean,) = ECGDenoiser(**parameters).transform([sine.replace(species="mouse")])
        return clean.crop(4, 6).signal.std() * np.sqrt(2)

    assert gain(150) == pytest.approx(1, abs=0.02)
    assert max(gain(50), gain(60), gain(150, band=(0.5, 50.0))) < 0.01


@pytest.mark.parametrize("name", FILTERS)
@pytest.mark.parametrize("species", ANIMALS)
def test_each_filter_finds_an_animals_early_beat_and_little_else(species, name):
    times = sine_series(species, band=1).beat_times.copy()
    times[200] -= 0.4 * HEARTS[species][0] / 1000
    step = getattr(hrvlearn, f"{name}Filter")(action="invalidate")
    (cleaned,) = step.transform([RRSeries.from_beats(times, species=species)])
    assert cleaned.species == species
    assert {199, 200} <= set(np.flatnonzero(~cleaned.valid)) <= set(range(198, 203))


def test_a_range_that_is_set_wins_even_if_it_is_the_human_default():
    mouse = sine_series("mouse")
    assert AdaptiveRRFilter().transform([mouse])[0].valid.all()
    step = AdaptiveRRFilter(interval_range=(200, 2000))
    assert not step.transform([mouse])[0].valid.any()


@pytest.mark.parametrize("species", ANIMALS)
def test_the_detrender_takes_the_same_place_below_each_lf_band(species):
    low = FrequencyDomainFeatures()._for_species(species).lf_band[0]
    series = RRSeries.from_beats(
        sine_beats(HEARTS[species][0], low, 600), species=species
    )
    (level,) = hrvlearn.RRDetrender().transform([series])
    assert level.intervals.std() / series.intervals.std() == pytest.approx(
        0.8, abs=0.03
    )


@pytest.mark.parametrize("method", ["welch", "lomb_scargle", "burg"])
@pytest.mark.parametrize("species", HEARTS)
def test_a_sine_in_the_middle_of_each_band_has_its_power(species, method):
    for place, band in enumerate(["vlf", "lf", "hf"]):
        power = measure(f"{band}_power", sine_series(species, place), method=method)
        assert power == pytest.approx((0.02 * HEARTS[species][0]) ** 2 / 2, rel=0.04)


def test_an_animals_spectrum_bridges_rejected_intervals():
    mouse = sine_series("mouse", band=1)
    holed = mouse.replace(valid=np.arange(mouse.n_intervals) % 50 > 1)
    assert measure("lf_power", holed) == pytest.approx(2.6**2 / 2, rel=0.04)


def test_a_band_that_is_set_wins_and_the_others_give_way():
    mouse = RRSeries.from_beats(sine_beats(130, 0.3), species="mouse")
    power = pytest.approx(2.6**2 / 2, rel=0.02)
    assert measure("lf_power", mouse) == power
    assert measure("hf_power", mouse, hf_band=(0.15, 0.4)) == power
    with pytest.warns(InsufficientDataWarning):
        assert np.isnan(measure("lf_power", mouse, hf_band=(0.15, 0.4)))
    assert measure("lf_power", mouse, lf_band=(0.2, 1.0)) == power
    with pytest.raises(ValueError, match="must not overlap"):
        measure("lf_power", sine_series("human"), lf_band=(0.2, 1.0))


def test_a_mouse_needs_a_shorter_recording():
    mouse = sine_series("mouse", seconds=10)
    assert measure("hf_power", mouse) == pytest.approx(2.6**2 / 2, rel=0.1)


def test_the_first_releases_steps_follow_the_species_too():
    stored = pickle.loads(
        (Path(__file__).parent / "stored/format_1.pickle").read_bytes()
    )
    (step,) = (e for e, _ in stored["estimators"] if type(e) is FrequencyDomainFeatures)
    assert step._for_species("rat").hf_band == (0.75, 2.5)


def test_the_histogram_and_the_plots_follow_the_species():
    mouse = RRSeries([99.5, 100.5, 100.5, 101.5], species="mouse")
    assert HRVFeatures(features=["tinn"]).transform([mouse]) == 4
    display = plotting.HistogramDisplay.from_record(mouse, ax=Figure().subplots())
    assert display.counts.tolist() == [1, 2, 1]
    spectrum = plotting.SpectrumDisplay.from_record(
        sine_series("rat"), ax=Figure().subplots()
    )
    assert spectrum.bands["hf"] == (0.75, 2.5)


def test_features_with_human_thresholds_warn():
    step = HRVFeatures(features=["rmssd", "pnn50", "cosen"])
    with pytest.warns(
        SpeciesWarning, match="of pnn50, cosen were chosen.*the rat"
    ) as said:
        table = step.transform([sine_series("human"), sine_series("rat")])
    assert len(said) == 1
    assert table[1, 1] == 0


@quiet_about_nan
def test_an_animals_waves_are_not_made_up():
    _, ecg = heart("rabbit")
    with pytest.warns(SpeciesWarning, match="made for human hearts"):
        (waves,) = hrvlearn.WaveDelineator().transform([ecg])
    assert np.isnan(waves.qt_interval).all()
    assert not waves.valid.any()
    step = hrvlearn.MorphologyFeatures().set_output(transform="pandas")
    with pytest.warns(SpeciesWarning, match="made for human hearts"):
        known = step.transform([ecg]).iloc[0].dropna()
    assert set(known.index) == {
        "readable_share",
        "signal_quality",
        "signal_quality_low",
    }
    assert known["signal_quality"] > 0.9


@quiet_about_nan
def test_a_rhythm_model_judges_only_the_species_it_learned_from():
    human, dog = sine_series("human", seconds=60), sine_series("dog", seconds=60)
    with pytest.warns(SpeciesWarning, match="does not judge the dog"):
        labels = hrvlearn.load_pretrained().predict([human, dog])
    assert labels.tolist() == ["NSR", "undetermined"]
    with pytest.warns(SpeciesWarning, match="does not judge the dog"):
        assert set(hrvlearn.rhythm_timeline(dog).windows["rhythm"]) == {"undetermined"}

    af = RRSeries(np.random.default_rng(0).gamma(20, 25, 120), species="dog")
    own = hrvlearn.RhythmClassifier(undetermined_label="?", random_state=0)
    own.fit([dog, af] * 5, ["NSR", "AF"] * 5)
    with pytest.warns(SpeciesWarning, match="does not judge the human"):
        assert own.predict([dog, af, human]).tolist() == ["NSR", "AF", "?"]


@pytest.mark.parametrize("method", ["learned", "pan_tompkins", "wavelet"])
@pytest.mark.parametrize("bpm", [290, 320, 360, 450, 600, 750])
def test_a_fast_ecg_with_no_species_warns_and_gives_no_wrong_rate(bpm, method):
    ecg = drawn_ecg(sine_beats(60_000 / bpm, 1, 20) + 0.1, min(0.02, 6 / bpm))
    with pytest.warns(SpeciesWarning, match="too fast for a human.*--species"):
        (found,) = RPeakDetector(method=method).transform([ecg])
    np.testing.assert_allclose(found.intervals[found.valid], 60_000 / bpm, rtol=0.05)


@pytest.mark.parametrize("bpm", [60, 150, 200, 250])
def test_a_human_tachycardia_is_not_too_fast(bpm):
    ecg = drawn_ecg(sine_beats(60_000 / bpm, 0.3, 20) + 0.1, 0.05)
    (found,) = RPeakDetector().transform([ecg])
    assert found.valid.all()
    assert 60_000 / found.intervals.mean() == pytest.approx(bpm, rel=0.01)


@quiet_about_nan
def test_fast_intervals_with_no_species_warn_and_give_no_wrong_rate():
    rat = np.random.default_rng(0).normal(190, 10, 400)  # some reach the human range
    for step in (EctopyFilter(), AdaptiveRRFilter()):
        with pytest.warns(SpeciesWarning, match="bpm is too fast.*--species"):
            assert not step.transform([rat])[0].valid.any()
    with pytest.warns(SpeciesWarning, match="too fast"):
        assert HRVFeatures(features="mean_rr").transform([rat]) == pytest.approx(
            rat.mean()
        )
    with pytest.warns(SpeciesWarning, match="too fast"):
        assert hrvlearn.load_pretrained().predict([rat]).tolist() == ["undetermined"]


def test_a_human_heart_given_as_a_mouses_warns():
    with pytest.warns(SpeciesWarning, match="75 bpm is not that of a mouse"):
        (cleaned,) = EctopyFilter().transform(
            [sine_series("human").replace(species="mouse")]
        )
    assert not cleaned.valid.any()
