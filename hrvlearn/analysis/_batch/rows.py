"""The rows that one file adds to the table of features; this runs on the workers."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

from hrvlearn._messages import collect_warnings, explain
from hrvlearn.analysis._durations import rhythm_seconds, valid_seconds
from hrvlearn.analysis._output import Row, printable
from hrvlearn.analysis._settings import Settings, versions
from hrvlearn.features._base import ratio
from hrvlearn.io._recordings import cut_rows, find_beats

_RHYTHMS = ("NSR", "AR", "AF")


class Measured(NamedTuple):
    """The rows of a file, why it failed if it did, and what its reader warned of."""

    rows: list[Row]
    error: str | None
    warning: str | None = None


def table_columns(settings: Settings) -> dict[str, type]:
    """Give the name and type of each cell of a row."""
    rhythm = [f"{name.lower()}_seconds" for name in _RHYTHMS] + ["af_burden"]
    return {
        **({"window": int} if settings.window else {}),
        "start": float,
        "stop": float,
        "n_intervals": int,
        "valid_seconds": float,
        "artefact_share": float,
        **dict.fromkeys(settings.make_features().get_feature_names_out(), float),
        **dict.fromkeys(rhythm if settings.rhythm else [], float),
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
            numbers = list(_measure(settings, path))
    except Exception as error:
        return failure(settings, explain(error))
    warning = printable(" ".join(heard)) or None
    return Measured([[*row, warning, None] for row in numbers], None, warning)


def _measure(settings: Settings, path: Path) -> Iterator[list[float]]:
    recording = settings.open(path)
    detector = settings.make_labelling_detector()
    rows = cut_rows(recording, settings.window, settings.step, detector)
    starts, stops, beats = zip(*rows, strict=True)
    _, cleaned, marked = settings.clean(beats)
    table = settings.make_features()._table(cleaned)
    timeline = None
    if settings.rhythm:
        whole = beats[0]
        if settings.window:
            whole = find_beats(recording, settings.make_detector())
        timeline = settings.find_rhythm(recording, whole)
    for row, series in enumerate(cleaned):
        yield [
            *([row] if settings.window else []),
            starts[row],
            stops[row],
            series.n_intervals,
            valid_seconds(series),
            marked[row].artefact_share,
            *table[row].tolist(),
            *(_rhythm_cells(timeline, starts[row], stops[row]) if timeline else []),
        ]


def _rhythm_cells(timeline: Any, start: float, stop: float) -> list[float]:
    """Return the seconds in each rhythm, and AF's share of their sum."""
    seconds = {name: rhythm_seconds(timeline, name, start, stop) for name in _RHYTHMS}
    return [*seconds.values(), ratio(seconds["AF"], sum(seconds.values()))]
