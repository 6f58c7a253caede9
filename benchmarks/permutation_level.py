"""How often the permutation test finds an effect in simulated studies, at 5 %.

Run as ``python -m benchmarks.permutation_level``.
"""

import argparse

import numpy as np
from sklearn.linear_model import LinearRegression
from sklearn.naive_bayes import GaussianNB

from benchmarks._simulated_studies import DESIGNS, OF_NUMBERS, make_study
from hrvlearn.evaluation import cross_validate_subjects

N_SUBJECTS, N_PERMUTATIONS = 20, 19


def by_subject(model, X, y, subjects, seed):
    options = {"n_permutations": N_PERMUTATIONS, "n_bootstrap": 0, "random_state": seed}
    return cross_validate_subjects(model, X, y, subjects, **options).p_value


def rejections(design, n_studies, effect=0.0):
    """Return the share of the studies with p ≤ 0.05."""
    rng = np.random.default_rng(0)
    model = LinearRegression() if design in OF_NUMBERS else GaussianNB()
    p_values = [
        by_subject(model, *make_study(design, N_SUBJECTS, rng, effect), seed)
        for seed in range(n_studies)
    ]
    return np.mean(np.array(p_values) <= 0.05)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--studies", type=int, default=200)
    parser.add_argument("--designs", nargs="+", choices=DESIGNS, default=DESIGNS)
    options = parser.parse_args()
    n_studies = options.studies
    for design in options.designs:
        level, power = (
            rejections(design, n_studies),
            rejections(design, n_studies // 5, 1),
        )
        print(f"{design}: {level:.1%} with no effect, {power:.0%} with one", flush=True)


if __name__ == "__main__":
    main()
