"""The ``evaluate`` command."""

from pathlib import Path
from typing import Any

import click

from hrvlearn._messages import note
from hrvlearn.analysis._settings import Settings
from hrvlearn.cli._options import (
    jobs_option,
    json_option,
    kind_option,
    measuring_options,
    output_option,
    reading_options,
    window_option,
)
from hrvlearn.cli._startup import start

_DATASETS = ["simulated", "rhythm", "mitdb-ecg", "challenge-2017", "simulated-vs-real"]
_CLASSIFIERS = ["default", "logistic", "forest", "boosting", "svm", "knn", "wessel"]
_NEED_MANIFEST = (
    *("encoding", "window", "species"),
    *("fs", "unit", "column", "channel", "kind"),
)
_NEED_FEATURES = ("filter", "action", "detrend", "spectrum", "lf_band", "hf_band")

_EXAMPLES = """\b
Data sets:
  simulated          NSR, AR and AF in simulated ECG; needs no download
  rhythm             the same classes in the beats of mitdb, svdb, nsrdb and ltafdb
  mitdb-ecg          the same classes in mitdb's raw ECG
  challenge-2017     normal, AF, other and noisy hand-held ECG
  simulated-vs-real  day-long RR series from people and from generators

\b
Examples:
  hrvlearn evaluate
  hrvlearn evaluate --dataset rhythm --classifier forest --sampler smote --json
  hrvlearn evaluate --manifest labels.csv --window 60 --predictions out.csv
  hrvlearn evaluate --manifest labels.csv --report study.html
  hrvlearn evaluate --manifest labels.csv --features time,frequency --selector anova
"""


@click.command(epilog=_EXAMPLES, short_help="Cross-validate a classifier by subject.")
@click.option(
    "--dataset",
    type=click.Choice(_DATASETS),
    metavar="NAME",
    help="One of the data sets below; by default simulated.",
)
@click.option(
    "--manifest",
    type=click.Path(exists=True, dir_okay=False, path_type=Path),
    help="A CSV file of your own recordings, with the columns path, label and subject.",
)
@click.option(
    "--encoding",
    metavar="NAME",
    help="The manifest's code page, such as cp1251, gbk, cp932 or cp949.",
)
@window_option
@click.option(
    "--classifier",
    type=click.Choice(_CLASSIFIERS),
    default="default",
    help="The final classifier; wessel is for simulated-vs-real.",
)
@click.option(
    "--sampler",
    type=click.Choice(["none", "over", "under", "smote"]),
    default="none",
    help="Balance the classes of each training fold.",
)
@click.option(
    "--selector",
    type=click.Choice(["none", "anova", "mutual-info", "correlation"]),
    default="none",
    help="Select features within each training fold.",
)
@click.option(
    "--keep",
    type=click.IntRange(1),
    default=20,
    show_default=True,
    metavar="N",
    help="The most features that the selector keeps.",
)
@click.option(
    "--folds",
    type=click.IntRange(2),
    default=5,
    show_default=True,
    metavar="N",
    help="Number of folds.",
)
@click.option(
    "--seed",
    type=click.IntRange(0, 2**32 - 1),
    default=0,
    metavar="N",
    help="Seed of all that is random; by default 0.",
)
@output_option("--predictions", help="Write each row's prediction to this CSV file.")
@output_option("--report", help="Write the method, scores and plots to this HTML file.")
@json_option
@jobs_option
@measuring_options
@reading_options
@kind_option
@click.pass_context
def evaluate(
    context: click.Context,
    dataset: str | None,
    manifest: Path | None,
    encoding: str | None,
    classifier: str,
    sampler: str,
    selector: str,
    keep: int,
    folds: int,
    seed: int,
    predictions: Path | None,
    report: Path | None,
    as_json: bool,
    jobs: int,
    **options: Any,
) -> None:
    """Cross-validate a classifier on subjects that it was not trained on.

    Prints sensitivity, specificity, precision and F1 by class, macro F1 and ROC AUC with
    their 95 % intervals over the subjects, and the confusion matrix. Whatever learns,
    selects or resamples sees only the training folds.

    Each data set has a model made for it. With --features, the model is instead the
    filter, those HRV features, and the classifier (by default logistic).
    """
    if dataset and manifest:
        raise click.UsageError("Use --dataset or --manifest, not both.")
    if not manifest:
        _refuse(context, _NEED_MANIFEST, "--manifest")
    if not options["features"]:
        _refuse(context, _NEED_FEATURES, "--features")
    if selector == "none":
        _refuse(context, ("keep",), "--selector")
    if dataset in ("rhythm", "simulated-vs-real"):
        _refuse(context, ("detector",), "a data set of ECG")
    start()
    _check_outputs(predictions, report, manifest, encoding)

    from hrvlearn.analysis._study.evaluation import run_evaluation
    from hrvlearn.analysis._study.models import ModelChoice

    choice = ModelChoice(classifier, sampler, selector, keep, seed, jobs)
    name = "manifest" if manifest else dataset or "simulated"
    evaluation = run_evaluation(
        name, manifest, Settings(**options), choice, folds, encoding
    )
    click.echo(evaluation.as_json() if as_json else evaluation.as_text())
    if predictions:
        evaluation.write_predictions(predictions)
    if report:
        evaluation.write_report(report)
        note(f"Wrote {report}.")


def _check_outputs(
    predictions: Path | None,
    report: Path | None,
    manifest: Path | None,
    encoding: str | None,
) -> None:
    if report and report.suffix.lower() not in (".html", ".htm"):
        raise click.UsageError(f"--report must end in .html; got {report}.")
    if report and predictions and report.resolve() == predictions.resolve():
        raise click.UsageError("--report and --predictions name the same file.")
    for option, path in (("--predictions", predictions), ("--report", report)):
        if path and manifest:
            _protect_inputs(option, path, manifest, encoding)


def _protect_inputs(
    option: str, output: Path, manifest: Path, encoding: str | None
) -> None:
    from hrvlearn.datasets._manifest_entries import read_entries

    if output.resolve() == manifest.resolve():
        raise click.UsageError(f"{option} would overwrite the manifest.")
    if output.resolve() in read_entries(manifest, encoding):
        raise click.UsageError(f"{option} would overwrite one of the recordings.")


def _refuse(context: click.Context, names: tuple[str, ...], needed: str) -> None:
    """Refuse options that would have no effect."""
    for name in names:
        if context.get_parameter_source(name) is click.core.ParameterSource.COMMANDLINE:
            raise click.UsageError(f"--{name.replace('_', '-')} needs {needed}.")
