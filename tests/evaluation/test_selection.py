import pickle
from functools import partial

import numpy as np
import pandas as pd
import pytest
from imblearn.over_sampling import RandomOverSampler
from imblearn.pipeline import make_pipeline as make_sampling_pipeline
from numpy.testing import assert_allclose, assert_array_equal
from sklearn import config_context
from sklearn import feature_selection as fs
from sklearn.base import BaseEstimator, clone
from sklearn.impute import SimpleImputer
from sklearn.linear_model import LassoCV, LinearRegression, RidgeClassifier
from sklearn.metrics import f1_score
from sklearn.model_selection import GroupKFold, PredefinedSplit, cross_val_predict
from sklearn.naive_bayes import GaussianNB
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

from hrvlearn import (
    CorrelationSelector,
    HRVFeatures,
    RhythmClassifier,
    RhythmFeatures,
    SimulationClassifier,
)
from hrvlearn.evaluation import cross_validate_subjects, evaluate_selection
from hrvlearn.evaluation._nested.stability import stability
from tests.evaluation.test_cross_validation import CountedMean

RNG = np.random.default_rng(0)
GROUPS = np.repeat(np.arange(30), 4)
Y = GROUPS % 2
X = RNG.normal(size=(120, 6)) + np.outer(Y, [0, 1.5, 0, 0, 1, 0.5])
ROWS = [RNG.normal(800, 30 + 12 * y, 50) for y in Y[:48]]
KBEST = fs.SelectKBest()

select = partial(evaluate_selection, n_bootstrap=50)


def out_of_fold(model, X, y, result, **options):
    return cross_val_predict(model, X, y, cv=PredefinedSplit(result.folds), **options)


def test_noise_scores_at_chance_where_selecting_first_would_not():
    honest, leaky, stabilities = [], [], []
    for seed in range(8):
        rng = np.random.default_rng(seed)
        noise = rng.normal(size=(30, 300))[GROUPS] + 0.3 * rng.normal(size=(120, 300))
        y = rng.permutation(np.arange(30) % 2)[GROUPS]
        result = select(
            GaussianNB(), noise, y, GROUPS, selector=KBEST, n_features=[2, 10], cv=3
        )
        honest.append(result.macro_f1)
        stabilities.append(result.stability)
        chosen = clone(KBEST).fit_transform(noise, y)
        leaky.append(cross_validate_subjects(GaussianNB(), chosen, y, GROUPS).macro_f1)
    assert 0.4 < np.mean(honest) < 0.58
    assert np.mean(stabilities) < 0.3
    assert np.mean(leaky) > 0.8


@pytest.mark.parametrize("is_number", [False, True])
def test_planted_features_and_their_number_are_found(is_number):
    rng = np.random.default_rng(0)
    table = pd.DataFrame(rng.normal(size=(400, 30))).add_prefix("f")
    y, subjects = table[["f3", "f11", "f20"]].sum(axis=1), np.arange(400) // 5
    model, selector = RidgeClassifier(), KBEST
    if is_number:
        model, selector = LinearRegression(), fs.SelectKBest(fs.f_regression)
    result = select(
        model,
        table,
        y if is_number else y > 0,
        subjects,
        selector=selector,
        n_features=[1, 3, 10, "all"],
        tolerance=0.01,
    )
    assert set(result.frequencies.index[:3]) == {"f3", "f11", "f20"}
    assert result.frequencies.tolist() == [1] * 3 + [0] * 27
    assert result.stability == 1
    assert result.curve["n_folds"].to_dict() == {1: 0, 3: 5, 10: 0, 30: 0}
    assert (result.r2 if is_number else result.macro_f1) > 0.95


def test_it_agrees_with_literal_nested_loops():
    sizes = [1, 2, 4]
    result = select(
        GaussianNB(),
        X,
        Y,
        GROUPS,
        selector=KBEST,
        n_features=sizes,
        inner_cv=GroupKFold(3),
    )
    models = [make_pipeline(fs.SelectKBest(k=k), GaussianNB()) for k in sizes]
    for fold, (train, test) in enumerate(PredefinedSplit(result.folds).split()):
        inner = partial(cross_val_predict, groups=GROUPS[train], cv=GroupKFold(3))
        f1 = [
            f1_score(Y[train], inner(model, X[train], Y[train]), average="macro")
            for model in models
        ]
        best = clone(models[np.argmax(f1)]).fit(X[train], Y[train])
        assert_array_equal(result.selections.loc[fold], best[0].get_support())
        assert_allclose(result.probabilities[test], best.predict_proba(X[test]))
    assert len(set(result.n_selected)) > 1
    curve = [
        f1_score(Y, out_of_fold(model, X, Y, result), average="macro")
        for model in models
    ]
    assert_allclose(result.curve["macro_f1"], curve)
    assert_allclose(result.frequencies.sort_index(), result.selections.mean())


