"""A user's own labelled recordings, listed in a CSV file."""

import csv
import re
import unicodedata
import warnings
from collections.abc import Callable
from functools import partial
from itertools import product
from os import PathLike
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from sklearn.utils import Bunch

from hrvlearn._messages import collect_warnings, explain, progress_bar
from hrvlearn._params import check_component, check_flag, check_n_jobs, check_number
from hrvlearn._workers import WORKER_DIED, run_locally
from hrvlearn.exceptions import ReadWarning
from hrvlearn.io._read import read_source
from hrvlearn.io._recordings import Row, cut_rows
from hrvlearn.io._text import HEAD_BYTES, Text
from hrvlearn.records._rows import to_object_array
from hrvlearn.records._species import HUMAN, check_species

_COLUMNS = ("path", "label", "subject")
_LEADING_ZEROS = re.compile(r"(?<![\d.,])0+(?=\d)")


class _Entry(NamedTuple):
    line: int
    name: str
    label: str
    subject: str


def load_manifest(
    path: str | PathLike[str],
    *,
    window: float | None = None,
    detector: Any = None,
    fs: float | None = None,
    unit: str | None = None,
    column: int | str | None = None,
    channel: int | str | None = None,
    kind: str | None = None,
    species: str = HUMAN,
    n_jobs: int | None = None,
    progress: bool = False,
) -> Bunch:
    r"""Load your own labelled recordings, from a CSV file that lists them.

    Parameters
    ----------
    path : str or path-like
        A table with the columns ``path``, ``label`` and ``subject``. Its paths are
        relative to its own folder.
    window : float, default=None
        Length in s of the windows that become a row each; with None, each file is one.
    detector : RPeakDetector, default=None
        Reduces each ECG row to its beats as it is read, so that long recordings fit in
        memory and all rows are intervals. With None, an ECG stays an ECG.
    fs, unit, column, channel, kind : default=None
        What `read` cannot infer, for all files alike. If no channel is named and a
        file's first ECG lead is flat or unreadable, its best is taken, with a warning.
    species : {"human", "dog", "rabbit", "rat", "mouse"}, default="human"
        Whose hearts they are.
    n_jobs : int, default=None
        Number of processes that read; None means 1 and -1 all cores.
    progress : bool, default=False
        Whether to show a progress bar.

    Returns
    -------
    Bunch
        `data`, an object array of records, and for each of them `target` (the label),
        `groups` (the subject), `record` (the path as listed) and `start` in s; and a
        `description`.

    Raises
    ------
    ValueError
        With its line, for a file that is listed twice or cannot be read, and for two
        spellings of one subject or label, such as "s01" and "S1".

    Examples
    --------
    >>> import pathlib, tempfile
    >>> from hrvlearn.datasets import load_manifest
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     _ = pathlib.Path(folder, "a.txt").write_text("790\n810\n" * 75)
    ...     manifest = pathlib.Path(folder, "labels.csv")
    ...     _ = manifest.write_text("path,label,subject\na.txt,rest,s01\n")
    ...     study = load_manifest(manifest, window=60)
    >>> study.target.tolist(), study.start.tolist()
    (['rest', 'rest'], [0.0, 60.0])
    """
    check_number("window", window, at_least=1, optional=True)
    check_component("detector", detector, "transform", "an RPeakDetector()")
    check_species(species)
    check_n_jobs(n_jobs)
    check_flag("progress", progress)
    manifest = Path(path).expanduser()
    entries = read_entries(manifest)
    reader = partial(
        read_source,
        fs=fs,
        unit=unit,
        column=column,
        channel=channel,
        species=species,
        kind=kind,
        lead="best",
    )
    results = run_locally(partial(_load, reader, window, detector), entries, n_jobs)
    loaded: dict[Path, Any] = {}
    for file, result in progress_bar(results, "file", len(entries), progress):
        loaded[file], heard = result or (WORKER_DIED, [])
        for message in heard:
            warnings.warn(message, ReadWarning, stacklevel=2)
    # Scoring only the readable files would flatter the model.
    if problems := [
        f"  line {entry.line} ({entry.name}): {loaded[file]}"
        for file, entry in entries.items()
        if isinstance(loaded[file], str)
    ]:
        heading = f"Mend or remove these entries of {manifest}:"
        raise ValueError("\n".join([heading, *problems]))
    rows = [
        (record, entry.label, entry.subject, entry.name, start)
        for file, entry in entries.items()
        for start, _, record in loaded[file]
    ]
    data, *columns = zip(*rows, strict=True)
    named = zip(("target", "groups", "record", "start"), columns, strict=True)
    return Bunch(
        data=to_object_array(data),
        **{name: np.array(values) for name, values in named},
        description=f"{len(entries)} recordings listed in {manifest.name}.",
    )


def _load(
    reader: Callable[[Path], Any], window: float | None, detector: Any, path: Path
) -> tuple[list[Row] | str, list[str]]:
    """Return the rows of a file, or why there are none, and its reader's warnings."""
    try:
        with collect_warnings() as heard:
            return cut_rows(reader(path), window, None, detector), heard
    except Exception as error:
        return explain(error), []


def read_entries(manifest: Path) -> dict[Path, _Entry]:
    """Return what the manifest says of each file, by its absolute path."""
    entries: dict[Path, _Entry] = {}
    for line, cells in _read_cells(manifest):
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


def _read_cells(manifest: Path) -> list[tuple[int, dict[str, str]]]:
    """Return the number and the named cells of each filled line below the header."""
    with manifest.open("rb") as file:
        text = Text.from_file(manifest, file.read(HEAD_BYTES))
    lines = [f"{line}\n" for line in text.whole().split("\n")] if text else []
    n_above, separator, names = _find_header(manifest, lines)
    # Unless strict, a quote that is never closed would swallow the lines below it.
    table = csv.reader(
        lines[n_above:], delimiter=separator, skipinitialspace=True, strict=True
    )
    rows, line = [], n_above + 1
    try:
        for row in table:
            cells = [cell.strip() for cell in row]
            if any(cells[len(names) :]):
                raise ValueError(
                    f"Line {line} of {manifest} has more cells than the header. Put "
                    f"quotes around text that holds {separator!r}."
                )
            if any(cells):
                rows.append((line, dict(zip(names, cells, strict=False))))
            line = n_above + table.line_num + 1
    except csv.Error as error:
        raise ValueError(
            f"Line {line} of {manifest} has a quote that does not end with its cell. "
            "Close it or remove it."
        ) from error
    return rows


def _find_header(manifest: Path, lines: list[str]) -> tuple[int, str, list[str]]:
    """Return the number of the line that names the columns, its separator and names."""
    for (number, line), separator in product(enumerate(lines, 1), ",;\t"):
        if "subject" not in line.lower():
            continue
        cells = next(csv.reader([line], delimiter=separator, skipinitialspace=True))
        names = [cell.strip().lower() for cell in cells]
        if set(_COLUMNS) <= set(names):
            if twice := [name for name in _COLUMNS if names.count(name) > 1]:
                raise ValueError(f"{manifest} has two {twice[0]} columns. Rename one.")
            return number, separator, names
    raise ValueError(
        f"{manifest} must be a CSV file whose header names the columns path, label and "
        "subject. The subject keeps one person's recordings in one fold."
    )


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
