"""The model that the options of ``evaluate`` describe."""

from dataclasses import dataclass
from functools import partial
from typing import Any

from imblearn.over_sampling import SMOTE, RandomOverSampler
from imblearn.pipeline import make_pipeline
from imblearn.under_sampling import RandomUnderSampler
from sklearn.ensemble import HistGradientBoostingClassifier, RandomForestClassifier
from sklearn.feature_selection import SelectKBest, f_classif, mutual_info_classif
from sklearn.impute import SimpleImputer
from sklearn.linear_model import LogisticRegression
from sklearn.neighbors import KNeighborsClassifier
from sklearn.preprocessing import StandardScaler
from sklearn.svm import SVC

import hrvlearn
from hrvlearn._base import RecordEstimator
from hrvlearn.analysis._settings import Settings

_CLASSIFIERS = {
    "logistic": partial(LogisticRegression, max_iter=2000),
    "forest": RandomForestClassifier,
    "boosting": partial(HistGradientBoostingClassifier, early_stopping=False),
    "svm": SVC,
    "knn": KNeighborsClassifier,
}
_SAMPLERS = {"over": RandomOverSampler, "under": RandomUnderSampler, "smote": SMOTE}


@dataclass(frozen=True)
class ModelChoice:
    """The options that choose a model, under their names."""

    classifier: str
    sampler: str
    selector: str
    keep: int
    seed: int
    jobs: int

    def build(self, dataset: str, takes_ecg: bool, settings: Settings) -> Any:
        """Return the unfitted model, from the rows of a data set to their classes."""
        if self.classifier == "wessel":
            return self._wessel_rules(dataset, settings)
        detector = settings.make_labelling_detector()
        front = [hrvlearn.ECGDenoiser(), detector] if takes_ecg else []
        parts = {
            "estimator": self._make(_CLASSIFIERS, self.classifier),
            "sampler": self._make(_SAMPLERS, self.sampler),
            "selector": self._selector(),
        }
        if settings.features:
            steps = [*front, *self._on_hrv_features(settings, **parts)]
        elif dataset == "simulated-vs-real":
            steps = [hrvlearn.SimulationClassifier(random_state=self.seed, **parts)]
        elif dataset == "challenge-2017":
            more = {"morphology": True, "detector": settings.make_detector()}
            steps = [hrvlearn.RhythmClassifier(random_state=self.seed, **more, **parts)]
        else:
            steps = [*front, hrvlearn.RhythmClassifier(random_state=self.seed, **parts)]
        for step in steps:
            if isinstance(step, RecordEstimator) and self.jobs != 1:
                step.set_params(n_jobs=self.jobs)
        return make_pipeline(*steps)

    def _on_hrv_features(
        self, settings: Settings, estimator: Any, sampler: Any, selector: Any
    ) -> list[Any]:
        if estimator is None:
            estimator = self._make(_CLASSIFIERS, "logistic")
        if sampler is None and "class_weight" in estimator.get_params():
            estimator.set_params(class_weight="balanced")
        return [
            *settings.make_cleaning(),
            settings.make_features(),
            SimpleImputer(strategy="median", keep_empty_features=True),
            StandardScaler(),
            *(step for step in (selector, sampler) if step is not None),
            estimator,
        ]

    def _wessel_rules(self, dataset: str, settings: Settings) -> Any:
        has_parts = settings.features or {self.sampler, self.selector} != {"none"}
        if dataset != "simulated-vs-real" or has_parts:
            raise ValueError(
                "--classifier wessel is for --dataset simulated-vs-real, and takes no "
                "--features, --sampler or --selector."
            )
        return make_pipeline(hrvlearn.WesselRuleClassifier(n_jobs=self.jobs))

    def _selector(self) -> Any:
        if self.selector == "correlation":
            return hrvlearn.CorrelationSelector(max_features=self.keep)
        if self.selector == "mutual-info":
            score = partial(mutual_info_classif, random_state=self.seed)
            return SelectKBest(score, k=self.keep)
        return SelectKBest(f_classif, k=self.keep) if self.selector == "anova" else None

    def _make(self, table: dict[str, Any], name: str) -> Any:
        """Build and seed the named entry; None for "none" and "default"."""
        if name not in table:
            return None
        step = table[name]()
        if "random_state" in step.get_params():
            step.set_params(random_state=self.seed)
        return step
