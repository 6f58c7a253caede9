import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import stats

from hrvlearn.evaluation import compare_groups
from hrvlearn.evaluation._statistics import adjust


def cohort(classes):
    rng = np.random.default_rng(2)
    y = np.repeat(list(classes), [30, 45, 40][: len(classes)])
    bell = rng.normal(y == "a", 1)
    table = pd.DataFrame({"bell": bell, "skewed": np.exp(2 * bell)})
    return table, y, {name: [table[name][y == c] for c in classes] for name in table}


def test_two_classes():
    table, y, samples = cohort("ab")
    bell, skewed = (row for _, row in compare_groups(table, y).iterrows())
    a, b = samples["bell"]
    assert_allclose(
        bell[["n_a", "mean_a", "sd_a", "median_a", "low_a", "high_a"]].astype(float),
        [30, a.mean(), a.std(), *a.quantile([0.5, 0.025, 0.975])],
    )
    assert bell.normality_p == pytest.approx(
        min(stats.shapiro(s).pvalue for s in (a, b))
    )
    assert (bell.test, skewed.test) == ("Welch t", "rank-sum")
    assert bell.p_value == pytest.approx(stats.ttest_ind(a, b, equal_var=False).pvalue)
    pooled = np.sqrt((29 * a.var() + 44 * b.var()) / 73)
    assert bell.effect_size == pytest.approx(
        (a.mean() - b.mean()) / pooled * (1 - 3 / 291)
    )
    assert skewed.p_value == pytest.approx(stats.mannwhitneyu(a, b).pvalue)
    assert skewed.effect_size == pytest.approx(
        np.sign(np.subtract.outer(a.values, b.values)).mean()
    )


def test_three_classes():
    table, y, samples = cohort("abc")
    bell, skewed = (row for _, row in compare_groups(table, y).iterrows())
    assert (bell.test, skewed.test) == ("ANOVA", "Kruskal-Wallis")
    f, p = stats.f_oneway(*samples["bell"])
    assert (bell.p_value, bell.effect_size) == pytest.approx((p, 2 * f / (2 * f + 112)))
    h, p = stats.kruskal(*samples["skewed"])
    assert (skewed.p_value, skewed.effect_size) == pytest.approx((p, h / 114))


@pytest.mark.parametrize(
    ("method", "test"), [("parametric", "Welch t"), ("rank", "rank-sum")]
)
def test_the_method_can_be_forced(method, test):
    table, y, _ = cohort("ab")
    assert set(compare_groups(table, y, method=method)["test"]) == {test}


def test_windows_of_one_subject_are_not_independent_evidence():
    rng = np.random.default_rng(0)
    subjects = np.repeat(np.arange(12), 50)
    windows = rng.normal(size=(12, 60))[subjects] + rng.normal(0, 0.1, (600, 60))
    y = subjects % 2
    assert (compare_groups(windows, y)["p_value"] < 0.05).mean() > 0.6
    by_subject = compare_groups(windows, y, groups=subjects)
    assert (by_subject["p_value"] < 0.05).mean() < 0.15
    means = windows.reshape(12, 50, 60).mean(axis=1)
    pd.testing.assert_frame_equal(by_subject, compare_groups(means, np.arange(12) % 2))


@pytest.mark.parametrize(
    ("correction", "expected"),
    [
        ("holm", [0.09, np.nan, 0.04, 0.09, 0.6]),
        ("bonferroni", [0.16, np.nan, 0.04, 0.12, 1]),
        ("fdr", [0.16 / 3, np.nan, 0.04, 0.16 / 3, 0.6]),
        (None, [0.04, np.nan, 0.01, 0.03, 0.6]),
    ],
)
def test_corrections(correction, expected):
    assert_allclose(adjust([0.04, np.nan, 0.01, 0.03, 0.6], correction), expected)


@pytest.mark.parametrize("method", ["auto", "parametric", "rank"])
@pytest.mark.parametrize("classes", ["ab", "abc"])
def test_untestable_features_give_nan_and_do_not_count(method, classes):
    table, y, _ = cohort(classes)
    table = table.assign(
        constant=0.1,
        empty=np.nan,
        one_class=table.bell.where(y == "a"),
        flat_in_one=table.bell.where(y == "a", 0.3),
    )
    table.loc[:4, "bell"] = np.nan
    result = compare_groups(table, y, method=method, correction="bonferroni")
    assert result["p_value"].isna().tolist() == [False, False, True, True, True, False]
    assert result.loc["bell", "n_a"] == 25
    assert result.loc["bell", "p_adjusted"] == pytest.approx(
        3 * result.loc["bell", "p_value"]
    )


