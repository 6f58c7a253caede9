"""WFDB (PhysioNet) records, by any of their files."""

import glob
from contextlib import suppress
from dataclasses import replace
from functools import partial
from os import PathLike
from pathlib import Path
from typing import TypeAlias

from hrvlearn.exceptions import ReadError
from hrvlearn.io import _signal
from hrvlearn.io._formats.wfdb_annotations import Annotations, read_annotations
from hrvlearn.io._formats.wfdb_header import Header, read_header
from hrvlearn.io._formats.wfdb_samples import open_samples
from hrvlearn.io._leads import Channels, Opener
from hrvlearn.io._limits import check_gaps
from hrvlearn.io._request import Request, option, reading
from hrvlearn.io._units import MILLIVOLTS_PER, parse_unit
from hrvlearn.records._rr_series import RRSeries
from hrvlearn.records._source import ECGSource

# In order of trust: audited labels come before a detector's.
_DETECTORS = (".qrs", ".gqrs", ".wqrs", ".sqrs")
ANNOTATORS = (".atr", ".ecg", ".ari", ".qrsc", *_DETECTORS, ".ann")
_LONGEST_NAME = 255  # bytes, in any file system
_ABSENT = "~"  # names a segment or a signal file that holds nothing

_Segment: TypeAlias = tuple[int, Path, Header]  # its first frame, and its own header


def open_signal(header_path: str | PathLike[str], channel: int | str = 0) -> ECGSource:
    """Open one signal of a record, whatever it holds."""
    with reading(header_path, channel=channel, kind="ecg") as request:
        return _open_lead(request.path, read_header(request.path), request)


def header_beside(path: Path) -> Path | None:
    """Return the header that has a file's stem, if there is one."""
    candidates = (path.with_suffix(suffix) for suffix in (".hea", ".HEA"))
    return next((header for header in candidates if header.is_file()), None)


def header_listing(path: Path, *, search: bool = False) -> Path | None:
    """Return the header whose signal file this is; `search` tries the whole folder."""
    beside = header_beside(path)
    headers = sorted(path.parent.glob("*.hea")) if search else [beside]
    for header in filter(None, headers):
        with suppress(ValueError, OSError):
            if path.name.casefold() in map(str.casefold, member_files(header)):
                return header
    return None


def member_files(header_path: Path) -> set[str]:
    """Return the names of the signal files and segment headers that a header lists."""
    header = read_header(header_path)
    segments = {f"{name}.hea" for name, _ in header.segments}
    return segments | {signal.file_name for signal in header.signals}


def read_record(header_path: Path, request: Request) -> ECGSource | RRSeries:
    """Open a record's ECG or, where no signal is at hand, read its annotated beats."""
    header = read_header(header_path)
    files = [_locate(header_path, signal.file_name) for signal in header.signals]
    wants_signal = (
        request.channel is not None
        or request.kind in ("ecg", "ppg")
        or request.path in files
    )
    if request.kind == "rr" and (found := _find_beats(header_path)):
        return _to_series(found[1], header_path, request)
    if header.segments or any(file.is_file() for file in files):
        return _open_lead(header_path, header, request)
    if not wants_signal and (found := _find_beats(header_path)):
        return _to_series(found[1], header_path, request)
    signal = f"its signal file {files[0].name}" if files else "a signal"
    raise ReadError(
        f"The WFDB record has neither {signal} nor, to be read in its place, beat "
        "annotations. Put the record's files in one folder."
    )


def read_beats(request: Request) -> ECGSource | RRSeries:
    """Read an annotation file; if it marks no beats, read its record another way."""
    header_path = header_beside(request.path)
    if request.kind in ("ecg", "ppg") and header_path is not None:
        return read_record(header_path, request)
    marks = read_annotations(request.path)
    if _has_beats(marks):
        return _to_series(marks, header_path, request)
    if header_path is None or not marks.complete:
        raise ReadError("The WFDB annotation file marks no beats.")
    if found := _find_beats(header_path):
        request.warn(f"It marks no beats, so those of {found[0].name} were read.")
        return _to_series(found[1], header_path, request)
    request.warn("It marks no beats, so the record's ECG was read.")
    return read_record(header_path, request)


def _has_beats(marks: Annotations) -> bool:
    return marks.beats()[0].size > 1


def _find_beats(header_path: Path) -> tuple[Path, Annotations] | None:
    """Find the most trusted annotation file with beats; odd names must prove whole."""
    others = sorted(header_path.parent.glob(f"{glob.escape(header_path.stem)}.*"))
    for suffix in ANNOTATORS:
        for path in (other for other in others if other.suffix.lower() == suffix):
            if _has_beats(marks := read_annotations(path)):
                return path, marks
    for path in others:
        with suppress(ValueError, OSError):
            if path.is_file() and is_annotation_file(path):
                return path, read_annotations(path)
    return None


def is_annotation_file(path: Path) -> bool:
    """Tell by content alone whether a file holds beat annotations."""
    try:
        marks = read_annotations(path)
    except ValueError:
        return False
    return marks.complete and _has_beats(marks) and not (marks.symbols == " ").any()


