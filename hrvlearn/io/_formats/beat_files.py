"""Files of beats for a person to check: one row a beat, or WFDB annotations."""

import math
import re
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import NamedTuple

import numpy as np

from hrvlearn._runs import runs_of
from hrvlearn._typing import BoolArray, FloatArray, StrArray
from hrvlearn.exceptions import ReadError
from hrvlearn.io import _sheets
from hrvlearn.io._formats.wfdb_annotations import (
    BAD,
    GOOD,
    LONGEST_INTERVAL,
    read_annotations,
)
from hrvlearn.io._request import Request
from hrvlearn.io._text import Text
from hrvlearn.records._rr_series import RRSeries
from hrvlearn.records._species import HUMAN, SPECIES

COLUMNS = ("time", "label", "valid", "doubt")
TABLE_SUFFIXES = (".csv", ".tsv", ".txt", ".xlsx")

_HEADER = re.compile(r'\W*time"?[,;\t]"?label"?[,;\t]"?valid\b', re.IGNORECASE)
_TITLES = {name: [name] for name in COLUMNS[:3]}
_FLAGS = {
    **dict.fromkeys(["", "1", "1.0", "1,0", "true", "yes"], True),
    **dict.fromkeys(["0", "0.0", "0,0", "false", "no"], False),
}
_KIND_OF_SYMBOL = {
    **dict.fromkeys("NLRB", "N"),
    **dict.fromkeys("SAaJejn", "S"),
    **dict.fromkeys("VEr", "V"),
    **dict.fromkeys("QF/f?", "Q"),
}
CLOSEST = 0.03  # s at a human's pace; nearer beats are one beat, listed twice
_ROUNDING = 0.0006  # s; a spreadsheet may keep only three decimals


class MarkedBeats(NamedTuple):
    """The beats of a file, as yet unchecked."""

    times: FloatArray
    labels: StrArray  # a kind or nothing, and "!" behind one that a person confirms
    flags: BoolArray  # whether the interval that each beat ends is valid
    places: list[str]  # where each beat stands, for errors
    precision: float  # of the times, in s
    is_table: bool = False

    @property
    def kinds(self) -> StrArray:
        """The labels, without their "!"."""
        return self.labels.astype("U1")

    def check_order(self, closest: float, known: FloatArray) -> None:
        """Raise unless each beat is `closest` s after the last, or both are `known`."""
        steps = np.diff(self.times)
        first, end = known.searchsorted(
            [self.times[:-1] - self.precision, self.times[1:] + self.precision]
        )
        for odd in np.flatnonzero(
            (steps <= 0) | ((steps < closest) & (end - first < 2))
        ):
            earlier, later = self.times[odd : odd + 2]
            mend = f"repeats the one at {earlier:.3f} s. Delete one of them"
            if later < earlier - CLOSEST:
                mend = (
                    f"comes before the one above it, at {earlier:.3f} s. Sort by time"
                )
            raise ReadError(
                f"The beat at {later:.3f} s in {self.places[odd + 1]} {mend}."
            )


def possible_intervals(times: FloatArray, species: str) -> BoolArray:
    """Tell which intervals are short enough to be one."""
    return np.diff(times) <= LONGEST_INTERVAL / SPECIES[species].time_scale


def kinds_of(labels: StrArray) -> StrArray:
    """Sum up WFDB's symbols as N, S, V and Q."""
    symbols, numbers = np.unique(labels, return_inverse=True)
    return np.array([_KIND_OF_SYMBOL.get(s, "Q") for s in symbols], "U1")[numbers]


def is_beat_table(head: str) -> bool:
    """Tell whether a text starts with the header that `hrvlearn beats` writes."""
    return bool(_HEADER.match(head))


def read_beat_table(text: Text, request: Request) -> RRSeries:
    """Read such a table as a recording of its own."""
    path = Path(request.path.name)
    lines = _sheets.read_lines(path, text.whole(), _TITLES, ["time"])
    marked = from_lines(str(path), lines)
    marked.check_order(0, marked.times)
    valid = marked.flags[1:] & possible_intervals(marked.times, request.species.name)
    labels = np.where(marked.kinds == "", "N", marked.kinds)
    series = RRSeries._from_detected(marked.times, valid, request.name, HUMAN)
    return series._with(labels=labels if any(marked.kinds) else None, resolution=None)


