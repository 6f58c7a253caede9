"""The rows that one file adds to the table of features; this runs on the workers."""

import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

from hrvlearn._messages import collect_warnings, explain
from hrvlearn.analysis._beats import find_corrections, find_labelled_beats
from hrvlearn.analysis._corrections import Corrections
from hrvlearn.analysis._durations import rhythm_seconds, valid_seconds
from hrvlearn.analysis._output import Row, printable
from hrvlearn.analysis._parts import clean_parts, find_events, measure_epochs
from hrvlearn.analysis._settings import Settings, versions
from hrvlearn.exceptions import ReadWarning
from hrvlearn.features._base import ratio
from hrvlearn.io._recordings import (
    Recording,
    check_any_valid,
    find_beats,
    kind_of,
    row_spans,
)
from hrvlearn.records._epochs import Event
from hrvlearn.records._rr_series import RRSeries

_RHYTHMS = ("NSR", "AR", "AF")


class Measured(NamedTuple):
    """The rows of a file, why it failed if it did, and what its reader warned of."""

    rows: list[Row]
    error: str | None
    warning: str | None = None


def table_columns(settings: Settings) -> dict[str, type]:
    """Give the name and type of each cell of a row."""
    rhythm = [f"{name.lower()}_seconds" for name in _RHYTHMS] + ["af_burden"]
    has_events = settings.events is not None
    return {
        **({"subject": str, "epoch": int, "label": str} if has_events else {}),
        **({"window": int} if settings.window else {}),
        "start": float,
        "stop": float,
        "n_intervals": int,
        "valid_seconds": float,
        "artefact_share": float,
        **({} if settings.beats is None else {"n_edits": int}),
        **dict.fromkeys(settings.make_features().get_feature_names_out(), float),
        **dict.fromkeys(rhythm if settings.rhythm else [], float),
        **({"too_short_for": str} if has_events else {}),
        "warning": str,
        "error": str,
    }


def failure(settings: Settings, reason: str) -> Measured:
    """Return the one row of a file that could not be measured."""
    blanks = [None] * (len(table_columns(settings)) - 1)
    return Measured([[*blanks, printable(reason)]], reason)


def measure_file(settings: Settings, releases: dict[str, str], path: Path) -> Measured:
    """Measure a file; whatever is wrong with it costs only its own row."""
    for name, here in versions().items():
        if here != releases[name]:
            raise RuntimeError(f"A worker has {name} {here}, not {releases[name]}.")
    try:
        with collect_warnings() as heard:
            parts = _measure(settings, path)
    except Exception as error:
        return failure(settings, explain(error))
    columns = table_columns(settings)
    rows: list[Row] = []
    for cells in parts:
        cells["warning"] = _joined([*heard, cells.get("warning")])
        rows.append([cells.get(name) for name in columns])
    faults = [cells["error"] for cells in parts if cells.get("error")]
    if len(faults) == len(rows):
        return Measured(rows, faults[0])
    return Measured(
        rows, None, _joined([*heard, *(f"{path.name}: {f}" for f in faults[:3])])
    )


def _joined(messages: list[str | None]) -> str | None:
    return printable(" ".join(filter(None, messages))) or None


def _measure(settings: Settings, path: Path) -> list[dict[str, Any]]:
    """Return the cells of each row by name."""
    recording, whole, reading, corrections = settings.open(path), None, None, None
    if kind_of(recording) == "ppg":
        caution = settings.pulse_wave_caution(settings.rhythm)
        warnings.warn(f"{path.name}: {caution}", ReadWarning, stacklevel=1)
    events = [] if settings.events is None else find_events(settings, path, recording)
    if settings.beats is not None:
        whole, reading = find_labelled_beats(recording, settings)
        corrections = find_corrections(settings, path, recording, whole)
        if corrections and corrections.n_edits:
            whole, reading = corrections.beats, None
    if events:
        rows = list(_epoch_rows(recording, events, settings, corrections))
    else:
        rows, beats = _window_rows(recording, settings, corrections)
        whole = whole if settings.window else beats[0]
    measured = [row for row in rows if not row.get("error")]
    if corrections:
        for row in measured:
            row["n_edits"] = corrections.count_between(row["start"], row["stop"])
    if settings.rhythm:
        whole = (
            find_beats(recording, settings.make_detector()) if whole is None else whole
        )
        timeline = settings.find_rhythm(recording, whole, reading, corrections)
        for row in measured:
            row |= _rhythm_cells(timeline, row["start"], row["stop"])
    return rows


def _window_rows(
    recording: Recording, settings: Settings, corrections: Corrections | None
) -> tuple[list[dict[str, Any]], list[RRSeries]]:
    spans = row_spans(recording, settings.window, settings.step)
    beats, cleaned, marked = clean_parts(recording, spans, settings, corrections)
    check_any_valid(beats)
    step = settings.make_features()
    names, table = step.get_feature_names_out(), step._table(cleaned).tolist()
    rows = [
        {
            "window": number,
            "start": start,
            "stop": stop,
            "n_intervals": cleaned[number].n_intervals,
            "valid_seconds": valid_seconds(cleaned[number]),
            "artefact_share": marked[number].artefact_share,
            **dict(zip(names, table[number], strict=True)),
        }
        for number, (start, stop) in enumerate(spans)
    ]
    return rows, beats


def _epoch_rows(
    recording: Recording,
    events: list[Event],
    settings: Settings,
    corrections: Corrections | None,
) -> Iterator[dict[str, Any]]:
    epochs = measure_epochs(recording, events, settings, corrections)
    for number, epoch in enumerate(epochs):
        yield {
            **epoch._asdict(),
            **epoch.event._asdict(),
            **{measure.feature.name: measure.value for measure in epoch.measures},
            "epoch": number,
            "too_short_for": " ".join(epoch.too_short_for) or None,
            "warning": epoch.shortfall(settings),
        }


def _rhythm_cells(timeline: Any, start: float, stop: float) -> dict[str, float]:
    """Return the seconds in each rhythm, and AF's share of their sum."""
    cells = {
        f"{name.lower()}_seconds": rhythm_seconds(timeline, name, start, stop)
        for name in _RHYTHMS
    }
    return cells | {"af_burden": ratio(cells["af_seconds"], sum(cells.values()))}
