"""The result of a nested feature selection."""

import textwrap
from dataclasses import dataclass
from typing import Any

import pandas as pd

from hrvlearn._console import for_stdout
from hrvlearn._typing import IntArray
from hrvlearn.evaluation._cross_validation import CrossValidationResult
from hrvlearn.evaluation._regression import RegressionResult

_CLUSTERS_SHOWN = 10
_WIDTH = 88


@dataclass(frozen=True, eq=False, repr=False)
class SelectionResult:
    """The score of a selection, and what it chose; `print` it for a summary.

    It also has every attribute of `scores`, such as `macro_f1` or `mae`.

    Attributes
    ----------
    scores : CrossValidationResult or RegressionResult
        The figures to report: each fold's model had the features, and the number of them,
        that its training subjects alone had settled.
    curve : DataFrame
        A row for each number of features, had every fold been held to it: `macro_f1` or
        `mae`, with `_low` and `_high`; `inner_score`, the mean of that score in the inner
        folds; `n_folds` that chose the number; `n_kept`, the mean number that the selector
        did keep; and its `stability`. The best row is optimistic.
    frequencies : Series
        For each candidate feature, the share of the outer folds that chose it, the
        commonest first.
    stability : float
        The agreement of the outer folds (Nogueira, Sechidis and Brown 2018): 1 if all chose
        alike, near 0 for random choices, and NaN if all kept everything or nothing.
    clusters : DataFrame
        A row for each cluster of correlated features, named for its most often chosen
        member: `frequency`, the share of folds that chose any member, and its `features`.
    cluster_stability : float
        The agreement on clusters.
    selections : DataFrame of bool
        Whether each outer fold, down, chose each feature, across.
    n_selected : ndarray of shape (n_folds,)
        The number of features that each outer fold chose.

    Examples
    --------
    >>> import numpy as np
    >>> from sklearn.feature_selection import SelectKBest
    >>> from sklearn.naive_bayes import GaussianNB
    >>> from hrvlearn.evaluation import evaluate_selection
    >>> X = np.random.default_rng(0).normal(size=(40, 3))
    >>> y, subjects = X[:, 2] > 0, np.arange(40) // 2
    >>> result = evaluate_selection(GaussianNB(), X, y, subjects, selector=SelectKBest(k=1))
    >>> result.frequencies.to_dict(), result.stability
    ({'x2': 1.0, 'x0': 0.0, 'x1': 0.0}, 1.0)
    """

    scores: CrossValidationResult | RegressionResult
    curve: pd.DataFrame
    frequencies: pd.Series
    stability: float
    clusters: pd.DataFrame
    cluster_stability: float
    selections: pd.DataFrame

    @property
    def n_selected(self) -> IntArray:
        """The number of features that each outer fold chose."""
        return self.selections.to_numpy().sum(axis=1)

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_") or "scores" not in vars(self):
            raise AttributeError(f"SelectionResult has no attribute {name!r}.")
        return getattr(self.scores, name)

    def __dir__(self) -> list[str]:
        return sorted({*super().__dir__(), *vars(self.scores)})

    def __repr__(self) -> str:
        return f"SelectionResult({self.scores!r}, stability={self.stability:.3f})"

    def __str__(self) -> str:
        chosen = self.clusters[self.clusters["frequency"] > 0]
        lines = [
            str(self.scores),
            "",
            "By number of features (the best row is optimistic)",
            self.curve.reset_index().to_string(
                index=False, float_format="{:.4g}".format
            ),
            "",
            f"Features in each fold: {', '.join(map(str, self.n_selected))} of "
            f"{self.frequencies.size}",
            f"Stability {self.stability:.2f}; by cluster {self.cluster_stability:.2f}",
            "",
            "Share of folds that chose each cluster, and each feature in it",
            *map(self._cluster_line, chosen.head(_CLUSTERS_SHOWN).itertuples()),
        ]
        if len(chosen) > _CLUSTERS_SHOWN:
            lines.append(f"and {len(chosen) - _CLUSTERS_SHOWN} more, in .clusters")
        return for_stdout("\n".join(lines))

    def _cluster_line(self, cluster: Any) -> str:
        shares = self.frequencies[list(cluster.features)]
        members = [
            f"{name} ({share:.2f})" for name, share in shares[shares > 0].items()
        ]
        if n_never := int((shares == 0).sum()):
            members.append(f"{n_never} never chosen")
        text = cluster.Index if shares.size == 1 else ", ".join(members)
        line = f"{cluster.frequency:.2f}  {text}"
        return textwrap.fill(line, _WIDTH, subsequent_indent=" " * 6)
