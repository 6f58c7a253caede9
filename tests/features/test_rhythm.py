import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from sklearn.linear_model import LogisticRegression
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

from hrvlearn import (
    HRVFeatures,
    RhythmClassifier,
    RhythmFeatures,
    RPeakDetector,
    RRSeries,
    feature_catalogue,
)
from hrvlearn.datasets import make_rhythm_cohort
from hrvlearn.exceptions import InsufficientDataWarning, SpeciesWarning

TICK = 1000 / 128


@pytest.fixture(scope="module")
def cohort():
    return make_rhythm_cohort(6, windows_per_subject=2, seconds=30, random_state=0)


@pytest.mark.filterwarnings("ignore::hrvlearn.exceptions.InsufficientDataWarning")
@pytest.mark.parametrize("morphology", [False, True])
def test_the_columns_are_the_classifiers_and_in_the_catalogue(cohort, morphology):
    step = RhythmFeatures(morphology=morphology)
    table = step.fit_transform(cohort.data)
    learned = RhythmClassifier(morphology=morphology)._measure_rows(cohort.data)
    known = ~np.isnan(learned)
    assert_array_equal(table[known], learned[known])
    assert not table[:, :84][~known[:, :84]].any()
    names = step.get_feature_names_out()
    assert len(set(names) & set(feature_catalogue().index)) == table.shape[1]


def test_a_model_that_refuses_nan_needs_no_imputer(cohort):
    assert np.isnan(RhythmClassifier()._measure_rows(cohort.beats)).any()
    model = make_pipeline(RhythmFeatures(), StandardScaler(), LogisticRegression())
    assert (
        model.fit(cohort.beats, cohort.target).score(cohort.beats, cohort.target) > 0.9
    )


def test_ecg_and_intervals_may_be_mixed(cohort):
    ecg = cohort.data[0]
    table = RhythmFeatures().transform([ecg, RPeakDetector().transform([ecg])[0]])
    assert_array_equal(table[0], table[1])


def test_the_values_follow_their_definitions():
    x = np.random.default_rng(0).integers(60, 140, 70) * TICK
    x[[30, 31]] = 30 * TICK, 200 * TICK  # the extremes, away from the ends
    found = RhythmFeatures().set_output(transform="pandas").transform([x]).iloc[0]
    logs = np.log(x / np.median(x))
    steps = np.diff(logs)
    typical = np.percentile(np.abs(steps), 75) + 0.008
    fall, rise = steps.argmin() + 1, steps.argmax()
    dips = sorted(min(logs[i - 1], logs[i + 1]) - logs[i] for i in range(1, x.size - 1))
    pauses = [
        logs[i + 1] - logs[i - 1] for i in range(1, x.size - 1) if steps[i - 1] < -0.1
    ]
    sums = np.log(x[1:] + x[:-1])
    expected = {
        "usable_seconds": x[1:-1].sum() / 1000,
        "log_rr_min": logs.min(),
        "log_rr_p95": np.percentile(logs, 95),
        "log_step_p90": np.percentile(np.abs(steps), 90),
        "log_step_mean_sign": np.sign(steps).mean(),
        "log_step_skew": (steps**3).mean() / ((steps**2).mean() + 0.008**2) ** 1.5,
        "pair_sum_step_ratio": (np.median(abs(sums[2:] - sums[:-2])) + 0.008) / typical,
        "shortening_max": -steps.min(),
        "lengthening_2nd": np.sort(steps)[-2],
        "prematurity_max": dips[-1],
        "lengthening_over_step": steps.max() / typical,
        "log_rr_at_shortening": logs[fall],
        "log_rr_at_lengthening": logs[rise],
        "excess_2_before_shortening": (logs[fall - 2] - logs[fall])
        / (0.008 - steps.min()),
        "excess_3_after_lengthening": (logs[rise + 3] - logs[rise])
        / (0.008 + steps.max()),
        "sudden_shortening_fraction": (steps < -0.1).mean(),
        "rebound_median": np.median(pauses),
        "local_high_step_min": min(abs(steps[i : i + 5]).max() for i in range(65)),
    }
    assert_allclose(found[list(expected)], list(expected.values()))


def test_too_short_a_row_is_nan_throughout():
    with pytest.warns(InsufficientDataWarning, match="1 of 2 rows"):
        table = RhythmFeatures().transform([[800, 810] * 3, [800, 810, 850] * 20])
    assert np.isnan(table[0]).all()


def test_whatever_the_catalogue_lists_for_intervals_can_be_chosen(cohort):
    names = feature_catalogue().query("min_seconds <= 30 and family == 'rhythm'").index
    table = RhythmFeatures().set_output(transform="pandas").transform(cohort.beats)
    assert_array_equal(
        HRVFeatures(features=names).transform(cohort.beats), table[names]
    )
    assert not set(names) & set(HRVFeatures(features="all").get_feature_names_out())


def test_morphology_needs_ecg(cohort):
    with pytest.raises(TypeError, match="morphology=True needs ECG rows"):
        RhythmFeatures(morphology=True).fit(cohort.beats)
    with pytest.raises(ValueError, match="takes ECG"):
        HRVFeatures(features=[RhythmFeatures(morphology=True)]).fit(cohort.beats)


def test_an_animal_is_warned_of():
    mouse = RRSeries(np.random.default_rng(0).normal(110, 5, 500), species="mouse")
    with pytest.warns(SpeciesWarning) as caught:
        RhythmFeatures().transform([mouse])
    assert "128 Hz clock" in str(caught[0].message)
