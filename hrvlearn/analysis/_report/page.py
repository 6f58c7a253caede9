"""The report: one HTML file that needs no other file and no network."""

import math
import re
from typing import Any

import jinja2

from hrvlearn.analysis import _summary
from hrvlearn.analysis._analysis import Analysis
from hrvlearn.analysis._cautions import caution_texts
from hrvlearn.analysis._durations import rhythm_seconds, valid_seconds
from hrvlearn.analysis._measures import Measure
from hrvlearn.analysis._report.figures import draw_plots
from hrvlearn.analysis._settings import Settings
from hrvlearn.features._base import HUMAN_THRESHOLDS
from hrvlearn.features._segments import long_enough
from hrvlearn.records._species import HUMAN

_HOUR = 3600
_DAY = 24 * _HOUR
_MOST_EPISODES = 10
_HEADLINES = ("mean_hr", "sdnn", "rmssd", "pnn50", "lf_power", "hf_power")
_BY_PERIOD = (
    "mean_hr",
    "sdnn",
    "rmssd",
    "pnn50",
    "lf_power",
    "hf_power",
    "lf_hf_ratio",
)
_FAMILY_TITLES = {"PoincareFeatures": "Poincaré plot"}


def as_html(analysis: Analysis) -> str:
    """Lay out the summary, plots, tables and settings of an analysis."""
    measures = _summary.main_measures(analysis)
    headlines = [m for m in measures if m.feature.name in _HEADLINES] or measures
    episodes = analysis.timeline.episodes.query("rhythm == 'AF'")
    settings = analysis._description
    given = {name: value for name, value in settings["options"].items() if value}
    steps = {"Options": given, **settings["steps"]}
    if not analysis._fs:
        steps.pop("RPeakDetector", None)
    return _render(
        "report.html.jinja",
        analysis,
        headlines=headlines[: len(_HEADLINES)],
        quality=_summary.quality_facts(analysis),
        rhythm=_summary.rhythm_facts(analysis),
        beats=_summary.beat_facts(analysis),
        judged_by=_summary.MODEL_NAMES[analysis.timeline.judged_by],
        pauses=_longest(analysis.pauses),
        n_pauses=len(analysis.pauses),
        plots=draw_plots(analysis),
        families=_by_family(analysis._measures),
        periods=_by_period(analysis),
        episodes=_longest(episodes),
        n_episodes=len(episodes),
        steps=steps,
        versions=settings["versions"],
    )


def as_notebook_cell(analysis: Analysis) -> str:
    """Lay out the summary alone, in the notebook's own style."""
    return _render(
        "summary.html.jinja",
        analysis,
        sections=_summary.sections(analysis),
        is_marked=any(m.too_short for m in _summary.main_measures(analysis)),
    )


def _render(template: str, analysis: Analysis, **values: Any) -> str:
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader(__package__, ""),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters.update(
        number=_summary.format_number,
        duration=_summary.format_duration,
        clock=_summary.format_clock,
        label=_summary.label,
    )
    return environment.get_template(template).render(
        analysis=analysis,
        cautions=caution_texts(analysis).values(),
        epochs=_summary.epoch_table(analysis) if analysis._epochs else None,
        mark=_summary.TOO_SHORT_MARK,
        disclaimer=_summary.DISCLAIMER,
        **values,
    )


def _longest(episodes: Any) -> list[dict[str, Any]]:
    longest = episodes.nlargest(_MOST_EPISODES, "duration")
    return longest.sort_values("start").to_dict("records")


def _by_family(measures: list[Measure]) -> dict[str, list[Measure]]:
    families: dict[str, list[Measure]] = {}
    for measure in measures:
        name = type(measure.family).__name__
        words = re.findall("[A-Z][a-z]*", name.removesuffix("Features"))
        title = _FAMILY_TITLES.get(name, " ".join(words).capitalize())
        families.setdefault(title, []).append(measure)
    return families


def _by_period(analysis: Analysis) -> dict[str, Any] | None:
    """Tabulate a Holter by the hour, or by the day if it lasts more than two."""
    if not long_enough(analysis._duration, 2 * _HOUR):
        return None
    unit, seconds = ("Day", _DAY) if analysis._duration > 2 * _DAY else ("Hour", _HOUR)
    begin, end = analysis._span
    # A remainder of under a minute is not worth a row.
    n_periods = math.ceil((end - begin - 60) / seconds)
    spans = [(begin + k * seconds, begin + (k + 1) * seconds) for k in range(n_periods)]
    parts = [analysis._measured.crop(*span) for span in spans]
    spectrum = analysis._settings.make_spectrum()
    unfit = () if analysis.beats.species == HUMAN else HUMAN_THRESHOLDS
    names = [name for name in _BY_PERIOD if name not in unfit]
    step = Settings(features=names, spectrum=spectrum).make_features()
    rows = [
        {
            "usable": valid_seconds(part),
            "artefacts": 100 * analysis._marked.crop(*span).artefact_share,
            "af": rhythm_seconds(analysis.timeline, "AF", *span)
            if analysis._settings.judges_rhythm
            else None,
            "values": values,
        }
        for span, part, values in zip(
            spans, parts, step._table(parts).tolist(), strict=True
        )
    ]
    columns = {_summary.MAIN_MEASURES[f.name]: f.unit for f in step._features()}
    return {"unit": unit, "columns": columns, "rows": rows}
