"""The result of cross-validating a regressor."""

from dataclasses import dataclass
from typing import Any

from hrvlearn._console import for_stdout
from hrvlearn._typing import FloatArray, IntArray
from hrvlearn.evaluation._scores import fold_line, p_value_lines, score_line


@dataclass(frozen=True, eq=False, repr=False)
class RegressionResult:
    """Out-of-fold predictions of a number, and their scores; `print` it for a summary.

    Attributes
    ----------
    mae : float
        Mean absolute error over all rows, in the unit of the target.
    mae_interval : tuple of float
        Its interval, from bootstrap draws of the subjects.
    r2 : float
        One less the mean squared error over the variance of the target. It is negative
        for a model that does worse than the mean.
    r2_interval : tuple of float
        Its interval.
    n_subjects : int
        Number of subjects.
    confidence : float
        Coverage of the intervals.
    predictions : ndarray of shape (n_rows,)
        The number for each row, from the model that never saw its subject.
    folds : ndarray of shape (n_rows,)
        The fold in which each row was tested, counted from 0.
    fold_mae : ndarray of shape (n_folds,)
        Mean absolute error of each fold.
    estimators : list or None
        The fitted model of each fold, if asked for.
    p_value : float or None
        Of the permutation test of `mae` over the spread of the targets, if asked for.
    by_subject : RegressionResult or None
        If each subject has one target, the same with a row for each subject, in sorted
        order, whose prediction is the mean of its rows'.

    Examples
    --------
    >>> from sklearn.linear_model import LinearRegression
    >>> from hrvlearn.evaluation import cross_validate_subjects
    >>> rmssd, age = [[60], [50], [40], [30], [20], [10]], [20, 30, 40, 50, 60, 70]
    >>> result = cross_validate_subjects(LinearRegression(), rmssd, age, range(6), cv=3)
    >>> result.predictions.round(1)
    array([20., 30., 40., 50., 60., 70.])
    """

    mae: float
    mae_interval: tuple[float, float]
    r2: float
    r2_interval: tuple[float, float]
    n_subjects: int
    confidence: float
    predictions: FloatArray
    folds: IntArray
    fold_mae: FloatArray
    estimators: list[Any] | None
    p_value: float | None
    by_subject: "RegressionResult | None"

    def __repr__(self) -> str:
        return (
            f"{type(self).__name__}(mae={self.mae:.4g}, r2={self.r2:.3f}, "
            f"n_subjects={self.n_subjects})"
        )

    def __str__(self) -> str:
        lines = [*self._score_lines(), fold_line(self.fold_mae, "#.4g")]
        if self.by_subject and self.n_subjects < self.predictions.size:
            lines += ["", "By subject", *self.by_subject._score_lines()]
        return for_stdout("\n".join(lines))

    def _score_lines(self) -> list[str]:
        return [
            score_line("MAE", self.mae, self.mae_interval, self, "#.4g"),
            score_line("R²", self.r2, self.r2_interval, self),
            *p_value_lines(self.p_value),
        ]