def _to_series(
    marks: Annotations, header_path: Path | None, request: Request
) -> RRSeries:
    fs = request.fs or marks.fs or (header_path and read_header(header_path).fs)
    if not fs:
        raise ReadError(
            f"WFDB annotations count samples, and {request.name}.hea, which gives their "
            f"rate, is not beside them. Put it there, or give the rate with {option('fs')}."
        )
    if not marks.complete:
        request.warn(
            "The annotations are truncated; the beats before the cut were read."
        )
    return marks.beat_series(fs, request.name)


def _locate(header_path: Path, file_name: str) -> Path:
    """Find a file that a header names, also if a copy has changed its letter case."""
    path = header_path.parent / Path(file_name).name
    if len(path.name.encode()) > _LONGEST_NAME:
        raise ReadError(
            f"The WFDB header {header_path.name} is corrupt at a file name."
        )
    spellings = (
        path,
        path.with_name(path.name.upper()),
        path.with_name(path.name.lower()),
    )
    return next((spelling for spelling in spellings if spelling.is_file()), path)


def _open_lead(header_path: Path, header: Header, request: Request) -> ECGSource:
    if header.segments:
        parts = _read_segments(header_path, header)
        signals, opener = parts[0][2].signals, partial(_open_segments, header, parts)
    else:
        signals, opener = header.signals, partial(_open_whole, header_path, header)
    return choose_lead([signal.label for signal in signals], opener, request)


def choose_lead(labels: list[str], opener: Opener, request: Request) -> ECGSource:
    """Open a record's ECG; if it names no signal, that is presumed to be the first."""
    # WFDB's tools describe a nameless signal as "record 100, signal 0".
    labels = ["" if ", signal " in label else label for label in labels]
    presumed = None if any(labels) else 0
    return Channels(labels, opener, request, presumed=presumed).ecg()


def _open_whole(
    header_path: Path, header: Header, index: int, request: Request
) -> ECGSource:
    signal = header.signals[index]
    fetch, n_frames = _open_stored(header_path, header, index, request)
    return _signal.make_source(
        fetch,
        n_frames * signal.per_frame,
        header.fs * signal.per_frame,
        signal.unit,
        request,
        width=-(
            -len(header.signals) // 4
        ),  # larger blocks, as each call of wfdb is dear
    )


def _open_stored(
    header_path: Path, header: Header, index: int, request: Request
) -> tuple[_signal.Fetch, int]:
    name = header.signals[index].file_name
    path = _locate(header_path, name)
    if not path.is_file():
        raise ReadError(f"The signal file {name} is missing. Put it beside its header.")
    fetch, present = open_samples(header_path, path, header, index)
    present = min(present, header.n_samples or present)
    return fetch, _signal.reconcile_length(
        header.n_samples, present, header.fs, request
    )


def _read_segments(header_path: Path, header: Header) -> list[_Segment]:
    parts, n_frames = [], 0
    for name, length in header.segments:
        if name != _ABSENT:
            path = _locate(header_path, f"{name}.hea")
            if not path.is_file():
                raise ReadError(f"The segment header {name}.hea is missing.")
            parts.append((n_frames, path, replace(read_header(path), n_samples=length)))
        n_frames += length
    if not parts:
        raise ReadError("It holds no signal.")
    return parts


def _open_segments(
    header: Header, parts: list[_Segment], position: int, request: Request
) -> ECGSource:
    """Join a signal across segments, with NaN wherever one lacks it."""
    # A first segment of no length lists every signal, and the others may then vary.
    layout = parts[0][2]
    wanted = layout.signals[position]
    unit = parse_unit(wanted.unit) or ""

    pieces = []
    for start, path, part in parts:
        labels = [signal.label for signal in part.signals]
        if not part.n_samples or wanted.label not in labels:
            continue
        in_place = labels[position : position + 1] == [wanted.label]
        index = position if in_place else labels.index(wanted.label)
        signal = part.signals[index]
        if signal.file_name == _ABSENT:
            continue
        if part.fs != header.fs or signal.per_frame != wanted.per_frame:
            raise ReadError(
                f"The segment {path.stem} has another rate than its record."
            )
        if signal.unit != wanted.unit:
            own = MILLIVOLTS_PER.get(parse_unit(signal.unit) or "")
            if own is None or unit not in MILLIVOLTS_PER:
                raise ReadError(
                    f"The segment {path.stem} has another unit than the first."
                )
            gain = signal.gain * MILLIVOLTS_PER[unit] / own
            signals = part.signals.copy()
            signals[index] = replace(signal, gain=gain)
            part = replace(part, signals=signals)
        fetch, length = _open_stored(path, part, index, request)
        pieces.append(
            _signal.Piece(start * signal.per_frame, length * signal.per_frame, fetch)
        )
    n_samples = sum(length for _, length in header.segments) * wanted.per_frame
    check_gaps(sum(piece.size for piece in pieces), n_samples)
    return _signal.make_source(
        _signal.join_pieces(pieces),
        n_samples if pieces else 0,
        header.fs * wanted.per_frame,
        wanted.unit,
        request,
        width=len(layout.signals),
    )