@pytest.mark.parametrize(
    ("features", "y", "message"),
    [
        ([1, 2, 3], "aaa", "one entry for each"),
        ([1, 2, 3], ["a"] * 3, "one class"),
        ([1, 2, 3], ["a", None, "b"], "no value for row 1"),
        ([1, 2, np.inf], [0, 0, 1], "infinity"),
        ({"name": ["x", "y"]}, [0, 1], "must hold numbers"),
        ([1, 2, 3], pd.Series([0, 0, 1], index=[2, 0, 1]), "another order"),
    ],
)
def test_mistakes_are_named(features, y, message):
    with pytest.raises(ValueError, match=message):
        compare_groups(features, y)


def repeated(n_conditions, n_subjects=12):
    """Return a small effect beside large differences between people, in long form."""
    rng = np.random.default_rng(0)
    wide = rng.normal(50, 20, (n_subjects, 1)) + rng.normal(
        size=(n_subjects, n_conditions)
    )
    wide += 1.5 * np.arange(n_conditions)
    subjects, labels = np.indices(wide.shape).reshape(2, -1)
    order = rng.permutation(wide.size)
    return wide, {"x": wide.ravel()[order]}, labels[order], subjects[order]


def test_two_paired_classes_agree_with_scipy():
    wide, features, labels, subjects = repeated(2)
    features["x"][(subjects == 0) & (labels == 1)] = np.nan
    first, second = wide[1:].T
    row = compare_groups(features, labels, groups=subjects, paired=True).loc["x"]
    expected = stats.ttest_rel(first, second)
    assert (row["test"], row["n_0"]) == ("paired t", 11)
    assert row["p_value"] == pytest.approx(expected.pvalue)
    assert (row["difference_low"], row["difference_high"]) == pytest.approx(
        expected.confidence_interval()
    )
    differences = first - second
    assert row["effect_size"] == pytest.approx(
        differences.mean() / differences.std(ddof=1)
    )
    row = compare_groups(
        features, labels, groups=subjects, paired=True, method="rank"
    ).loc["x"]
    assert row["p_value"] == pytest.approx(stats.wilcoxon(first, second).pvalue)
    assert row["effect_size"] == pytest.approx(2 * row["statistic"] / 66 - 1)


def test_three_paired_classes_agree_with_the_textbook():
    wide, features, labels, subjects = repeated(3)
    n, k = wide.shape
    between = n * ((wide.mean(axis=0) - wide.mean()) ** 2).sum()
    error = ((wide - wide.mean(axis=1, keepdims=True)) ** 2).sum() - between
    f = between / (k - 1) / (error / (k - 1) / (n - 1))
    centring = np.eye(k) - 1 / k
    eigenvalues = np.linalg.eigvalsh(centring @ np.cov(wide.T) @ centring)
    epsilon = eigenvalues.sum() ** 2 / (k - 1) / (eigenvalues**2).sum()
    p = stats.f.sf(f, epsilon * (k - 1), epsilon * (k - 1) * (n - 1))
    for method, expected in {
        "parametric": (f, p),
        "rank": stats.friedmanchisquare(*wide.T),
    }.items():
        table = compare_groups(
            features, labels, groups=subjects, paired=True, method=method
        )
        assert tuple(table.loc["x", ["statistic", "p_value"]]) == pytest.approx(
            tuple(expected)
        )


@pytest.mark.parametrize("n_conditions", [2, 3])
def test_a_feature_without_pairs_is_not_tested(n_conditions):
    _, features, labels, subjects = repeated(n_conditions)
    features |= {
        "empty": np.full(labels.size, np.nan),
        "constant": np.ones(labels.size),
    }
    table = compare_groups(
        features, labels, groups=subjects, paired=True, method="parametric"
    )
    assert table["p_value"].isna().tolist() == [False, True, True]


def test_pairing_needs_subjects_with_every_class():
    _, features, labels, _ = repeated(2)
    with pytest.raises(ValueError, match="needs groups"):
        compare_groups(features, labels, paired=True)
    with pytest.raises(ValueError, match="nothing can be paired"):
        compare_groups(features, labels, groups=np.arange(24), paired=True)
