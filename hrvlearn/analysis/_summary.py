"""An analysis in words and rounded numbers, for the terminal and the report."""

from __future__ import annotations

import math
import textwrap
from typing import TYPE_CHECKING

from hrvlearn.analysis._cautions import caution_texts
from hrvlearn.features._base import HUMAN_THRESHOLDS
from hrvlearn.records._species import HUMAN

if TYPE_CHECKING:
    from hrvlearn.analysis._analysis import Analysis
    from hrvlearn.analysis._measures import Measure

# The measures that are shown first, with the names that papers give them.
MAIN_MEASURES = {
    "mean_hr": "Mean heart rate",
    "mean_rr": "Mean RR",
    "sdnn": "SDNN",
    "rmssd": "RMSSD",
    "pnn50": "pNN50",
    "sdann": "SDANN",
    "triangular_index": "Triangular index",
    "vlf_power": "VLF power",
    "lf_power": "LF power",
    "hf_power": "HF power",
    "lf_hf_ratio": "LF/HF",
    "sd1": "SD1",
    "sd2": "SD2",
}
RHYTHM_NAMES = {
    "NSR": "Sinus rhythm",
    "AR": "Ectopy or other",
    "AF": "Atrial fibrillation",
    "undetermined": "Not judged",
}
KIND_NAMES = {
    "N": "Normal",
    "S": "Supraventricular",
    "V": "Ventricular",
    "Q": "Unclassified",
}
MODEL_NAMES = {"waveform": "waveform and intervals", "intervals": "intervals alone"}
TOO_SHORT_MARK = "*"
DISCLAIMER = "For research only: this is not a diagnosis, nor a medical device."

_WIDTH = 80


def format_number(value: float) -> str:
    """Round to three or four digits, without an exponent; a dash for NaN."""
    if math.isnan(value):
        return "-"
    size = abs(value)
    if size >= 1000 or value == round(value):
        return f"{value:.0f}"
    decimals = 1 + (size < 10) + (size < 1) + (size < 0.01)
    return f"{value:.{decimals}f}"


def format_duration(seconds: float) -> str:
    """Give a time in its two largest units, such as "3 h 20 min"."""
    minutes, whole_seconds = divmod(round(seconds), 60)
    if minutes < 60:
        parts = {"min": minutes, "s": whole_seconds}
    else:
        parts = dict(zip(("h", "min"), divmod(round(seconds / 60), 60), strict=True))
    return " ".join(f"{n} {unit}" for unit, n in parts.items() if n) or "0 s"


def format_clock(seconds: float) -> str:
    """Give a time on the recording's clock as h:mm:ss."""
    sign = "-" if round(seconds) < 0 else ""
    minutes, whole_seconds = divmod(abs(round(seconds)), 60)
    return f"{sign}{minutes // 60}:{minutes % 60:02}:{whole_seconds:02}"


def label(measure: Measure) -> str:
    """Name a measure for people."""
    return MAIN_MEASURES.get(measure.feature.name, measure.feature.name)


def main_measures(analysis: Analysis) -> list[Measure]:
    """Return the measures that were asked for or, by default, the usual ones."""
    if analysis._settings.features is not None:
        return analysis._measures
    by_name = {measure.feature.name: measure for measure in analysis._measures}
    unfit = () if analysis.beats.species == HUMAN else HUMAN_THRESHOLDS
    usual = (by_name[name] for name in MAIN_MEASURES if name not in unfit)
    return [m for m in usual if not (m.too_short and math.isnan(m.value))]


def quality_facts(analysis: Analysis) -> dict[str, str]:
    """Say what was recorded, and how much of it is usable."""
    fs, series, seconds = analysis._fs, analysis.filtered, analysis._valid_seconds
    rr_filter = analysis._settings.filter_name.partition("(")[0]
    signal = "Pulse wave (PPG)" if analysis._is_pulse_wave else "ECG"
    term = "Channel" if fs else "Column"
    return {
        "Recording": f"{signal} at {fs:g} Hz" if fs else "RR intervals",
        **({term: analysis._channel} if analysis._channel else {}),
        **({} if series.species == HUMAN else {"Species": series.species}),
        "Duration": format_duration(analysis._duration),
        "Beats": f"{analysis.beats.beat_times.size:,}",
        "Usable": f"{format_duration(seconds)} ({_percent(analysis._usable_share)})",
        "Artefacts": f"{_percent(analysis._artefact_share)} of the intervals",
        "Filter": f"{rr_filter}: {series.replaced.sum():,} replaced, "
        f"{(~series.valid).sum():,} left out",
        **({"Trend": "removed"} if analysis._settings.detrend else {}),
    }


def rhythm_facts(analysis: Analysis) -> dict[str, str]:
    """Say how long each rhythm lasted, and how much AF there was."""
    timeline = analysis.timeline
    facts = {"Heart rate": f"{analysis._heart_rate:.1f} bpm, counting all beats"}
    if analysis._breathing:
        facts["Breathing"] = "none shows in the beats"
    if not math.isnan(rate := analysis.breathing_rate):
        source = "ECG" if analysis._is_ecg else "intervals"
        facts["Breathing"] = f"{rate:.1f} a minute, from the {source}"
    if math.isnan(timeline.af_burden):
        why = "too short or too noisy"
        if not analysis._settings.judges_rhythm:
            why = f"no model for the {analysis.beats.species}"
        return facts | {RHYTHM_NAMES["undetermined"]: why}
    facts["Judged by"] = MODEL_NAMES[timeline.judged_by]
    seconds = timeline.durations
    total = sum(seconds.values())
    facts |= {
        name: f"{format_duration(seconds[rhythm])} ({_percent(seconds[rhythm] / total)})"
        for rhythm, name in RHYTHM_NAMES.items()
        if round(seconds[rhythm])
    }
    facts["AF burden"] = f"{_percent(timeline.af_burden)} of the judged time"
    episodes = timeline.episodes.query("rhythm == 'AF'")["duration"]
    if episodes.size:
        facts["AF episodes"] = (
            f"{episodes.size}, longest {format_duration(episodes.max())}"
        )
    return facts


