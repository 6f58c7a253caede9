"""Numbers as targets, and scores by subject."""

import numpy as np
import pandas as pd
import pytest
from imblearn.over_sampling import RandomOverSampler
from numpy.testing import assert_allclose, assert_array_equal
from sklearn.linear_model import LinearRegression
from sklearn.metrics import f1_score, mean_absolute_error, r2_score
from sklearn.model_selection import PredefinedSplit, cross_val_predict
from sklearn.naive_bayes import GaussianNB
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

from benchmarks._simulated_studies import make_study
from hrvlearn.evaluation import cross_validate_subjects
from hrvlearn.evaluation._scores import draw_subjects

X, AGE, GROUPS = make_study("age", 25, np.random.default_rng(0))


@pytest.mark.parametrize("y", [AGE, AGE.round().astype(int)])
def test_a_regressors_scores_are_scikit_learns(y):
    model = make_pipeline(StandardScaler(), LinearRegression())
    result = cross_validate_subjects(model, X, y, GROUPS)
    expected = cross_val_predict(model, X, y, cv=PredefinedSplit(result.folds))
    assert_allclose(result.predictions, expected)
    assert result.mae == pytest.approx(mean_absolute_error(y, expected))
    assert result.r2 == pytest.approx(r2_score(y, expected))
    assert pd.Series(result.folds).groupby(GROUPS).nunique().max() == 1

    means = pd.DataFrame({"y": y, "predicted": expected}).groupby(GROUPS).mean()
    assert result.by_subject.r2 == pytest.approx(r2_score(*means.to_numpy().T))
    assert f"By subject\nMAE      {result.by_subject.mae:#.4g}" in str(result)


def test_a_regressors_intervals_agree_with_a_literal_bootstrap():
    result = cross_validate_subjects(LinearRegression(), X, AGE, GROUPS, n_bootstrap=20)
    sizes = np.bincount(GROUPS)
    factor = np.sqrt(1 + 20 * (sizes**2).sum() / sizes.sum() ** 2)
    for name, score in (("mae", mean_absolute_error), ("r2", r2_score)):
        drawn = [
            score(AGE, result.predictions, sample_weight=counts[GROUPS])
            for counts in draw_subjects(25, 20, 0)
        ]
        value = getattr(result, name)
        ends = value + factor * (np.quantile(drawn, [0.025, 0.975]) - value)
        assert_allclose(getattr(result, f"{name}_interval"), ends)


def test_every_fold_gets_one_of_the_youngest_and_one_of_the_oldest():
    result = cross_validate_subjects(LinearRegression(), X, AGE, GROUPS)
    folds = result.by_subject.folds[pd.Series(AGE).groupby(GROUPS).first().argsort()]
    assert set(folds[:5]) == set(folds[-5:]) == set(range(5))


def test_a_subject_gets_the_class_of_most_of_its_rows():
    subjects = np.arange(120) // 4
    y = subjects % 2
    table = np.random.default_rng(0).normal(0.5 * y)[:, np.newaxis]
    order = np.random.default_rng(0).permutation(y.size)
    names = np.char.add("s", subjects[order].astype(str))
    result = cross_validate_subjects(GaussianNB(), table[order], y[order], names)
    rows = {"y": y[order], "vote": result.predictions, "p": result.probabilities[:, 1]}
    means = pd.DataFrame(rows).groupby(names).mean()
    assert (means["vote"] == 0.5).any()
    expected = means["vote"].where(means["vote"] != 0.5, means["p"]) > 0.5
    assert_array_equal(result.by_subject.predictions, expected)
    assert_allclose(result.by_subject.probabilities[:, 1], means["p"])
    assert result.by_subject.macro_f1 == pytest.approx(
        f1_score(means["y"], expected, average="macro")
    )


def test_a_subject_with_two_classes_leaves_no_score_by_subject():
    study = make_study("protocol", 10, np.random.default_rng(0))
    assert cross_validate_subjects(GaussianNB(), *study).by_subject is None


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"estimator": GaussianNB()}, "continuous numbers.* no regressor"),
        ({"estimator": GaussianNB(), "y": AGE.round()}, "such as age, use a regressor"),
        ({"y": np.where(AGE > 50, "old", "young")}, "needs a finite number"),
        ({"y": np.where(GROUPS == 1, np.nan, AGE)}, "no value for row"),
        ({"y": np.ones(AGE.size)}, "nothing to predict"),
        ({"sampler": RandomOverSampler()}, "leave it out for a regressor"),
        ({"cv": 26}, "26 folds need at least 26 subjects"),
    ],
)
def test_bad_targets_are_refused(changes, message):
    good = {"estimator": LinearRegression(), "X": X, "y": AGE, "groups": GROUPS}
    with pytest.raises(ValueError, match=message):
        cross_validate_subjects(**good | changes)
