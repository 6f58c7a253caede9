"""The lines of a manifest: each file with its label and its subject."""

import os
import re
import unicodedata
from pathlib import Path
from typing import NamedTuple

from hrvlearn.io import _code_pages, _limits, _sheets
from hrvlearn.io._request import option

_COLUMNS = ("path", "label", "subject")
_LEADING_ZEROS = re.compile(r"(?<![\d.,])0+(?=\d)")


class _Entry(NamedTuple):
    line: int
    name: str
    label: str
    subject: str


def read_entries(manifest: Path, encoding: str | None = None) -> dict[Path, _Entry]:
    """Return what the manifest says of each file, by its absolute path."""
    entries: dict[Path, _Entry] = {}
    for line, cells in _read_cells(manifest, _decode(manifest, encoding)):
        if empty := [name for name in _COLUMNS if not cells.get(name)]:
            raise ValueError(
                f"Line {line} of {manifest} has no {empty[0]}. Fill it in."
            )
        path = _locate(manifest.parent, cells["path"])
        if path in entries:
            raise ValueError(
                f"Lines {entries[path].line} and {line} of {manifest} name the same "
                "file, which could then be both trained and tested on. Remove one."
            )
        entries[path] = _Entry(line, *(cells[name] for name in _COLUMNS))
    if not entries:
        raise ValueError(f"{manifest} lists no recordings.")
    for column in ("label", "subject"):
        _check_spelling(
            manifest, column, {getattr(e, column) for e in entries.values()}
        )
    return entries


def _locate(folder: Path, name: str) -> Path:
    path = folder / Path(name).expanduser()
    from_windows = folder / name.replace("\\", "/")
    return (from_windows if from_windows.exists() else path).resolve()


def _decode(manifest: Path, encoding: str | None) -> str:
    _code_pages.check_encoding(encoding)
    _limits.check_limit(manifest.stat().st_size, _limits.MOST_WHOLE_BYTES, "bytes")
    content = manifest.read_bytes()
    if encoding is None or _code_pages.has_byte_order_mark(content):
        encoding = _code_pages.unicode_encoding(content)
        encoding = encoding or _find_code_page(manifest, content)
        return content.decode(encoding, "replace")
    try:
        return content.decode(encoding)
    except UnicodeDecodeError as error:
        line = content.count(b"\n", 0, error.start) + 1
        raise ValueError(
            f"Line {line} of {manifest} is not text in {encoding}. Give another "
            f"{option('encoding')}, or save the file as CSV UTF-8."
        ) from None


def _find_code_page(manifest: Path, content: bytes) -> str:
    """Tell the code page by the files that it names, or by Western words; else ask."""
    # Separators and quotes are the same bytes in all of them, and this keeps the rest.
    rows = _read_cells(manifest, content.decode("ascii", "surrogateescape"))
    foreign = [
        (line, name, cell.encode("ascii", "surrogateescape"))
        for line, cells in rows
        for name, cell in cells.items()
        if not cell.isascii()
    ]
    paths = [raw for _, name, raw in foreign if name == "path"]
    proven = [
        encoding
        for encoding in _code_pages.fitting_code_pages(content)
        if any(
            os.path.exists(_locate(manifest.parent, raw.decode(encoding, "replace")))  # noqa: PTH110
            for raw in paths
        )
    ]
    if len(proven) == 1:
        return proven[0]
    for line, name, raw in foreign:
        if not _code_pages.looks_western(raw):
            raise ValueError(
                f"{manifest} is not in UTF-8, and the encoding of the {name} in line "
                f"{line} cannot be told. {_code_pages.ask_for_encoding(raw, content)}"
            )
    return _code_pages.WESTERN


def _read_cells(manifest: Path, text: str) -> list[_sheets.Line]:
    return _sheets.read_lines(manifest, text, {n: [n] for n in _COLUMNS}, _COLUMNS)


def _check_spelling(manifest: Path, column: str, values: set[str]) -> None:
    """Refuse "s01" beside "S01" or "s1", which would count one person or class as two."""
    seen: dict[str, str] = {}
    for value in sorted(values):
        plain = " ".join(unicodedata.normalize("NFKC", value).casefold().split())
        if (other := seen.setdefault(_LEADING_ZEROS.sub("", plain), value)) != value:
            raise ValueError(
                f"The {column}s {other!r} and {value!r} in {manifest} differ only in "
                "case, spaces, leading zeros or the coding of letters. Spell them "
                "alike, or name them apart."
            )