def read_marked_beats(path: Path, fs: float | None) -> MarkedBeats:
    """Read a table, or annotations that are at `fs` unless they state their rate."""
    if path.suffix.lower() in TABLE_SUFFIXES:
        return from_lines(str(path), _sheets.read_sheet(path, _TITLES, ["time"]))
    marks = read_annotations(path)
    if not marks.complete:
        raise ReadError(f"{path} is cut short. Save it again.")
    if not (fs := marks.fs or fs):
        raise ReadError(f"{path} does not state the rate of its sample numbers.")
    numbers = np.flatnonzero(marks.is_beat)
    samples = marks.samples[numbers]
    places = [f"annotation {number + 1} of {path}" for number in numbers]
    flags = np.append(True, marks.not_marked_bad(samples))[: samples.size]
    labels = kinds_of(marks.symbols[numbers])
    return MarkedBeats(samples / fs, labels, flags, places, 0.501 / fs)


def write_beat_table(path: Path, beats: RRSeries, doubts: StrArray) -> None:
    """Write a row for each beat; its `valid` is that of the interval that it ends."""
    labels = (
        np.full(doubts.size, "") if beats.labels is None else kinds_of(beats.labels)
    )
    rows = zip(
        beats.beat_times, labels, np.append(True, beats.valid), doubts, strict=True
    )
    with path.open("w", encoding="utf-8", newline="") as file:
        file.write(",".join(COLUMNS) + "\n")
        file.writelines(f"{t:.6f},{k},{int(ok)},{why}\n" for t, k, ok, why in rows)


def write_annotations(path: Path, beats: RRSeries, fs: float) -> None:
    """Write WFDB annotations, with invalid intervals between marks of signal quality."""
    import wfdb

    samples = np.round(beats.beat_times * fs).astype(np.int64)
    labels = ["N"] * samples.size if beats.labels is None else kinds_of(beats.labels)
    marks = [(at, str(kind), 0, "") for at, kind in zip(samples, labels, strict=True)]
    for first, end in runs_of(~beats.valid):
        marks += [
            (samples[first] + 1, "~", -1, BAD),
            (samples[end] - 1, "~", 0, GOOD),
        ]
    times, symbols, subtypes, notes = zip(*sorted(marks), strict=True)
    with TemporaryDirectory() as folder:  # wfdb takes only plain names
        wfdb.wrann(
            "beats",
            "ann",
            np.array(times),
            list(symbols),
            np.array(subtypes),
            aux_note=list(notes),
            fs=fs,
            write_dir=folder,
        )
        path.write_bytes(Path(folder, "beats.ann").read_bytes())


def from_lines(name: str, lines: list[_sheets.Line], unit: str = "line") -> MarkedBeats:
    """Parse the rows of a table of beats."""
    places = [f"{unit} {line} of {name}" for line, _ in lines]
    rows = [_parse(cells, at) for (_, cells), at in zip(lines, places, strict=True)]
    if not rows:
        raise ReadError(f"{name} lists no beats.")
    times, labels, flags = map(np.array, zip(*rows, strict=True))
    return MarkedBeats(times, labels, flags, places, _ROUNDING, is_table=True)


def _parse(cells: dict[str, str], place: str) -> tuple[float, str, bool]:
    time = _sheets.seconds_in(cells["time"], f"The time in {place}")
    if math.isnan(time):
        raise ReadError(f"The time in {place} is missing. Delete the whole row.")
    label, mark, _ = cells.get("label", "").partition("!")
    label = label.upper() if label in ("n", "s", "v", "q") else label
    if (label or mark) and label not in _KIND_OF_SYMBOL:
        raise ReadError(f"The label in {place} is {label[:30]!r}. Use N, S, V or Q.")
    if (is_valid := _FLAGS.get(cells.get("valid", "").lower())) is None:
        raise ReadError(f"valid in {place} is {cells['valid'][:30]!r}. Use 1 or 0.")
    return time, _KIND_OF_SYMBOL.get(label, "") + mark, is_valid
