"""A cross-validation of a data set or a manifest, and the ways to show it."""

import sys
import textwrap
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

import numpy as np
from sklearn.utils import Bunch

from hrvlearn import datasets
from hrvlearn.analysis._output import to_json, write_csv
from hrvlearn.analysis._saving import save
from hrvlearn.analysis._settings import Settings, versions
from hrvlearn.analysis._study.models import ModelChoice
from hrvlearn.evaluation._chosen import Features, cross_validate_with_features
from hrvlearn.evaluation._cross_validation import CrossValidationResult
from hrvlearn.evaluation._folds.jobs import Jobs
from hrvlearn.evaluation._folds.metrics import Bootstrap
from hrvlearn.exceptions import InsufficientDataWarning
from hrvlearn.records._ecg import ECG

EVALUATION_FORMAT = 1

_CHALLENGE_CLASSES = ["N", "A", "O"]
_N_BOOTSTRAP, _CONFIDENCE = 1000, 0.95
_WIDTH = 88


@dataclass(frozen=True)
class Evaluation:
    """The rows, the model and the out-of-fold result."""

    dataset: str
    name: str  # of the data set or the manifest
    rows: Bunch
    settings: Settings
    choice: ModelChoice
    folds: int
    bootstrap: Bootstrap
    model: Any
    result: CrossValidationResult
    features: Features
    warnings: list[str]

    @property
    def options(self) -> dict[str, Any]:
        """All options, as plain values."""
        return {**asdict(self.choice), "folds": self.folds, **self.settings.options()}

    @property
    def options_in_effect(self) -> dict[str, Any]:
        """The options without those that are unset, or that this model has no use for."""
        idle = {"jobs"}
        if self.choice.selector == "none":
            idle.add("keep")
        if not self.settings.features:
            idle.add("filter")
        return {
            name: ",".join(map(str, value)) if isinstance(value, tuple) else value
            for name, value in self.options.items()
            if name not in idle and value is not None and value is not False
        }

    @property
    def steps(self) -> list[str]:
        """The steps of the model, with their parameters."""
        return [" ".join(repr(step).split()) for _, step in self.model.steps]

    @property
    def by_subject(self) -> CrossValidationResult | None:
        """The scores by subject, unless they are undefined or those of the rows."""
        has_several = self.result.n_subjects < self.result.predictions.size
        return self.result.by_subject if has_several else None

    @property
    def challenge_score(self) -> float | None:
        """The score of the 2017 challenge, for its data."""
        if self.dataset != "challenge-2017":
            return None
        f1 = self.result.per_class["f1"].reindex(_CHALLENGE_CLASSES)
        return float(f1.mean(skipna=False))

    def as_text(self) -> str:
        """Lay the result out for a terminal."""
        result = self.result
        facts = {
            "Data:": self.rows.description,
            "Model:": " > ".join(self.steps),
            "Split:": f"{result.predictions.size:,} rows of {result.n_subjects:,} "
            f"subjects in {result.fold_macro_f1.size} folds. No subject is both trained "
            "and tested on.",
        }
        lines = [
            textwrap.fill(f"{name:<7}{text}", _WIDTH, subsequent_indent=" " * 7)
            for name, text in facts.items()
        ]
        lines += ["", str(result)]
        if (score := self.challenge_score) is not None:
            lines += ["", f"Challenge score (mean F1 of N, A and O) {score:.3f}"]
        return "\n".join(lines)

    def as_json(self) -> str:
        """Give the result in full precision, for programs."""
        result, score = self.result, self.challenge_score
        return to_json(
            {
                "format": EVALUATION_FORMAT,
                "dataset": self.dataset,
                "simulated": self.dataset == "simulated",
                "description": self.rows.description,
                "model": self.steps,
                "n_rows": result.predictions.size,
                "n_subjects": result.n_subjects,
                "classes": result.classes,
                **_scores(result),
                "by_subject": result.by_subject and _scores(result.by_subject),
                **({} if score is None else {"challenge_score": score}),
                "settings": {"options": self.options, "versions": versions()},
            }
        )

    def write_predictions(self, path: Path) -> None:
        """Write the out-of-fold prediction of each row as CSV."""
        rows, result = self.rows, self.result
        origin = ("database", "record", "generator", "start")
        table = {name: rows[name] for name in origin if name in rows} | {
            "subject": rows.groups,
            "fold": result.folds,
            "label": rows.target,
            "predicted": result.predictions,
        }
        if result.probabilities is not None:
            names = (f"p_{name}" for name in result.classes)
            table |= dict(zip(names, result.probabilities.T, strict=True))
        cells = zip(*(column.tolist() for column in table.values()), strict=True)
        save(path, lambda file: write_csv(file, table, cells))

    def write_report(self, path: Path) -> None:
        """Write the HTML page."""
        from hrvlearn.analysis._study.page import as_html

        page = as_html(self)
        save(path, lambda file: file.write_text(page, encoding="utf-8"))


