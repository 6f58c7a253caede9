"""The method of an evaluation, in words that can go into a paper."""

from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np

import hrvlearn
from hrvlearn.analysis._settings import as_applied, versions
from hrvlearn.analysis._study.evaluation import Evaluation
from hrvlearn.evaluation._folds.metrics import widening
from hrvlearn.records._ecg import ECG
from hrvlearn.records._ppg import PULSE_RATE_VARIABILITY

_DETECTORS = {
    "learned": "hrvlearn's pretrained neural detector",
    "pan_tompkins": "the algorithm of Pan and Tompkins (1985)",
    "wavelet": "a wavelet detector (Li et al. 1995)",
}
_FILTERS = {
    "ectopy": "hrvlearn's pretrained neural filter",
    "lipponen": "the method of Lipponen and Tarvainen (2019)",
    "adaptive": "the adaptive filter of Wessel et al. (2000)",
    "edbscan": "clustering the Poincaré plot (Hörtenhuber et al. 2014)",
    "percentage": "a change of over 20 % from the preceding interval",
    "annotation": "the beat labels, which for an ECG were those of hrvlearn's pretrained "
    "network",
}
_SPECTRA = {
    "welch": "Welch's method",
    "lomb_scargle": "the Lomb-Scargle periodogram",
    "burg": "Burg's autoregressive method",
}
_SELECTORS = {
    "anova": "The {keep} features with the highest ANOVA F were kept",
    "mutual-info": "The {keep} features with the highest mutual information with the "
    "class were kept",
    "correlation": "Features were ranked by ANOVA, and up to {keep} were kept, passing "
    "over any whose correlation with a better one exceeded 0.9 in size",
}
_SAMPLERS = {
    "over": "The classes were balanced by random over-sampling",
    "under": "The classes were balanced by random under-sampling",
    "smote": "The classes were balanced by SMOTE (Chawla et al. 2002)",
}
_CLASSIFIERS = {
    "trees": "the mean of gradient-boosted and extremely randomised trees",
    "logistic": "a logistic regression with an L2 penalty (C = 1)",
    "forest": "a random forest of 100 trees",
    "boosting": "histogram-based gradient boosting of 100 rounds",
    "svm": "a support vector machine with a radial kernel (C = 1)",
    "knn": "a vote of the five nearest neighbours",
}
_RHYTHM_TASK = (
    "Recordings were cut into windows of 60 s, of which those with a paced beat or an "
    "interval over 3 s were left out. By the annotations, a window was atrial fibrillation "
    "(AF) if over half of its beats lay in it, normal sinus rhythm (NSR) if all were "
    "normal, and otherwise another arrhythmia (AR)."
)
_MOST_NAMES = 12


def describe_method(evaluation: Evaluation) -> list[str]:
    """Return a paragraph each on the features, the model, the folds and the scores."""
    parts = (_measuring, _learning, _validation, _scoring)
    return [" ".join(part(evaluation)) for part in parts]


def row_word(evaluation: Evaluation) -> str:
    """Say what a row is."""
    if evaluation.dataset == "manifest":
        return "window" if evaluation.settings.window else "recording"
    is_whole = evaluation.dataset in ("challenge-2017", "simulated-vs-real")
    return "recording" if is_whole else "window"


def _measuring(evaluation: Evaluation) -> Iterator[str]:
    settings, row = evaluation.settings, row_word(evaluation)
    n_features, final = evaluation.features.table.shape[1], evaluation.model[-1]
    if evaluation.dataset == "simulated":
        yield "The data were simulated."
    if evaluation.dataset in ("rhythm", "mitdb-ecg"):
        yield _RHYTHM_TASK
    if settings.window:
        yield f"Recordings were cut into consecutive windows of {settings.window:g} s."
    yield from _beats(evaluation)
    if settings.features:
        yield from _cleaning(evaluation)
        yield from _hrv_features(evaluation)
    elif isinstance(final, hrvlearn.RhythmClassifier):
        yield (
            "Intervals were not filtered, but those marked invalid or over 3 s were "
            "ignored, and beats were timed on a common 128 Hz clock. Each "
            f"{row} was described by {n_features} features of the irregularity and order "
            f"of its intervals{' and of its waveform' * final.morphology} (hrvlearn's "
            "RhythmFeatures)."
        )
    else:
        yield (
            "Beats were timed on a common 128 Hz clock and cleaned by "
            f"{_FILTERS['adaptive']}. Each {row} was described by {n_features} features."
        )


