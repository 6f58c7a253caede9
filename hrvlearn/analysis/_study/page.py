"""The report of an evaluation: one HTML file that needs no other file and no network."""

import platform
from collections.abc import Iterator
from importlib import metadata, resources
from pathlib import Path
from typing import Any

import jinja2
import numpy as np
import pandas as pd

from hrvlearn.analysis._output import printable
from hrvlearn.analysis._settings import versions
from hrvlearn.analysis._study import figures
from hrvlearn.analysis._study.evaluation import Evaluation
from hrvlearn.analysis._study.method import describe_method, row_word
from hrvlearn.evaluation._nested import stability
from hrvlearn.plotting._selection import draw_frequencies

_WORST_SUBJECTS = 10
_FEW_SUBJECTS = 10  # of a class
_MOST_BARS = 25
_MOST_RECORDS = 3


def as_html(evaluation: Evaluation) -> str:
    """Lay out the data, method, scores, features and errors of an evaluation."""
    result, truth = evaluation.result, evaluation.rows.target
    curves = None
    if result.probabilities is not None:
        curves = {
            "roc": figures.as_image(figures.draw_roc, truth, result),
            "calibration": figures.as_image(figures.draw_calibration, truth, result),
        }
    # Features that no row has would make every selection look steadier.
    table = evaluation.features.table.dropna(axis="columns", how="all")
    selections = evaluation.features.selections
    more = {name: metadata.version(name) for name in ("pandas", "imbalanced-learn")}
    text = resources.files(__package__).joinpath("page.html.jinja").read_text("utf-8")
    template = jinja2.Template(
        text, autoescape=True, trim_blocks=True, undefined=jinja2.StrictUndefined
    )
    page = template.render(
        evaluation=evaluation,
        result=result,
        row=row_word(evaluation),
        cautions=list(_cautions(evaluation)),
        method=describe_method(evaluation),
        rows_a_subject=np.unique(evaluation.rows.groups, return_counts=True)[1],
        curves=curves,
        names=table.columns,
        chosen=None
        if selections is None
        else _chosen(selections[table.columns], table),
        worst=_subjects_with_errors(evaluation),
        n_worst=_WORST_SUBJECTS,
        versions=versions() | more | {"Python": platform.python_version()},
    )
    return printable(page)


def _cautions(evaluation: Evaluation) -> Iterator[str]:
    yield from evaluation.warnings
    counts = evaluation.result.per_class["n_subjects"]
    if counts.min() < _FEW_SUBJECTS:
        yield (
            f"Only {counts.min()} subjects have the class {counts.idxmin()}, so its "
            "scores may be less certain than their intervals say."
        )
    if n_empty := int(evaluation.features.table.isna().all(axis=1).sum()):
        yield (
            f"No feature could be computed for {n_empty:,} of the {row_word(evaluation)}s. "
            "Their predictions are guesses, and count in every score."
        )


def _chosen(selections: pd.DataFrame, table: pd.DataFrame) -> dict[str, Any]:
    shares = stability.frequencies(selections)
    clusters, of_clusters = stability.by_cluster(
        selections, table, stability.CLUSTER_CORRELATION
    )
    n_bars = min(int((shares > 0).sum()), _MOST_BARS)
    return {
        "image": figures.as_image(
            draw_frequencies, shares, clusters, _MOST_BARS, height=1.6 + 0.17 * n_bars
        ),
        "n_kept": selections.sum(axis=1).tolist(),
        "n_folds": selections.sum().to_dict(),
        "clusters": clusters[clusters["frequency"] > 0].to_dict("records"),
        "correlation": stability.CLUSTER_CORRELATION,
        "stability": stability.stability(selections),
        "cluster_stability": of_clusters,
    }


def _subjects_with_errors(evaluation: Evaluation) -> dict[str, Any]:
    """List the subjects with the least share right; of equals, the most errors first."""
    rows, result = evaluation.rows, evaluation.result
    table = pd.DataFrame(
        {"subject": rows.groups, "true": rows.target, "predicted": result.predictions}
    ).assign(record=rows.get("record", ""), p_true=0.0)
    if result.probabilities is not None:
        columns = pd.Index(result.classes).get_indexer(rows.target)
        table["p_true"] = result.probabilities[np.arange(len(table)), columns]
    table["is_wrong"] = table["true"] != table["predicted"]
    subjects = table.groupby("subject").agg(
        n_rows=("true", "size"), n_wrong=("is_wrong", "sum"), p_true=("p_true", "mean")
    )
    subjects["share_wrong"] = subjects["n_wrong"] / subjects["n_rows"]
    erring = subjects[subjects["n_wrong"] > 0].sort_values(
        ["share_wrong", "n_wrong", "p_true"], ascending=[False, False, True]
    )
    shown = erring.head(_WORST_SUBJECTS).reset_index().to_dict("records")
    for subject in shown:
        errors = table[table["is_wrong"] & (table["subject"] == subject["subject"])]
        mistakes = errors.value_counts(["true", "predicted"])
        records = [
            _without_root(name) for name in errors["record"].value_counts().index
        ]
        subject["mistake"] = (*mistakes.index[0], mistakes.iloc[0])
        subject["records"] = ", ".join(records[:_MOST_RECORDS]) + (
            " and others" * (len(records) > _MOST_RECORDS)
        )
    return {
        "shown": shown,
        "n_subjects": len(erring),
        "n_wrong": table["is_wrong"].sum(),
    }


def _without_root(record: str) -> str:
    """Keep the user's folders out of a page that may be passed on."""
    return Path(record).name if Path(record).is_absolute() else record