def test_a_folds_choice_does_not_depend_on_its_test_rows():
    model = make_pipeline(StandardScaler(), GaussianNB())
    options = {"selector": KBEST, "n_features": [1, 2, 4], "cv": GroupKFold(3)}
    before = select(model, X, Y, GROUPS, **options)
    tested = before.folds == 0
    y, table = np.where(tested, 1 - Y, Y), X.copy()
    table[tested, 0] += 50 * y[tested]
    after = select(model, table, y, GROUPS, **options)
    assert after.selections.loc[0].equals(before.selections.loc[0])
    assert not after.selections.equals(before.selections)


@pytest.mark.parametrize(
    ("selector", "size"),
    [
        (KBEST, "k"),
        (fs.GenericUnivariateSelect(mode="k_best"), "param"),
        (fs.RFE(RidgeClassifier()), "n_features_to_select"),
        (fs.RFE(RidgeClassifier(), step=2), "n_features_to_select"),
        (fs.RFE(RidgeClassifier(), step=0.7), "n_features_to_select"),
        (fs.SelectFromModel(RidgeClassifier(), threshold=-np.inf), "max_features"),
        (CorrelationSelector(threshold=0.2), "max_features"),
    ],
)
def test_each_size_is_what_the_selector_keeps_in_a_pipeline(selector, size):
    result = select(
        GaussianNB(), X, Y, GROUPS, selector=selector, n_features=[1, 3], cv=3
    )
    for n, f1 in result.curve["macro_f1"].items():
        model = make_pipeline(clone(selector).set_params(**{size: n}), GaussianNB())
        expected = f1_score(Y, out_of_fold(model, X, Y, result), average="macro")
        assert f1 == pytest.approx(expected)


@pytest.mark.parametrize("n_features", [None, 1])
@pytest.mark.parametrize(
    "selector",
    [
        fs.SelectFdr(),
        fs.SelectPercentile(percentile=40),
        fs.VarianceThreshold(1.3),
        fs.RFECV(RidgeClassifier(), cv=2),
        fs.SelectFromModel(LassoCV(cv=2)),
        fs.SequentialFeatureSelector(GaussianNB(), n_features_to_select=1, cv=2),
        make_pipeline(SimpleImputer(), fs.SelectKBest(k=2)),
    ],
)
def test_any_selector_finds_the_best_feature(selector, n_features):
    table = X + np.outer(Y, [0, 2, 0, 0, 0, 0])
    result = select(
        GaussianNB(), table, Y, GROUPS, selector=selector, n_features=n_features, cv=2
    )
    assert result.frequencies["x1"] == 1
    assert result.n_selected.max() <= (n_features or 6)


@pytest.mark.parametrize("cv", [None, 3, GroupKFold(2)])
def test_a_selectors_own_folds_keep_subjects_whole(cv):
    overlaps = []

    class Spy(fs.SelectorMixin, BaseEstimator):
        def __init__(self, cv):
            self.cv = cv

        def fit(self, X, y):
            overlaps.extend(set(X[a, 0]) & set(X[b, 0]) for a, b in self.cv)
            return self

        def _get_support_mask(self):
            return np.array([False, True])

    order = np.random.default_rng(0).permutation(120)
    table = np.column_stack([GROUPS, X[:, 1]])[order]
    select(GaussianNB(), table, Y[order], GROUPS[order], selector=Spy(cv), cv=2)
    assert len(overlaps) >= 4
    assert not any(overlaps)


def test_twins_that_take_turns_are_steady_as_a_cluster():
    rng = np.random.default_rng(1)
    table = pd.DataFrame(X[:, [0, 2, 3]], columns=["a", "b", "c"])
    for name, sign in (("sd1", 1), ("rmssd", 1), ("inverse", -1)):
        table[name] = sign * X[:, 1] + 0.2 * rng.normal(size=120)
    result = select(GaussianNB(), table, Y, GROUPS, selector=KBEST, n_features=1)
    best = result.clusters.iloc[0]
    assert set(best["features"]) == {"sd1", "rmssd", "inverse"}
    assert result.frequencies.max() < best["frequency"] == 1
    assert result.stability < result.cluster_stability == 1
    assert f"1.00  {best.name} (" in str(result)


def test_stability_follows_its_formula():
    chosen = np.random.default_rng(0).random((5, 12)) < 0.3
    (m, d), p, k = chosen.shape, chosen.mean(axis=0), chosen.sum(axis=1).mean()
    expected = 1 - np.mean(m / (m - 1) * p * (1 - p)) / (k / d * (1 - k / d))
    assert stability(pd.DataFrame(chosen)) == pytest.approx(expected)
    assert np.isnan(stability(pd.DataFrame(np.ones((5, 3), bool))))


@pytest.mark.parametrize(
    ("model", "selector"),
    [
        (make_pipeline(CountedMean(), StandardScaler(), GaussianNB()), KBEST),
        (GaussianNB(), make_pipeline(CountedMean(), KBEST)),
    ],
)
def test_records_are_measured_once(model, selector):
    CountedMean.n_measured = 0
    options = {"selector": selector, "n_features": [1, 2], "n_permutations": 2, "cv": 2}
    result = select(model, ROWS, Y[:48], GROUPS[:48], **options)
    assert CountedMean.n_measured == len(ROWS)
    assert result.frequencies.to_dict() == {"mean": 1}