def _beats(evaluation: Evaluation) -> Iterator[str]:
    detector = _DETECTORS[evaluation.settings.make_detector().method]
    if isinstance(first := evaluation.model[0], hrvlearn.ECGDenoiser):
        low, high = first.band
        yield f"The ECG was band-pass filtered from {low:g} to {high:g} Hz."
    if isinstance(evaluation.rows.data[0], ECG) or evaluation.settings.kind == "ecg":
        yield f"R peaks were found by {detector}."
    elif evaluation.dataset == "manifest" and evaluation.settings.kind is None:
        yield f"In any recording that was an ECG, R peaks were found by {detector}."
    if PULSE_RATE_VARIABILITY in evaluation.warnings:
        yield (
            "In pulse waves (PPG), pulses were timed at the middle of the upstroke, so "
            "their measures are pulse rate variability."
        )


def _cleaning(evaluation: Evaluation) -> Iterator[str]:
    settings = evaluation.settings
    if (rr_filter := settings.make_filter()) is None:
        yield "Intervals were not filtered."
    else:
        fate = "corrected" if rr_filter.action == "replace" else "left out"
        how = _FILTERS[settings.filter_name]
        if settings.filter_name == "percentage":
            how = how.replace(
                "20", f"{as_applied(rr_filter, settings.species).percent:g}"
            )
        yield f"Artefacts and ectopic beats were identified by {how}, and {fate}."
    if settings.detrend:
        yield "Slow trends were removed by smoothness priors (Tarvainen et al. 2002)."


def _hrv_features(evaluation: Evaluation) -> Iterator[str]:
    settings, table = evaluation.settings, evaluation.features.table
    families = hrvlearn.feature_catalogue().loc[table.columns, "family"]
    which = _listed(table.columns)
    if families.size > _MOST_NAMES:
        which = "from hrvlearn's " + _listed(
            f"{name} ({count})"
            for name, count in families.value_counts(sort=False).items()
        )
        which += " family" if families.nunique() == 1 else " families"
    count = "one feature" if families.size == 1 else f"{families.size} features"
    yield (
        f"Each {row_word(evaluation)} was described by {count} of heart rate variability"
        f"{':' * (families.size <= _MOST_NAMES)} {which}."
    )
    if (families == "frequency").any():
        step = as_applied(settings.make_spectrum(), settings.species)
        (lf_low, lf_high), (hf_low, hf_high) = step.lf_band, step.hf_band
        yield (
            f"Spectra were estimated by {_SPECTRA[step.method]}, with LF from {lf_low:g} "
            f"to {lf_high:g} Hz and HF from {hf_low:g} to {hf_high:g} Hz."
        )
    if n_empty := int(table.isna().all().sum()):
        yield f"No {row_word(evaluation)} had enough data for {n_empty} of the features."


def _learning(evaluation: Evaluation) -> Iterator[str]:
    choice, final = evaluation.choice, evaluation.model[-1]
    if choice.classifier == "wessel":
        yield (
            "A series was called simulated if it broke one of the three rules of Wessel et "
            "al. (2002); the cut-off of the third was learned in each training fold."
        )
        return
    is_rhythm = isinstance(final, hrvlearn.RhythmClassifier)
    name = choice.classifier
    if name == "default":
        name = "trees" if is_rhythm else "logistic"
    if isinstance(final, hrvlearn.SimulationClassifier):
        yield (
            "A series was called simulated if it lay far from the physiological training "
            "series, if it lay much nearer to them when reversed, or if a classifier found "
            "it like the simulated ones. What follows concerns that classifier."
        )
    if stages := list(_stages(evaluation, name)):
        yield "The following steps were fitted within each training fold."
        yield from (f"{stage}." for stage in stages)
    weighted = choice.sampler == "none" and getattr(final, "class_weight", None)
    yield (
        f"The classifier was {_CLASSIFIERS[name]}"
        f"{', with the classes weighted to count equally' if weighted else ''}. "
        "No hyperparameter was tuned in this run."
    )


