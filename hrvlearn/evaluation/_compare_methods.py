"""Comparison of two methods that measured the same recordings."""

from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy import stats

from hrvlearn._params import check_choice
from hrvlearn._typing import FloatArray
from hrvlearn.evaluation import _statistics
from hrvlearn.evaluation._labels import as_labels, check_same_rows
from hrvlearn.evaluation._paired_tests import differences_of, paired_test

_AGREEMENT_SDS = 1.96


def compare_methods(
    first: ArrayLike,
    second: ArrayLike,
    *,
    groups: ArrayLike | None = None,
    method: str = "auto",
    correction: str | None = "holm",
) -> pd.DataFrame:
    """Tell how well two methods agree on each feature of the same recordings.

    Parameters
    ----------
    first, second : DataFrame or array-like of shape (n_rows, n_features)
        The same features of the same rows, by each method. A pair with NaN is left out.
        Two Series are one feature, whatever their names.
    groups : array-like of shape (n_rows,), default=None
        The subject of each row. A subject's complete pairs are averaged.
    method : {"auto", "parametric", "rank"}, default="auto"
        "parametric" is Pearson's r with the paired and Welch t-tests; "rank" is Spearman's
        r with the Wilcoxon signed-rank and rank-sum tests. "auto" decides by a normality
        check: of the differences for the paired test, and of both methods for the rest.
    correction : {"holm", "bonferroni", "fdr"} or None, default="holm"
        Correction of the paired tests for their number.

    Returns
    -------
    DataFrame
        One row a feature: the summaries of `compare_groups`, ending in ``_first`` and
        ``_second``; ``bias``, the mean of first minus second, with Bland and Altman's 95 %
        limits ``agreement_low`` and ``agreement_high``; ``correlation`` and ``r``;
        ``unpaired_test`` and ``unpaired_p``; ``paired_test``, ``paired_p`` and
        ``paired_p_adjusted``. Trust the paired test: the unpaired one, which some papers
        use, misses a bias that is small beside the differences between people.

    Examples
    --------
    >>> from hrvlearn.evaluation import compare_methods
    >>> automatic = {"sd1": [18, 24, 31, 39, 45, 60]}
    >>> expert = {"sd1": [19, 26, 32, 42, 47, 63]}
    >>> table = compare_methods(automatic, expert)
    >>> table[["bias", "r", "unpaired_p", "paired_p"]].round(3)
             bias      r  unpaired_p  paired_p
    feature
    sd1      -2.0  0.999       0.828     0.003
    """
    check_choice("method", method, _statistics.METHODS)
    check_choice("correction", correction, _statistics.CORRECTIONS)
    left = _statistics.as_table("first", first)
    right = _statistics.as_table("second", second)
    if isinstance(first, pd.Series) and isinstance(second, pd.Series):
        right.columns = left.columns  # two columns of one table, named for the methods
    if len(left) != len(right) or set(left.columns) != set(right.columns):
        raise ValueError(
            "first and second must hold the same features of the same rows; got "
            f"{len(left)} rows of {left.columns.tolist()} and {len(right)} rows of "
            f"{right.columns.tolist()}."
        )
    check_same_rows(first=left, second=right, groups=groups)
    subjects = None if groups is None else as_labels("groups", groups, len(left))
    rows = []
    for name in left.columns:
        pairs = pd.DataFrame(np.column_stack([left[name], right[name]]), index=subjects)
        complete = pairs.dropna().groupby(level=0).mean().to_numpy()
        rows.append(_compare(complete[:, 0], complete[:, 1], method))
    result = pd.DataFrame(rows, index=left.columns.set_names("feature"))
    return result.assign(
        paired_p_adjusted=_statistics.adjust(result["paired_p"], correction)
    )


def _compare(first: FloatArray, second: FloatArray, method: str) -> dict[str, Any]:
    differences = differences_of(first, second)
    spread = _statistics.describe(differences, "gap")
    bias, margin = spread["mean_gap"], _AGREEMENT_SDS * spread["sd_gap"]
    parametric = _statistics.is_parametric(
        method, _statistics.normality([first, second])
    )
    unpaired = _statistics.unpaired_test([first, second], parametric)
    is_normal = _statistics.is_parametric(method, _statistics.normality([differences]))
    paired = paired_test(differences, is_normal)
    return {
        **_statistics.describe(first, "first"),
        **_statistics.describe(second, "second"),
        "bias": bias,
        "agreement_low": bias - margin,
        "agreement_high": bias + margin,
        "correlation": "Pearson" if parametric else "Spearman",
        "r": _correlation(first, second, parametric),
        "unpaired_test": unpaired.test,
        "unpaired_p": unpaired.p_value,
        "paired_test": paired.test,
        "paired_p": paired.p_value,
    }


def _correlation(first: FloatArray, second: FloatArray, parametric: bool) -> float:
    if (
        first.size < 3
        or _statistics.is_constant(first)
        or _statistics.is_constant(second)
    ):
        return np.nan
    return (stats.pearsonr if parametric else stats.spearmanr)(first, second).statistic
