"""Telling a file's format by its content, and handing it to its reader."""

import errno
import os
import re
from dataclasses import replace
from os import PathLike
from pathlib import Path

import numpy as np

from hrvlearn.exceptions import ReadError
from hrvlearn.io import _signal
from hrvlearn.io._formats import wfdb
from hrvlearn.io._formats.biopac import is_biopac, read_biopac
from hrvlearn.io._formats.empatica import refuse_beatless_empatica
from hrvlearn.io._formats.signatures import BINARY_FORMATS, TEXT_FORMATS
from hrvlearn.io._formats.wfdb_annotations import LONGEST_INTERVAL
from hrvlearn.io._formats.wfdb_header import looks_like_header
from hrvlearn.io._request import PULSE_WAVE, LeadChoice, Request, option, reading
from hrvlearn.io._tables import workbook
from hrvlearn.io._tables.any_table import read_text_table
from hrvlearn.io._tables.table import TextTable
from hrvlearn.io._text import HEAD_BYTES, Text
from hrvlearn.records._ecg import ECG
from hrvlearn.records._heart_rate import rate_mismatch
from hrvlearn.records._rr_series import RRSeries
from hrvlearn.records._source import ECGSource
from hrvlearn.records._species import HUMAN

_EXPORT = "Export the recording as CSV or EDF."
_NOT_READ = {
    rb"\x1f\x8b\x08|BZh\d1AY|\xfd7zXZ|7z\xbc|Rar!": "It is compressed. Unpack it first.",
    rb"\xd0\xcf\x11\xe0": "It is an old or locked Office file. Save it as .xlsx or CSV.",
    rb"%PDF|\x89PNG|\xff\xd8\xff": f"It is a document or a picture. {_EXPORT}",
    rb"ANN  1\.0": "It holds ISHNE annotations. Read the ISHNE signal file instead.",
    rb"\x89HDF|\x93NUMPY|PAR1": f"HDF5, NumPy and Parquet files are not read. {_EXPORT}",
    rb"MATLAB \d": f"A MATLAB file is read only beside its WFDB header. {_EXPORT}",
    rb"version https://git-lfs": "It is a Git LFS pointer. Run `git lfs pull`.",
}
_MARKUP = re.compile(r"\s*(<[?!a-zA-Z]|\{\s*\"|\[\s*\{)")


def read(
    path: str | PathLike[str],
    *,
    fs: float | None = None,
    unit: str | None = None,
    column: int | str | None = None,
    channel: int | str | None = None,
    species: str = HUMAN,
    kind: str | None = None,
) -> ECG | RRSeries:
    r"""Read an ECG or beat intervals from a file, telling its format by content.

    It reads WFDB, EDF, BDF, ISHNE, BIOPAC, FIT, Polar .hrm, Suunto and Firstbeat .sdf,
    the exports of Apple Watch, Empatica, HRV Logger, Polar Flow and Polar Sensor Logger,
    and any text, CSV, TSV or .xlsx table of intervals, beat times or samples.

    Parameters
    ----------
    path : str or path-like
        The file. A WFDB record may be given by any of its files, or without a suffix.
    fs : float, default=None
        Sampling rate in Hz, in place of the file's. With it, an unnamed column is
        taken as samples or, if it only increases, as the sample numbers of beats.
    unit : str, default=None
        Unit of the values, in place of the file's: "s", "ms", "us", "ns", "min" or
        "samples" for intervals and beat times; "V", "mV", "uV" or "nV" for an ECG.
    column : int or str, default=None
        The column of a table, by name or by position from 0.
    channel : int or str, default=None
        The channel, by label or by position from 0. By default it is the first that is
        labelled as an ECG.
    species : {"human", "dog", "rabbit", "rat", "mouse"}, default="human"
        Whose heart it is. A unit that the file does not state is inferred from the
        intervals of that species.
    kind : {"ecg", "rr", "ppg"}, default=None
        What the file holds, where neither its names nor its values show that: samples
        of an ECG, or beats. A pulse wave ("ppg") is not read yet.

    Returns
    -------
    ECG or RRSeries
        The recording, named after the file. Dropouts are NaN in an ECG. In a series,
        dropouts, flagged rows and empty cells are invalid intervals.

    Raises
    ------
    hrvlearn.exceptions.ReadError
        If the file is damaged or ambiguous, or holds neither an ECG nor beats.
    OSError
        If it cannot be opened.

    Warns
    -----
    hrvlearn.exceptions.ReadWarning
        If only a part could be read, a unit had to be assumed, or the intervals do not
        fit the species.

    Examples
    --------
    >>> import pathlib, tempfile
    >>> import hrvlearn
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     path = pathlib.Path(folder, "rest.csv")
    ...     _ = path.write_text("RR (s);Artefact\n0,81;0\n0,79;0\n1,62;1\n0,80;0\n")
    ...     hrvlearn.read(path)
    RRSeries('rest', 4 intervals, 4.0 s, 1 invalid)
    """
    with reading(path, fs, unit, column, channel, species, kind, "first") as request:
        recording = _of_species(_read_any(request), request)
        if isinstance(recording, ECGSource):
            return _signal.load(recording)
        # The caller's unit is believed at any size; the first step will still warn.
        if unit is None and (mismatch := rate_mismatch(recording)):
            request.warn(mismatch)
        return recording