def _stages(evaluation: Evaluation, classifier: str) -> Iterator[str]:
    choice, n_features = evaluation.choice, evaluation.features.table.shape[1]
    takes_nan = classifier in ("trees", "forest", "boosting")
    has_parts = {choice.sampler, choice.selector} != {"none"}
    if evaluation.settings.features or has_parts or not takes_nan:
        yield "Missing values were set to the median and the features were standardised"
    if choice.selector != "none":
        yield _SELECTORS[choice.selector].format(keep=min(choice.keep, n_features))
    if choice.sampler != "none":
        yield _SAMPLERS[choice.sampler]


def _validation(evaluation: Evaluation) -> Iterator[str]:
    result, row = evaluation.result, row_word(evaluation)
    yield (
        f"The {result.predictions.size:,} {row}s of {result.n_subjects:,} subjects were "
        f"evaluated by {result.fold_macro_f1.size}-fold cross-validation, stratified by "
        "class and grouped by subject, so that no subject was in both the training and "
        f"the test data of a fold (random seed {evaluation.choice.seed})."
    )
    if evaluation.dataset == "simulated-vs-real":
        yield "All series of one generator counted as one subject."
    if evaluation.dataset == "challenge-2017":
        yield "As people are not identified, each recording counted as a subject."
    if _has_pretrained_step(evaluation):
        yield (
            "The pretrained networks had been trained on public PhysioNet recordings, and "
            "were not fitted again in the folds."
        )


def _has_pretrained_step(evaluation: Evaluation) -> bool:
    """Tell whether a shipped network ran on people that it may have learned from."""
    settings = evaluation.settings
    detects = isinstance(evaluation.rows.data[0], ECG)
    return evaluation.dataset not in ("manifest", "simulated") and (
        (detects and settings.make_detector().method == "learned")
        or (bool(settings.features) and settings.filter_name == "ectopy")
        or (detects and settings.filter_name == "annotation")
    )


def _scoring(evaluation: Evaluation) -> Iterator[str]:
    result, row = evaluation.result, row_word(evaluation)
    yield (
        "Scores were computed from the pooled out-of-fold predictions. Macro F1 is the "
        "unweighted mean of the classes' F1."
    )
    if result.roc_auc is not None and result.classes.size > 2:
        yield "ROC AUC is the mean over the classes of each against the rest."
    if evaluation.by_subject is not None:
        yield f"A subject was given the class predicted for most of its {row}s."
    sizes = np.unique(evaluation.rows.groups, return_counts=True)[1]
    yield (
        f"The {100 * result.confidence:g} % confidence intervals are percentiles of "
        f"{evaluation.bootstrap.n_bootstrap:,} bootstrap samples of whole subjects, "
        f"widened by a factor of {widening(sizes):.2f}{_by_subject(evaluation)} to allow "
        "for the number of subjects and the overlap of the training folds. No lower "
        "limit was allowed above the Clopper-Pearson limit for as many subjects without "
        "an error."
    )
    if evaluation.features.selections is not None:
        yield (
            "The stability of the selection across folds is that of Nogueira, Sechidis "
            "and Brown (2018)."
        )
    releases = versions()
    yield (
        f"Analyses used hrvlearn {releases['hrvlearn']} and scikit-learn "
        f"{releases['scikit-learn']}."
    )


def _by_subject(evaluation: Evaluation) -> str:
    if evaluation.by_subject is None:
        return ""
    return f" ({widening(np.ones(evaluation.result.n_subjects)):.2f} by subject)"


def _listed(items: Iterable[Any]) -> str:
    *others, last = map(str, items)
    return f"{', '.join(others)} and {last}" if others else last