def beat_facts(analysis: Analysis) -> dict[str, str]:
    """Say how many beats are of each kind, and how many pauses lie between them."""
    facts, pauses = {}, analysis._pause_facts
    if kinds := analysis._beat_kinds:
        facts = {
            name: f"{kinds['counts'][kind]:,} ({_percent(kinds['burden'][kind])})"
            for kind, name in KIND_NAMES.items()
        }
    text = f"{pauses['count'] or 'none'}"
    if analysis._is_pulse_wave:
        text = "a pulse wave cannot show them"
    elif pauses["count"] is None:
        text = f"up to {pauses['other_long_intervals']:,}; any may be a dropout"
    elif pauses["count"]:
        text += f", longest {pauses['longest']:.1f} s"
    if pauses["count"] is not None and pauses["other_long_intervals"]:
        text += f"; unreadable gaps: {pauses['other_long_intervals']:,}"
    facts[f"Pauses over {pauses['over']:.3g} s"] = text
    if (edits := analysis._edits) is not None:
        made = (f"{n:,} {kind.replace('_', ' ')}" for kind, n in edits.items() if n)
        facts["Edits"] = ", ".join(made) or "none"
    return facts


def epoch_table(analysis: Analysis) -> list[list[str]]:
    """Give the rows of a table with a column for each epoch; the first has their labels."""
    epochs, facts = analysis._epochs, analysis._epoch_facts()
    rows = [
        ["", *(epoch.event.label for epoch in epochs)],
        ["Onset (s)", *(format_number(e.event.start) for e in epochs)],
        [
            "Duration (s)",
            *(format_number(e.event.stop - e.event.start) for e in epochs),
        ],
        ["Usable (s)", *(format_number(e.valid_seconds) for e in epochs)],
        [
            "Artefacts (%)",
            *(format_number(round(100 * e.artefact_share, 1)) for e in epochs),
        ],
    ]
    if any(own["af_seconds"] > 0 for own in facts):
        rows.append(["AF (s)", *(format_number(own["af_seconds"]) for own in facts)])
    rates = [round(own["breathing_rate"], 1) for own in facts]
    if not all(map(math.isnan, rates)):
        rows.append(["Breathing (1/min)", *map(format_number, rates)])
    for measure in main_measures(analysis):
        name, unit = measure.feature.name, measure.feature.unit
        values = [own["hrv"].get(name, math.nan) for own in facts]
        cells = [
            format_number(value)
            + TOO_SHORT_MARK * (name in own["too_short_for"] and not math.isnan(value))
            for value, own in zip(values, facts, strict=True)
        ]
        if analysis._settings.features is not None or not all(map(math.isnan, values)):
            rows.append([label(measure) + f" ({unit})" * bool(unit), *cells])
    return rows


def sections(analysis: Analysis) -> dict[str, dict[str, str]]:
    """Give the facts of the summary under their headings."""
    hrv = {
        label(m): f"{format_number(m.value):>7} {m.feature.unit}".rstrip()
        + f" {TOO_SHORT_MARK}" * m.too_short
        for m in main_measures(analysis)
    }
    return {
        "Quality": quality_facts(analysis),
        f"{'Pulse' if analysis._is_pulse_wave else 'Heart'} rate variability": hrv,
        "Rhythm": rhythm_facts(analysis),
        "Beats": beat_facts(analysis),
    }


def as_text(analysis: Analysis) -> str:
    """Lay the summary out for a terminal."""
    quality, hrv, *others = (_section(*each) for each in sections(analysis).items())
    if any(measure.too_short for measure in main_measures(analysis)):
        hrv += f"\n  {TOO_SHORT_MARK} needs a longer recording"
    blocks = [
        analysis.name,
        *(_paragraph(f"Warning: {text}") for text in analysis.warnings),
        *(_paragraph(f"Caution: {text}") for text in caution_texts(analysis).values()),
    ]
    epochs = _columns(epoch_table(analysis)) if analysis._epochs else []
    return "\n\n".join([*blocks, quality, hrv, *epochs, *others, DISCLAIMER])


def _columns(rows: list[list[str]]) -> list[str]:
    """Lay a table out in as many blocks as the width needs."""
    names = ["Epochs", *(f"  {row[0]}" for row in rows[1:])]
    names = [name.ljust(max(map(len, names))) for name in names]
    blocks = [names]
    for column in list(zip(*rows, strict=True))[1:]:
        width = 2 + max(map(len, column))
        if blocks[-1] != names and len(blocks[-1][0]) + width > _WIDTH:
            blocks.append(names)
        blocks[-1] = [
            a + b.rjust(width) for a, b in zip(blocks[-1], column, strict=True)
        ]
    return ["\n".join(block) for block in blocks]


def _percent(share: float) -> str:
    return f"{100 * share:.1f} %"


def _paragraph(text: str) -> str:
    return textwrap.fill(text, _WIDTH, subsequent_indent="  ")


def _section(title: str, facts: dict[str, str]) -> str:
    return "\n".join([title, *(f"  {name:<20} {text}" for name, text in facts.items())])
