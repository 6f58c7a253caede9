"""Telling a file's format by its content, and handing it to its reader."""

import errno
import os
import re
import zipfile
from dataclasses import replace
from pathlib import Path

import numpy as np

from hrvlearn.exceptions import ReadError
from hrvlearn.io._archives import is_gzip, is_zip, read_gzip, read_zip
from hrvlearn.io._formats import bids, brainvision_header, wfdb
from hrvlearn.io._formats.biopac import is_biopac, read_biopac
from hrvlearn.io._formats.brainvision import read_by_header
from hrvlearn.io._formats.empatica import refuse_beatless_empatica
from hrvlearn.io._formats.signatures import ARRAY_FORMATS, BINARY_FORMATS, TEXT_FORMATS
from hrvlearn.io._formats.wfdb_header import looks_like_header
from hrvlearn.io._listing import archive_around
from hrvlearn.io._request import Request
from hrvlearn.io._tables import workbook
from hrvlearn.io._tables.any_table import read_text_table
from hrvlearn.io._tables.table import TextTable
from hrvlearn.io._text import HEAD_BYTES, Text
from hrvlearn.records._rr_series import RRSeries
from hrvlearn.records._source import ECGSource

_EXPORT = "Export the recording as CSV or EDF."
_NOT_READ = {
    rb"BZh\d1AY|\xfd7zXZ|7z\xbc|Rar!|(?s:.{257})ustar": (
        "Of archives, only .gz and .zip are read. Unpack it first."
    ),
    rb"\xd0\xcf\x11\xe0": "It is an old or locked Office file. Save it as .xlsx or CSV.",
    rb"%PDF|\x89PNG|\xff\xd8\xff": f"It is a document or a picture. {_EXPORT}",
    rb"ANN  1\.0": "It holds ISHNE annotations. Read the ISHNE signal file instead.",
    rb"\x89HDF|PAR1": f"HDF5 and Parquet files are not read. {_EXPORT}",
    rb"version https://git-lfs": "It is a Git LFS pointer. Run `git lfs pull`.",
}
_MARKUP = re.compile(r"\s*(<[?!a-zA-Z]|\{\s*\"|\[\s*\{)")


# Corrupt numbers overflow on their way to the checks that refuse them.
@np.errstate(all="ignore")
def read_file(request: Request) -> ECGSource | RRSeries:
    """Read the file of a request, or the member of a zip archive that it leads to."""
    if (archive := archive_around(request.path)) and zipfile.is_zipfile(archive):
        member = request.path.relative_to(archive).as_posix()
        return read_zip(replace(request, path=archive), read_file, member)
    request = replace(request, path=_existing_file(request.path))
    with request.path.open("rb") as file:
        head = file.read(HEAD_BYTES)
    if not head:
        raise ReadError("It is empty.")
    return _read_by_start(head, request)


def _read_by_start(head: bytes, request: Request) -> ECGSource | RRSeries:
    """Try the surest signs of a format first."""
    path = request.path
    for is_format, read_format in BINARY_FORMATS:
        if is_format(head):
            return read_format(request)
    # A signal file has no mark of its own, and may look like anything.
    header = path if path.suffix.lower() == ".hea" else wfdb.header_listing(path)
    if header is not None:
        return wfdb.read_record(header, request)
    if header := brainvision_header.header_beside(path):
        return read_by_header(header, request)
    for is_format, read_format in ARRAY_FORMATS:
        if is_format(head):
            return read_format(request)
    if is_gzip(head):
        return read_gzip(request, read_file)
    if is_zip(head):
        is_workbook = workbook.is_workbook(path)
        return _read_workbook(request) if is_workbook else read_zip(request, read_file)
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
    return bids.table_of(path) or path


def _read_text(text: Text, request: Request) -> ECGSource | RRSeries:
    head = text.head()
    if looks_like_header(head):
        return wfdb.read_record(request.path, request)
    for is_format, read_format in TEXT_FORMATS:
        if is_format(head):
            return read_format(text, request)
    if _MARKUP.match(head):
        raise ReadError(f"It is XML, HTML or JSON, which is not read. {_EXPORT}")
    path = request.packed or request.path
    if description := bids.describe(path):
        return bids.read_bids(text, description, request)
    refuse_beatless_empatica(head)
    try:
        return read_text_table(TextTable(text), request)
    except ReadError as error:
        if not bids.is_physio(path):
            raise
        raise ReadError(
            f"{error} If it is a BIDS recording, put beside it the .json sidecar that "
            "has its SamplingFrequency and Columns."
        ) from error


def _read_workbook(request: Request) -> ECGSource | RRSeries:
    """Read the one sheet that holds a recording; notes on other sheets are passed over."""
    recordings, errors = {}, {}
    sheets = workbook.read_sheets(request.path)
    for name, text in sheets.items():
        attempt = request.attempt()
        try:
            recordings[name] = (_read_text(text, attempt), attempt)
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
    ((recording, attempt),) = recordings.values()
    request.adopt(attempt)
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
    hints = {
        ".dat": f"A WFDB signal needs its header, {path.stem}.hea, beside it.",
        ".eeg": f"BrainVision data need their header, {path.stem}.vhdr, beside them.",
    }
    raise ReadError(
        "It is in no format that hrvlearn reads, or its start is corrupt. "
        + hints.get(suffix, _EXPORT)
    )
