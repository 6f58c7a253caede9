"""Ordinary classifiers on `RhythmFeatures`, beside `RhythmClassifier`, on the rhythm task.

All have scikit-learn's defaults. Run as ``python -m benchmarks.rhythm_features``.
"""

from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.ensemble import HistGradientBoostingClassifier, RandomForestClassifier
from sklearn.linear_model import LogisticRegression
from sklearn.naive_bayes import GaussianNB
from sklearn.neighbors import KNeighborsClassifier
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.svm import SVC
from sklearn.tree import DecisionTreeClassifier

from hrvlearn import RhythmClassifier, RhythmFeatures
from hrvlearn.datasets import fetch_rhythm_windows
from hrvlearn.evaluation import compare_models

CLASSIFIERS = {
    "boosting": HistGradientBoostingClassifier(random_state=0),
    "forest": RandomForestClassifier(random_state=0),
    "svm": SVC(),
    "logistic": LogisticRegression(max_iter=2000),
    "neighbours": KNeighborsClassifier(),
    "discriminant": LinearDiscriminantAnalysis(),
    "one tree": DecisionTreeClassifier(random_state=0),
    "naive Bayes": GaussianNB(),
}


def main():
    windows = fetch_rhythm_windows()
    print(f"{windows.target.size} windows of {windows.n_records}")
    models = {
        name: make_pipeline(RhythmFeatures(), StandardScaler(), classifier)
        for name, classifier in CLASSIFIERS.items()
    }
    models["RhythmClassifier"] = RhythmClassifier()
    found = compare_models(models, windows.data, windows.target, windows.groups)
    gaps = found.differences.xs("RhythmClassifier", level="second")
    for title, table in (("Scores", found.scores), ("Less RhythmClassifier's", gaps)):
        print(title, table.filter(like="macro_f1").round(4), sep="\n")


if __name__ == "__main__":
    main()
