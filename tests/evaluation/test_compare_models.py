import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.stats import binomtest
from sklearn.dummy import DummyRegressor
from sklearn.linear_model import LinearRegression, LogisticRegression, RidgeClassifier
from sklearn.metrics import f1_score, roc_auc_score
from sklearn.naive_bayes import GaussianNB
from sklearn.neighbors import KNeighborsClassifier
from sklearn.pipeline import make_pipeline

from benchmarks._simulated_studies import make_study
from benchmarks.interval_coverage import coverage
from hrvlearn import HRVFeatures, RhythmClassifier
from hrvlearn.evaluation import compare_models, cross_validate_subjects
from hrvlearn.evaluation._scores import draw_subjects
from tests.evaluation.test_cross_validation import GROUPS, CountedMean, X, Y

MODELS = {"bayes": GaussianNB(), "near": KNeighborsClassifier(3)}
ROWS = list(800 + 20 * np.tile(X, 10))


def test_each_model_gets_what_it_would_alone():
    comparison = compare_models(MODELS, X, Y, GROUPS, random_state=3)
    for name, model in MODELS.items():
        alone = cross_validate_subjects(model, X, Y, GROUPS, random_state=3)
        assert str(comparison.results[name]) == str(alone)
        assert comparison.scores.loc[name].tolist() == [
            *(alone.macro_f1, *alone.macro_f1_interval),
            *(alone.roc_auc, *alone.roc_auc_interval),
        ]
    assert "bayes - near" in str(comparison)


def test_the_folds_are_shared_even_without_a_seed():
    twins = {"a": GaussianNB(), "b": GaussianNB()}
    comparison = compare_models(twins, X, Y, GROUPS, random_state=None)
    assert not comparison.differences.to_numpy().any()


def test_differences_agree_with_a_literal_paired_bootstrap():
    comparison = compare_models(MODELS, X, Y, GROUPS, n_bootstrap=15, confidence=0.8)
    gaps = []
    for counts in [np.ones(20, int), *draw_subjects(20, 15, 0)]:
        rows = np.repeat(np.arange(240), counts[GROUPS])
        first, second = (
            [
                f1_score(Y[rows], own.predictions[rows], average="macro"),
                roc_auc_score(Y[rows], own.probabilities[rows], multi_class="ovr"),
            ]
            for own in comparison.results.values()
        )
        gaps.append(np.subtract(first, second))
    ends = np.quantile(gaps[1:], [0.1, 0.9], axis=0)
    low, high = gaps[0] + np.sqrt(1 + 20 / 20) * (ends - gaps[0])
    expected = np.transpose([gaps[0], low, high]).ravel()
    assert_allclose(comparison.differences.loc[("bayes", "near")], expected)


@pytest.mark.parametrize("labels", [[False, True], ["b", "a"], [7, 3]])
def test_roc_auc_of_two_classes_is_scikit_learns(labels):
    y = np.array(labels)[(Y == "AF").astype(int)]
    result = cross_validate_subjects(KNeighborsClassifier(), X, y, GROUPS)
    assert result.roc_auc == pytest.approx(roc_auc_score(y, result.probabilities[:, 1]))


def test_a_model_without_probabilities_has_no_roc_auc():
    models = [("ridge", RidgeClassifier()), ("bayes", GaussianNB())]
    comparison = compare_models(models, X, Y, GROUPS)
    assert comparison.scores["roc_auc"].isna().tolist() == [True, False]
    assert comparison.differences["roc_auc"].isna().all()
    assert "nan" not in str(comparison)


def test_regressors_are_compared_by_row_and_by_subject():
    models = {"line": LinearRegression(), "mean": DummyRegressor()}
    study = make_study("age", 40, np.random.default_rng(0), effect=2)
    comparison = compare_models(models, *study)
    for table in (comparison, comparison.by_subject):
        gap = table.differences.loc[("line", "mean")]
        assert gap["mae"] == table.results["line"].mae - table.results["mean"].mae
        assert gap["mae_high"] < 0 < gap["r2_low"]
    assert comparison.by_subject.results["line"].predictions.size == 40


def test_models_that_begin_alike_share_their_features():
    CountedMean.n_measured = 0
    models = {name: make_pipeline(CountedMean(), last) for name, last in MODELS.items()}
    compare_models(models, ROWS, Y, GROUPS, n_bootstrap=0)
    assert CountedMean.n_measured == len(ROWS)


def test_models_that_begin_otherwise_do_not():
    models = {
        "mean": make_pipeline(HRVFeatures(features=["mean_rr"]), GaussianNB()),
        "sdnn": make_pipeline(HRVFeatures(features=["sdnn"]), GaussianNB()),
        "rhythm": RhythmClassifier(estimator=LogisticRegression()),
    }
    task = ROWS[:48], Y[:48], GROUPS[:48]
    comparison = compare_models(models, *task, cv=2)
    for name, model in models.items():
        alone = cross_validate_subjects(model, *task, cv=2)
        assert_array_equal(comparison.results[name].probabilities, alone.probabilities)


def test_intervals_cover_in_simulated_studies():
    shares = coverage("diagnosis", "linear", n_subjects=20, n_studies=30, n_new=200)
    assert shares.mean() > 0.87


def test_a_flawless_sample_is_no_proof_of_a_flawless_model():
    y = GROUPS < 5
    result = cross_validate_subjects(GaussianNB(), X + 99 * y[:, np.newaxis], y, GROUPS)
    of_all, of_five = (binomtest(n, n).proportion_ci().low for n in (20, 5))
    assert_allclose(
        [result.macro_f1_interval, result.roc_auc_interval], [[of_all, 1]] * 2
    )
    assert result.per_class.loc[True, "sensitivity_low"] == pytest.approx(of_five)
    assert result.per_class.loc[False, "specificity_low"] == pytest.approx(of_five)


@pytest.mark.parametrize("progress", [True, None])
def test_progress_follows_features_folds_and_shuffles(progress, capsys):
    model = make_pipeline(HRVFeatures(features=["mean_rr"]), GaussianNB())
    options = {"n_permutations": 1, "cv": 2}
    shown = compare_models({"a": model}, ROWS, Y, GROUPS, progress=progress, **options)
    bars = capsys.readouterr().err
    for title in ("HRVFeatures", "Folds", "Permutations"):
        assert (title in bars) == bool(progress)  # a file or a pipe gets none unasked
    plain = cross_validate_subjects(model, ROWS, Y, GROUPS, **options)
    assert_array_equal(shown.results["a"].probabilities, plain.probabilities)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"estimators": [GaussianNB()]}, "must give each model a name"),
        ({"estimators": {}}, "must give each model a name"),
        ({"estimators": [("a", GaussianNB())] * 2}, "the same name"),
        ({"estimators": {"a": GaussianNB}}, "such as LogisticRegression"),
        (
            {"estimators": MODELS | {"line": LinearRegression()}},
            "'line' is a regressor",
        ),
        ({"cv": 21}, "21 folds need at least 21 subjects"),
        ({"y": np.where(GROUPS == 3, "VT", Y)}, "Only subject '3' has class 'VT'"),
        ({"X": pd.DataFrame(X[1:])}, "y needs one entry for each row, 239 in all"),
        ({"n_permutations": -1}, "n_permutations"),
    ],
)
def test_bad_input_is_refused(changes, message):
    good = {"estimators": MODELS, "X": X, "y": Y, "groups": GROUPS}
    with pytest.raises((TypeError, ValueError), match=message):
        compare_models(**good | changes)
