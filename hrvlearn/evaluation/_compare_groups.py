"""Comparison of features between classes."""

from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy import stats

from hrvlearn._params import check_choice, check_flag
from hrvlearn._typing import FloatArray
from hrvlearn.evaluation import _statistics
from hrvlearn.evaluation._labels import as_labels, check_same_rows
from hrvlearn.evaluation._paired_tests import (
    differences_of,
    paired_test,
    repeated_test,
    residuals_of,
)


def compare_groups(
    features: ArrayLike,
    y: ArrayLike,
    *,
    groups: ArrayLike | None = None,
    method: str = "auto",
    correction: str | None = "holm",
    paired: bool = False,
) -> pd.DataFrame:
    """Describe each feature by class, and test whether the classes differ.

    Parameters
    ----------
    features : DataFrame or array-like of shape (n_rows, n_features)
        One recording or window a row. NaN is left out, feature by feature.
    y : array-like of shape (n_rows,)
        The class of each row.
    groups : array-like of shape (n_rows,), default=None
        The subject of each row. Give it whenever a subject has several rows: they are
        averaged, so that subjects are tested and not windows. A subject with rows in
        several classes counts once in each; unless `paired`, that usually errs towards
        larger p-values.
    method : {"auto", "parametric", "rank"}, default="auto"
        "parametric" is Welch's t-test for two classes and ANOVA for more; "rank" is the
        Wilcoxon rank-sum (Mann-Whitney) or Kruskal-Wallis test. "auto" is parametric for a
        feature that passes the normality check (p > 0.05) in every class.
    correction : {"holm", "bonferroni", "fdr"} or None, default="holm"
        Correction for testing many features; "fdr" is that of Benjamini and Hochberg.
    paired : bool, default=False
        Whether to compare the classes within each of the `groups`, as for conditions that
        every subject went through. A subject who lacks a feature in any class is left out
        of that feature. The tests are then the paired t-test or repeated-measures ANOVA,
        and Wilcoxon's signed-rank or Friedman's test.

    Returns
    -------
    DataFrame
        One row a feature. For each class C, in sorted order: ``n_C``, ``mean_C``,
        ``sd_C``, ``median_C``, and the 2.5th and 97.5th percentiles ``low_C`` and
        ``high_C``. Then ``normality_p`` (the smallest of the classes), ``test``,
        ``statistic``, ``p_value`` (two-sided), ``effect_measure``, ``effect_size`` and
        ``p_adjusted``. For two classes, a positive effect means that the first is higher.
        A feature that is constant, or has under two values in a class, is not tested.
        Two paired classes also get ``difference``, the mean of the first minus the second,
        with its 95 % interval ``difference_low`` and ``difference_high``.

    Examples
    --------
    >>> from hrvlearn.evaluation import compare_groups
    >>> features = {"rmssd": [21, 25, 30, 34, 98, 110, 121, 140]}
    >>> table = compare_groups(features, ["NSR"] * 4 + ["AF"] * 4)
    >>> table[["mean_AF", "mean_NSR", "test", "p_value"]].round(4)
             mean_AF  mean_NSR     test  p_value
    feature
    rmssd     117.25      27.5  Welch t   0.0011
    """
    check_choice("method", method, _statistics.METHODS)
    check_choice("correction", correction, _statistics.CORRECTIONS)
    check_flag("paired", paired)
    if paired and groups is None:
        raise ValueError("paired=True needs groups, the subject of each row.")
    table = _statistics.as_table("features", features)
    classes = as_labels("y", y, len(table))
    check_same_rows(features=table, y=y, groups=groups)
    if groups is not None:
        subjects = as_labels("groups", groups, len(table))
        table = table.groupby([classes, subjects]).mean()
        classes = table.index.get_level_values(0).to_numpy()
    by_class = dict(list(table.groupby(classes)))
    if len(by_class) < 2:
        raise ValueError("y holds one class, but a comparison needs at least two.")
    if paired and table.groupby(level=1).size().max() < len(by_class):
        raise ValueError(
            f"No subject has rows of all {len(by_class)} classes, so nothing can be "
            "paired. Give one person's rows the same entry in groups, or keep only the "
            "classes that are to be compared."
        )
    rows = [
        _compare_within(table[name].unstack(0).dropna(), method)
        if paired
        else _compare(
            {c: part[name].dropna().to_numpy() for c, part in by_class.items()}, method
        )
        for name in table.columns
    ]
    result = pd.DataFrame(rows, index=table.columns.set_names("feature"))
    return result.assign(p_adjusted=_statistics.adjust(result["p_value"], correction))


def _compare(by_class: dict[Any, FloatArray], method: str) -> dict[str, Any]:
    row: dict[str, Any] = {}
    for name, values in by_class.items():
        row |= _statistics.describe(values, name)
    samples = list(by_class.values())
    row["normality_p"] = _statistics.normality(samples)
    parametric = _statistics.is_parametric(method, row["normality_p"])
    return row | _statistics.unpaired_test(samples, parametric)._asdict()


def _compare_within(by_subject: pd.DataFrame, method: str) -> dict[str, Any]:
    """Compare the columns of a table with one complete row for each subject."""
    row: dict[str, Any] = {}
    for name, column in by_subject.items():
        row |= _statistics.describe(column.to_numpy(), name)
    values = by_subject.to_numpy()
    if values.shape[1] > 2:
        errors = residuals_of(values).ravel() if values.size else values.ravel()
        row["normality_p"] = _statistics.normality([errors])
        parametric = _statistics.is_parametric(method, row["normality_p"])
        return row | repeated_test(values, parametric)._asdict()
    differences = differences_of(*values.T)
    summary = _statistics.describe(differences, "")
    mean, n = summary["mean_"], differences.size
    margin = stats.t.ppf(0.975, n - 1) * summary["sd_"] / np.sqrt(max(n, 1))
    row |= {
        "difference": mean,
        "difference_low": mean - margin,
        "difference_high": mean + margin,
        "normality_p": _statistics.normality([differences]),
    }
    parametric = _statistics.is_parametric(method, row["normality_p"])
    return row | paired_test(differences, parametric)._asdict()