def run_evaluation(
    dataset: str,
    manifest: Path | None,
    settings: Settings,
    choice: ModelChoice,
    folds: int,
    encoding: str | None = None,
) -> Evaluation:
    """Load the rows, and cross-validate the chosen model on them."""
    choice.build(dataset, False, settings)  # a bad option fails before a long download
    bootstrap = Bootstrap(_N_BOOTSTRAP, _CONFIDENCE, choice.seed)
    with _noting_warnings() as noted:
        if manifest:
            rows = _load_manifest(manifest, settings, encoding, choice.jobs)
        else:
            rows = _load_dataset(dataset, choice.seed)
        model = choice.build(dataset, isinstance(rows.data[0], ECG), settings)
        # Selectors rank constant features last, and keep all if there are few.
        warnings.filterwarnings("ignore", r"Features \[|k=\d+ is greater than")
        with np.errstate(invalid="ignore", divide="ignore"):
            result, features = cross_validate_with_features(
                model,
                rows.data,
                rows.target,
                rows.groups,
                folds,
                bootstrap,
                Jobs(choice.jobs, sys.stderr.isatty()),
            )
    name = manifest.name if manifest else dataset
    given = dataset, name, rows, settings, choice, folds, bootstrap
    return Evaluation(*given, model, result, features, noted)


@contextmanager
def _noting_warnings() -> Iterator[list[str]]:
    """Keep the warnings for the report, and still show them as they come."""
    noted: list[str] = []
    show = warnings.showwarning

    def note(message: Warning | str, *details: Any, **more: Any) -> None:
        show(message, *details, **more)
        text = str(message).partition("\n")[0]
        # The report counts the missing values itself.
        if not isinstance(message, InsufficientDataWarning) and text not in noted:
            noted.append(text)

    with warnings.catch_warnings():
        warnings.showwarning = note
        yield noted


def _load_manifest(
    manifest: Path, settings: Settings, encoding: str | None, n_jobs: int
) -> Bunch:
    return datasets.load_manifest(
        manifest,
        window=settings.window,
        detector=settings.make_labelling_detector(),
        fs=settings.fs,
        unit=settings.unit,
        column=settings.column,
        channel=settings.channel,
        kind=settings.kind,
        species=settings.species,
        encoding=encoding,
        n_jobs=n_jobs,
        progress=sys.stderr.isatty(),
    )


def _scores(result: CrossValidationResult) -> dict[str, Any]:
    return {
        "per_class": result.per_class.to_dict("index"),
        "macro_f1": result.macro_f1,
        "macro_f1_interval": result.macro_f1_interval,
        "confidence": result.confidence,
        "fold_macro_f1": result.fold_macro_f1,
        "accuracy": result.accuracy,
        "confusion_matrix": result.confusion_matrix.to_numpy(),
        "roc_auc": result.roc_auc,
        "roc_auc_interval": result.roc_auc_interval,
    }


def _load_dataset(name: str, seed: int) -> Bunch:
    if name == "simulated-vs-real":
        return datasets.load_simulated_vs_real()
    if name == "simulated":
        rows = datasets.make_rhythm_cohort(random_state=seed)
        rows.description = (
            "SIMULATED ECG, which shows that the pipeline works and says nothing about "
            "real patients. For real recordings, use --dataset rhythm."
        )
        return rows
    if name == "challenge-2017":
        rows, what = datasets.fetch_challenge_2017(), "Hand-held ECG strips"
    elif name == "mitdb-ecg":
        rows = datasets.fetch_rhythm_windows("mitdb", signal=True)
        what = "60 s windows of raw ECG"
    else:
        rows, what = datasets.fetch_rhythm_windows(), "60 s windows of annotated beats"
    sources = ", ".join(f"{db} ({n:,} records)" for db, n in rows.n_records.items())
    rows.description = f"{what} from PhysioNet's {sources}."
    if name == "challenge-2017":
        rows.description += " People are not named, so each strip counts as a subject."
    return rows
