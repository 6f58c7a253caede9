"""A user's own labelled recordings, listed in a CSV file."""

import warnings
from collections.abc import Callable
from functools import partial
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np
from sklearn.utils import Bunch

from hrvlearn._messages import collect_warnings, explain, progress_bar
from hrvlearn._params import check_component, check_flag, check_n_jobs, check_number
from hrvlearn._workers import WORKER_DIED, run_locally
from hrvlearn.datasets._manifest_entries import read_entries
from hrvlearn.exceptions import ReadWarning
from hrvlearn.io._read import read_source
from hrvlearn.io._recordings import Row, cut_rows, kind_of
from hrvlearn.records._ppg import PULSE_RATE_VARIABILITY
from hrvlearn.records._rows import to_object_array
from hrvlearn.records._species import HUMAN, check_species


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
    encoding: str | None = None,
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
    detector : RPeakDetector or PulseDetector, default=None
        Reduces each ECG row to its beats as it is read, so that long recordings fit in
        memory and all rows are intervals. With None, an ECG stays an ECG, and a pulse
        wave a `PPG`. In place of an `RPeakDetector`, a pulse wave gets a `PulseDetector`.
    fs, unit, column, channel, kind : default=None
        What `read` cannot infer, for all files alike. If no channel is named and a
        file's first ECG lead is flat or unreadable, its best is taken, with a warning.
    species : {"human", "dog", "rabbit", "rat", "mouse"}, default="human"
        Whose hearts they are.
    encoding : str, default=None
        Code page of the manifest, such as "cp1251", "gbk", "cp932" (Shift-JIS) or
        "cp949". Unicode and Western European text need none.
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
        spellings of one subject or label, such as "s01" and "S1". Also for text whose
        code page cannot be told.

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
    entries = read_entries(manifest, encoding)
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
    has_pulses = False
    for file, result in progress_bar(results, "file", len(entries), progress):
        loaded[file], heard = result or (WORKER_DIED, [])
        for message in heard:
            if message != PULSE_RATE_VARIABILITY or not has_pulses:
                has_pulses |= message == PULSE_RATE_VARIABILITY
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
            recording = reader(path)
            if kind_of(recording) == "ppg" and detector is not None:
                warnings.warn(PULSE_RATE_VARIABILITY, ReadWarning, stacklevel=1)
            return cut_rows(recording, window, None, detector), heard
    except Exception as error:
        return explain(error), []
