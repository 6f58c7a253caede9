"""Tests of measurements that were repeated on the same subjects."""

import numpy as np
from scipy import stats

from hrvlearn._typing import FloatArray
from hrvlearn.evaluation._statistics import Outcome, is_constant


def differences_of(first: FloatArray, second: FloatArray) -> FloatArray:
    """Subtract; rounding errors are no difference, however consistent their sign."""
    return np.where(np.isclose(first, second, rtol=1e-11, atol=0), 0, first - second)


def paired_test(differences: FloatArray, parametric: bool) -> Outcome:
    """Test whether the differences centre on 0."""
    if differences.size < 2:
        return Outcome()
    if not parametric:
        unequal = differences[differences != 0]
        w, p = stats.wilcoxon(unequal) if unequal.size > 1 else (0.0, 1.0)
        ranks = stats.rankdata(np.abs(unequal))
        r = np.sign(unequal) @ ranks / max(ranks.sum(), 1)
        return Outcome("signed-rank", w, p, "rank-biserial r", r)
    if is_constant(differences):
        return Outcome()
    t, p = stats.ttest_1samp(differences, 0)
    return Outcome("paired t", t, p, "Cohen dz", t / np.sqrt(differences.size))


def residuals_of(table: FloatArray) -> FloatArray:
    """Take the means of its subjects and of its conditions from a table of both."""
    return table - table.mean(axis=0) - table.mean(axis=1, keepdims=True) + table.mean()


def repeated_test(table: FloatArray, parametric: bool) -> Outcome:
    """Test whether three or more columns differ; a row is one subject."""
    n_subjects, n_conditions = table.shape
    if n_subjects < 2 or all(map(is_constant, table)):
        return Outcome()
    if not parametric:
        q, p = stats.friedmanchisquare(*table.T)
        return Outcome(
            "Friedman", q, p, "Kendall W", q / n_subjects / (n_conditions - 1)
        )
    residuals = residuals_of(table)
    products = residuals.T @ residuals
    effect, error = table.size * table.mean(axis=0).var(), np.trace(products)
    if error <= 1e-20 * effect:
        return Outcome()
    f = effect / error * (n_subjects - 1)
    # Greenhouse and Geisser's (1959) degrees of freedom, which need no sphericity.
    freedom = error**2 / np.square(products).sum()
    p = stats.f.sf(f, freedom, freedom * (n_subjects - 1))
    return Outcome(
        "repeated-measures ANOVA",
        f,
        p,
        "partial eta squared",
        effect / (effect + error),
    )