def read_source(
    path: str | PathLike[str],
    *,
    fs: float | None = None,
    unit: str | None = None,
    column: int | str | None = None,
    channel: int | str | None = None,
    species: str = HUMAN,
    kind: str | None = None,
    lead: LeadChoice = "unchecked",
) -> ECGSource | RRSeries:
    """Do as `read`, but leave the samples of EDF, BDF, WFDB and ISHNE in their file."""
    with reading(path, fs, unit, column, channel, species, kind, lead) as request:
        return _of_species(_read_any(request), request)


def _of_species(
    recording: ECGSource | RRSeries, request: Request
) -> ECGSource | RRSeries:
    """Mark the species, and as dropouts the intervals that are too long for an animal."""
    if request.kind not in (None, "ecg" if isinstance(recording, ECGSource) else "rr"):
        held = "an ECG" if isinstance(recording, ECGSource) else "beats"
        raise ReadError(
            f'It holds {held}, but {option("kind")} is "{request.kind}". Leave that out.'
        )
    species = request.species
    if species.name == HUMAN:
        return recording
    if isinstance(recording, ECGSource):
        return replace(recording, species=species.name)
    recording = recording._with(species=species.name)
    if rate_mismatch(recording):  # with none left valid, no step could say why
        return recording
    is_beat = recording.intervals <= 1000 * LONGEST_INTERVAL / species.time_scale
    return recording._with(valid=recording.valid & is_beat)


# Corrupt numbers overflow on their way to the checks that refuse them.
@np.errstate(all="ignore")
def _read_any(request: Request) -> ECGSource | RRSeries:
    if request.kind == "ppg":
        raise ReadError(f"It is stated to be {PULSE_WAVE}")
    request = replace(request, path=_existing_file(request.path))
    path = request.path
    with path.open("rb") as file:
        head = file.read(HEAD_BYTES)
    if not head:
        raise ReadError("It is empty.")
    for is_format, read_format in BINARY_FORMATS:
        if is_format(head):
            return read_format(request)
    # A signal file has no mark of its own, and may look like anything.
    header = path if path.suffix.lower() == ".hea" else wfdb.header_listing(path)
    if header is not None:
        return wfdb.read_record(header, request)
    if workbook.is_zip(head):
        return _read_workbook(request)
    for start, reason in _NOT_READ.items():
        if re.match(start, head):
            raise ReadError(reason)
    if (text := Text.from_file(path, head)) is not None:
        return _read_text(text, request)
    return _read_unmarked(head, request)


def _existing_file(path: Path) -> Path:
    if not path.is_file() and (header := Path(f"{path}.hea")).is_file():
        return header
    if path.is_dir():
        raise IsADirectoryError(errno.EISDIR, os.strerror(errno.EISDIR), str(path))
    if path.exists() and not path.is_file():
        raise ReadError("It is a pipe or a device. Save the recording to a file first.")
    return path


def _read_text(text: Text, request: Request) -> ECGSource | RRSeries:
    head = text.head()
    if _MARKUP.match(head):
        raise ReadError(f"It is XML, HTML or JSON, which is not read. {_EXPORT}")
    if looks_like_header(head):
        return wfdb.read_record(request.path, request)
    for is_format, read_format in TEXT_FORMATS:
        if is_format(head):
            return read_format(text, request)
    refuse_beatless_empatica(head)
    return read_text_table(TextTable(text), request)


def _read_workbook(request: Request) -> ECGSource | RRSeries:
    """Read the one sheet that holds a recording; notes on other sheets are passed over."""
    recordings, errors = {}, {}
    sheets = workbook.read_sheets(request.path)
    for name, text in sheets.items():
        attempt = replace(request, notes=[])
        try:
            recordings[name] = (_read_text(text, attempt), attempt.notes)
        except ReadError as error:
            errors[name] = error
    if len(recordings) > 1:
        raise ReadError(
            f"The sheets {', '.join(map(repr, recordings))} each hold a recording. Save "
            "the one that is wanted as a file of its own."
        )
    if not recordings:
        longest = max(errors, key=lambda name: len(sheets[name].whole()), default=None)
        raise ReadError("It is empty.") if longest is None else errors[longest]
    ((recording, notes),) = recordings.values()
    request.notes.extend(notes)
    return recording


def _read_unmarked(head: bytes, request: Request) -> ECGSource | RRSeries:
    """Read a binary file that starts with no signature."""
    path = request.path
    suffix = path.suffix.lower()
    if wfdb.is_annotation_file(path):
        return wfdb.read_beats(request)
    if is_biopac(head):
        return read_biopac(request)
    if header := wfdb.header_listing(path, search=True):
        return wfdb.read_record(header, request)
    header = wfdb.header_beside(path)
    if header is not None:
        wfdb.member_files(header)  # a corrupt header is the likelier cause
    if suffix in wfdb.ANNOTATORS and (header or suffix == ".atr"):
        return wfdb.read_beats(request)
    hint = f" A WFDB signal needs its header, {path.stem}.hea, beside it."
    raise ReadError(
        "It is in no format that hrvlearn reads, or its start is corrupt."
        + (hint if suffix in (".dat", ".mat") else f" {_EXPORT}")
    )
