"""How often the 95 % intervals of `compare_models` hold the truth, in simulated studies.

The truth is what the models of the folds score on 2,000 new subjects. The "linear" pair is
a model of all features and one of the best feature; the "flexible" pair is nearest
neighbours and a tree. Run as ``python -m benchmarks.interval_coverage``.
"""

import argparse
from itertools import product

import numpy as np
import pandas as pd
from sklearn import metrics
from sklearn.base import clone
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.linear_model import LinearRegression
from sklearn.neighbors import KNeighborsClassifier, KNeighborsRegressor
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import FunctionTransformer
from sklearn.tree import DecisionTreeClassifier, DecisionTreeRegressor

from benchmarks._simulated_studies import make_study
from hrvlearn.evaluation import compare_models

# Each with its design, pair and effect. In the last, macro F1 is about 0.96.
CASES = [
    *product(("diagnosis", "episodes", "age"), ("linear", "flexible"), [1]),
    ("one row", "linear", 1),
    ("diagnosis", "linear", 2.5),
]


def best_feature(X):
    return X[:, :1]


def make_pair(pair, is_number):
    if pair == "linear":
        full = LinearRegression() if is_number else LinearDiscriminantAnalysis()
        return {
            "first": full,
            "second": make_pipeline(FunctionTransformer(best_feature), full),
        }
    neighbours = KNeighborsRegressor if is_number else KNeighborsClassifier
    tree = DecisionTreeRegressor if is_number else DecisionTreeClassifier
    return {"first": neighbours(15), "second": tree(max_depth=3, random_state=0)}


def true_scores(model, study, folds, population):
    """Let each fold's model predict its share of the population, and pool them."""
    (X, y, _), (new, truth, subjects) = study, population
    is_number = y.dtype.kind == "f"
    output = np.empty(truth.size)
    for fold in range(folds.max() + 1):
        fitted = clone(model).fit(X[folds != fold], y[folds != fold])
        rows = subjects % (folds.max() + 1) == fold
        output[rows] = (
            fitted.predict(new[rows])
            if is_number
            else fitted.predict_proba(new[rows])[:, 1]
        )
    if is_number:
        return pd.Series(
            {
                "mae": np.abs(output - truth).mean(),
                "r2": metrics.r2_score(truth, output),
            }
        )
    f1 = metrics.f1_score(truth, (output > 0.5).astype(int), average="macro")
    return pd.Series({"macro_f1": f1, "roc_auc": metrics.roc_auc_score(truth, output)})


def coverage(design, pair, n_subjects, n_studies, n_new=2000, effect=1.0):
    """Return the share of the studies in which each interval holds its truth."""
    rng = np.random.default_rng(1)
    # The new subjects' own sampling error must not be the same in every study.
    population = make_study(design, 5 * n_new, rng, effect)
    models = make_pair(pair, design == "age")
    hits = []
    for seed in range(n_studies):
        study = make_study(design, n_subjects, rng, effect)
        found = compare_models(models, *study, random_state=seed)
        is_drawn = rng.permutation(5 * n_new)[population[2]] < n_new
        new = [column[is_drawn] for column in population]
        folds = found.results["first"].folds
        first, second = (true_scores(m, study, folds, new) for m in models.values())
        hits.append(
            {
                title + name: row[f"{name}_low"] <= value <= row[f"{name}_high"]
                for title, row, truth in (
                    ("", found.scores.loc["first"], first),
                    ("difference in ", found.differences.iloc[0], first - second),
                )
                for name, value in truth.items()
            }
        )
    return pd.DataFrame(hits).mean()


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--studies", type=int, default=200)
    n_studies = parser.parse_args().studies
    for n_subjects, (design, pair, effect) in product((20, 50, 150), CASES):
        shares = coverage(design, pair, n_subjects, n_studies, effect=effect)
        cells = ", ".join(f"{name} {share:.1%}" for name, share in shares.items())
        print(
            f"{n_subjects} subjects, {design}, {pair}, × {effect}: {cells}", flush=True
        )


if __name__ == "__main__":
    main()
