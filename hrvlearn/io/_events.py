"""The events of a recording, from a table, a BIDS events file or its own markers."""

import math
import re
import warnings
from collections.abc import Iterable, Mapping
from os import PathLike
from pathlib import Path
from typing import Any, NamedTuple

from hrvlearn.exceptions import ReadError, ReadWarning
from hrvlearn.io import _sheets
from hrvlearn.io._formats import bids
from hrvlearn.io._markers import has_markers, read_markers
from hrvlearn.records._epochs import Event, plain_label

ANY_FILE = ".*"  # ends the path of a record that has a name, but no file
_TITLES = {
    "onset": ["onset"],
    "duration": ["duration"],
    "label": ["label", "trial_type", "condition", "description"],
    "file": ["file", "path"],
    "subject": ["subject"],
}
_NEEDED = ("onset", "duration", "label")
_SAME_START = 0.1  # s; the first sample may be stamped a step or two after 0


class _Row(NamedTuple):
    event: Event
    file: str | None


def events_of(
    events: Any, recording: Path, end: float, clock_start: float = 0.0
) -> list[Event]:
    """Return the events of one recording, whose last marker lasts until `end` s.

    `clock_start` is the time that a signal's file gives to its first sample.
    """
    if isinstance(events, str | PathLike):
        path = Path(events).expanduser()
        if has_markers(path):
            markers = read_markers(path, end)
            _warn_of_other_clock(markers, recording, end, clock_start)
            return markers
        lines = _sheets.read_sheet(path, _TITLES, _NEEDED)
        rows = [_parse(cells, f"line {line} of {path}") for line, cells in lines]
        where, lead = str(path), _lead_of_physio(path, recording)
    else:
        rows = [
            _parse(cells, f"row {n} of events")
            for n, cells in enumerate(_cells(events))
        ]
        where, lead = "events", 0.0
    own = [row for row in rows if row.file is None or _names(row.file, recording)]
    if len(entries := sorted({str(row.file) for row in own})) > 1:
        raise ReadError(
            f"In {where}, both {entries[0]} and {entries[1]} fit this recording. Spell "
            "each file in one way, or keep only the rows of this one."
        )
    if not own:
        why = f"for {recording.stem} in its column file" if rows else "at all"
        raise ReadError(f"{where} lists no event {why}.")
    if not lead:
        _warn_of_other_clock([row.event for row in own], recording, end, clock_start)
    return [e._replace(start=e.start + lead, stop=e.stop + lead) for e, _ in own]


def path_of(record: Any) -> Path:
    """Return what stands for the file of a record."""
    return Path(f"{record.name or 'recording'}{ANY_FILE}")


def names_files(events: Any) -> bool:
    """Tell whether a table says which recording each of its events belongs to."""
    if not isinstance(events, str | PathLike):
        return any("file" in cells for cells in _cells(events))
    path = Path(events).expanduser()
    lines = [] if has_markers(path) else _sheets.read_sheet(path, _TITLES, _NEEDED)
    return any("file" in cells for _, cells in lines)


def _warn_of_other_clock(
    events: list[Event], recording: Path, duration: float, start: float
) -> None:
    """Warn if events may be on the clock of a file, which a signal does not keep."""
    if abs(start) > _SAME_START and any(
        event.stop > start and event.start < start + duration for event in events
    ):
        size = f"{round(abs(start), 3):.13g} s"
        first, mend = (
            (size, f"subtract {size} from")
            if start > 0
            else (f"-{size}", f"add {size} to")
        )
        warnings.warn(
            f"The times of {recording.stem} start at {first}, but onsets count from its "
            f"first sample. If yours are on the file's clock, the epochs are misplaced: "
            f"{mend} each onset.",
            ReadWarning,
            stacklevel=4,
        )


def _parse(cells: Mapping[str, str], where: str) -> _Row:
    onset, duration = (
        _sheets.seconds_in(cells[name], f"The {name} in {where}")
        for name in ("onset", "duration")
    )
    blank = [name for name in ("label", "file", "subject") if cells.get(name) == ""]
    if math.isnan(onset) or blank:
        raise ReadError(
            f"The {[*blank, 'onset'][0]} in {where} is missing. Fill it in."
        )
    if duration < 0:
        raise ReadError(f"The duration in {where} is negative.")
    event = Event(
        plain_label(cells["label"]), onset, onset + duration, cells.get("subject")
    )
    return _Row(event, cells.get("file"))


def _cells(events: Any) -> Iterable[dict[str, str]]:
    """Spell out a table that is in memory, as a file would."""
    import pandas as pd

    try:
        table = pd.DataFrame(events)
    except (TypeError, ValueError):
        table = pd.DataFrame()
    if list(table.columns) == [0, 1, 2]:
        table.columns = list(_NEEDED)
    rows = _sheets.spell_out(table, _TITLES)
    if table.columns.empty or not all(set(_NEEDED) <= set(row) for row in rows):
        raise ValueError(
            "events must be a file, or a table with one column each of onset and duration "
            "in s and of label, such as [(0, 300, 'rest'), (300, 120, 'task')]."
        )
    return rows


def _names(entry: str, recording: Path) -> bool:
    """Tell whether an entry is the end of a recording's path, with or without suffix."""
    parts = tuple(part for part in re.split(r"[\\/]", entry) if part.strip("."))
    if recording.suffix == ANY_FILE:
        return any(recording.stem in (last, Path(last).stem) for last in parts[-1:])
    spellings = (recording.absolute(), recording.absolute().with_suffix(""))
    return any(path.parts[-len(parts) :] == parts for path in spellings)


def _lead_of_physio(events: Path, recording: Path) -> float:
    """Return how long before the clock of BIDS events a physio recording starts, in s."""
    if "_physio" not in recording.name or not events.stem.endswith("_events"):
        return 0.0
    physio = recording
    if recording.suffix == ANY_FILE:
        physio = events.with_name(
            recording.name.partition("_physio")[0] + "_physio.tsv.gz"
        )
    if (description := bids.describe(physio)) is None:
        if physio is recording or not physio.name.startswith("sub-"):
            return 0.0
        raise ReadError(
            f"The onsets of {events.name} count from the StartTime of {physio.name}, whose "
            ".json sidecar is not beside it. Put it there."
        )
    start = description.get("StartTime", 0)
    if isinstance(start, bool) or not isinstance(start, int | float):
        raise ReadError(
            f"The sidecar of {physio.name} must give StartTime as a number."
        )
    return -float(start)
