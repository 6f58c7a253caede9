"""Time of a nested selection on the rhythm task: five by three folds and six sizes.

It includes measuring the windows and starting the workers, but not reading the files.
Run as ``python -m benchmarks.speed_selection``.
"""

import argparse
import time

from sklearn.ensemble import HistGradientBoostingClassifier
from sklearn.feature_selection import RFE, SelectKBest
from sklearn.linear_model import LogisticRegression
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

from hrvlearn import CorrelationSelector, RhythmClassifier, RhythmFeatures
from hrvlearn.datasets import fetch_rhythm_windows
from hrvlearn.evaluation import evaluate_selection

SIZES = [2, 4, 8, 16, 32, "all"]
LOGISTIC = LogisticRegression(max_iter=2000)
LINEAR = make_pipeline(RhythmFeatures(), StandardScaler(), LOGISTIC)
BOOSTED = make_pipeline(
    RhythmFeatures(), HistGradientBoostingClassifier(random_state=0)
)
CASES = {
    "logistic-anova": (LINEAR, SelectKBest()),
    "logistic-correlation": (LINEAR, CorrelationSelector()),
    "logistic-rfe": (LINEAR, RFE(LOGISTIC, step=0.1)),
    "boosting-correlation": (BOOSTED, CorrelationSelector()),
    "rhythm-correlation": (RhythmClassifier(), CorrelationSelector()),
}


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--jobs", type=int, default=2)
    parser.add_argument("--cases", nargs="+", choices=CASES, default=list(CASES))
    options = parser.parse_args()
    windows = fetch_rhythm_windows()
    print(f"{windows.target.size} windows of {windows.n_records}")
    for name in options.cases:
        model, selector = CASES[name]
        wall, cpu = time.perf_counter(), time.process_time()
        result = evaluate_selection(
            model,
            windows.data,
            windows.target,
            windows.groups,
            selector=selector,
            n_features=SIZES,
            n_jobs=options.jobs,
        )
        times = f"{time.perf_counter() - wall:.0f} s"
        if options.jobs == 1:  # the workers' time is not counted
            times += f" ({time.process_time() - cpu:.0f} s of CPU)"
        print(
            f"{name}: {times}; macro F1 {result.macro_f1:.3f} with "
            f"{result.n_selected.tolist()} features",
            flush=True,
        )


if __name__ == "__main__":
    main()