@pytest.mark.parametrize("output", ["default", "pandas"])
def test_names_follow_the_columns_that_steps_drop(output):
    step = HRVFeatures(features=["lf_power", "mean_rr", "sdnn"], drop_undefined=True)
    model = make_pipeline(step, SimpleImputer(), StandardScaler(), GaussianNB())
    with config_context(transform_output=output):
        result = select(model, ROWS, Y[:48], GROUPS[:48], selector=KBEST, n_features=1)
    assert result.frequencies.to_dict() == {"sdnn": 1, "mean_rr": 0}


@pytest.mark.filterwarnings("ignore:Features", "ignore::RuntimeWarning")
def test_the_rhythm_classifier_selects_as_with_a_selector_of_its_own():
    model, task = RhythmClassifier(estimator=GaussianNB()), (ROWS, Y[:48], GROUPS[:48])
    result = select(model, *task, selector=KBEST, n_features=3, cv=2)
    model.set_params(selector=fs.SelectKBest(k=3))
    expected = cross_validate_subjects(model, *task, cv=2)
    assert_allclose(result.probabilities, expected.probabilities)
    assert set(result.frequencies.index) == set(
        RhythmFeatures().get_feature_names_out()
    )


def test_a_sampler_runs_after_selection():
    y, sampler = GROUPS % 5 == 0, RandomOverSampler(random_state=0)
    options = {"selector": KBEST, "n_features": 2}
    result = select(GaussianNB(), X, y, GROUPS, sampler=sampler, **options)
    inside = make_sampling_pipeline(sampler, GaussianNB())
    model = make_sampling_pipeline(fs.SelectKBest(k=2), sampler, GaussianNB())
    expected = out_of_fold(model, X, y, result, method="predict_proba")
    assert_allclose(result.probabilities, expected)
    assert_allclose(select(inside, X, y, GROUPS, **options).probabilities, expected)


def test_our_selector_takes_numbers():
    age = 40 + 10 * X[:, 2]
    result = select(
        LinearRegression(), X, age, GROUPS, selector=CorrelationSelector(), n_features=1
    )
    assert result.frequencies["x2"] == 1
    assert result.mae < 1e-9


def test_a_selector_that_keeps_nothing_scores_as_a_guess():
    result = select(GaussianNB(), X, Y, GROUPS, selector=fs.SelectFpr(alpha=0))
    assert not result.frequencies.any()
    assert result.macro_f1 < 0.5


def test_workers_and_pickling_change_nothing():
    options = {"selector": KBEST, "n_features": [1, 3], "n_permutations": 3, "cv": 3}
    alone = select(GaussianNB(), X, Y, GROUPS, **options)
    shared = select(GaussianNB(), X, Y, GROUPS, n_jobs=2, **options)
    assert str(pickle.loads(pickle.dumps(shared))) == str(alone)
    assert alone.p_value == 0.25


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"cv": 31}, "31 folds need at least 31 subjects, but there are 30"),
        ({"inner_cv": 25}, "inner_cv cannot split .* 25 subjects, but there are 24"),
        ({"y": np.where(GROUPS == 3, 2, Y)}, "Only subject '3' has class '2'"),
        ({"y": np.where(GROUPS < 2, 2, Y)}, "inner_cv cannot split .* Only subject"),
        ({"y": Y[::4]}, "y needs one entry for each row, 120 in all.* each window"),
        ({"groups": GROUPS[1:]}, "groups needs one entry for each row, 120 in all"),
        ({"n_features": [0, 2]}, "whole numbers from 1 up"),
        ({"n_features": 0.5}, "whole numbers from 1 up"),
        ({"inner_cv": [([0], [1])]}, "a number of folds or a splitter"),
        ({"inner_cv": PredefinedSplit(GROUPS % 3)}, "other rows than these 96"),
        ({"selector": StandardScaler()}, "feature selector with get_support"),
        ({"selector": fs.SelectFromModel(LassoCV(), prefit=True)}, "already seen"),
        ({"estimator": LinearRegression()}, "Give it f_regression"),
        ({"estimator": SimulationClassifier()}, "needs all of its features"),
        ({"estimator": RhythmClassifier(selector=KBEST)}, "a selector of its own"),
        ({"X": [[800] * (n + 1) for n in range(120)]}, "begin the estimator with"),
        ({"X": pd.DataFrame(X, columns=list("abcdea"))}, "named 'a'"),
    ],
)
def test_bad_input_is_refused(changes, message):
    good = {"estimator": GaussianNB(), "X": X, "y": Y, "groups": GROUPS}
    with pytest.raises((TypeError, ValueError), match=message):
        select(**good | {"selector": KBEST, "n_features": [1, 2]} | changes)
