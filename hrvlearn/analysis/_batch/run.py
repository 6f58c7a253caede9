"""From many files to one table, resuming where an earlier run stopped."""

import os
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import closing
from dataclasses import dataclass
from functools import partial
from importlib.util import find_spec
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, NamedTuple

from hrvlearn._messages import OptionError, collect_warnings, progress_bar
from hrvlearn._workers import WORKER_DIED, run_locally, run_on_cluster
from hrvlearn.analysis._batch.companions import companions_of, without_companions
from hrvlearn.analysis._batch.fingerprints import fingerprints
from hrvlearn.analysis._batch.journal import Journal
from hrvlearn.analysis._batch.rows import Measured, failure, measure_file, table_columns
from hrvlearn.analysis._output import Row, printable, to_json, write_csv, write_parquet
from hrvlearn.analysis._saving import save, settings_path
from hrvlearn.analysis._settings import Settings
from hrvlearn.io._listing import list_recordings
from hrvlearn.io._request import option

SETTINGS_FORMAT = 1

_TABLE_START = b"file,"


class Outcome(NamedTuple):
    """How a batch went, and its table if that was asked for."""

    n_files: int
    n_failed: int
    table: Any


@dataclass(frozen=True)
class Batch:
    """The files to measure and the way to do it; `measure_files` has the meanings."""

    inputs: Sequence[Path]
    output: Path | None
    settings: Settings
    n_jobs: int | None
    scheduler: str | None
    restart: bool
    progress: bool
    tell: Callable[[str], None]

    def __post_init__(self) -> None:
        if self.settings.step and not self.settings.window:
            raise OptionError("--step needs --window; in Python, step= needs window=.")
        if self.settings.window and self.settings.events is not None:
            raise OptionError(
                f"Cut rows by {option('window')} or by {option('events')}."
            )
        if self.scheduler and self.n_jobs not in (None, 1):
            raise OptionError(
                f"Use n_jobs (--jobs) or {option('scheduler')}, not both."
            )
        if self.output and self.output.suffix.lower() not in (".csv", ".parquet"):
            raise OptionError(
                f"The output must end in .csv or .parquet; got {self.output}."
            )
        if self.output and not self.output.parent.is_dir():
            raise OptionError(f"The folder {self.output.parent} does not exist.")

    def run(self, return_table: bool = False) -> Outcome:
        """Measure the files and write the output; only a returned table fills memory."""
        if self.output and self.output.suffix.lower() == ".parquet":
            _require("pyarrow", "Writing .parquet")
        if self.scheduler:
            _require("distributed", option("scheduler"))
        self.settings.check()
        columns = {"file": str, **table_columns(self.settings)}
        recipe = self.settings.describe()
        files = _find_files(self.inputs, self.output)
        files = without_companions(files, self.settings, self.output)
        if self.output and _holds_a_recording(self.output, self.settings):
            raise ValueError(
                f"The output {self.output} holds a recording, which would be overwritten. "
                "Choose another name, or delete it first."
            )
        with TemporaryDirectory() as scratch:
            journal = Journal(
                self.output or Path(scratch, "table"), recipe, self.restart
            )
            is_complete = False
            try:
                n_failed = self._measure(files, journal, recipe["versions"])
                if self.output:
                    counts = {"n_files": len(files), "n_failed": n_failed}
                    self._save(
                        self.output, columns, self._rows(files, journal), recipe, counts
                    )
                table = (
                    _as_frame(columns, self._rows(files, journal))
                    if return_table
                    else None
                )
                # After failures, a second run redoes those files alone.
                is_complete = not n_failed
            except KeyboardInterrupt:
                if self.output:
                    self.tell("\nRun the same command again to resume.")
                raise
            finally:
                journal.close(keep=not is_complete)
        return Outcome(len(files), n_failed, table)

    def _measure(
        self, files: dict[Path, str], journal: Journal, releases: dict[str, str]
    ) -> int:
        """Add to the journal what it lacks, and return the number of failures."""
        for other in journal.others:
            self.tell(
                f"{other} holds an unfinished batch with other settings; it is not used."
            )
        states = fingerprints(files, partial(companions_of, self.settings))
        waiting = [path for path in files if not journal.has(path, states[path])]
        if n_done := len(files) - len(waiting):
            self.tell(f"Resuming: {n_done} of {len(files)} files are already measured.")
        work = partial(measure_file, self.settings, releases)
        results = (
            run_on_cluster(work, waiting, self.scheduler)
            if self.scheduler
            else run_locally(work, waiting, self.n_jobs)
        )
        n_failed = 0
        with closing(results):
            for path, result in progress_bar(
                results, "file", len(files), self.progress, n_done
            ):
                measured: Measured = result or failure(self.settings, WORKER_DIED)
                journal.add(path, states[path], measured.rows, not measured.error)
                if measured.error:
                    n_failed += 1
                    reason = measured.error.removeprefix(f"{Path(path).name}: ")
                    self.tell(f"Failed: {files[path]}: {reason}")
                elif measured.warning:
                    self.tell(f"Warning: {measured.warning}")
        return n_failed

    def _save(
        self,
        output: Path,
        columns: dict[str, type],
        rows: Iterable[Row],
        recipe: dict[str, Any],
        counts: dict[str, int],
    ) -> None:
        inputs = [str(path) for path in self.inputs]
        record = {"format": SETTINGS_FORMAT, **recipe, "inputs": inputs, **counts}
        write = write_csv if output.suffix.lower() == ".csv" else write_parquet
        save(
            output,
            lambda file: write(file, columns, rows),
            settings=to_json(record) + "\n",
        )

    def _rows(self, files: dict[Path, str], journal: Journal) -> Iterator[Row]:
        for path, name in files.items():
            for first, *rest in journal.rows(path):
                # Unless its events or its name say otherwise, a file is one subject.
                has_no_subject = self.settings.events is not None and first is None
                yield [name, name if has_no_subject else first, *rest]


def _as_frame(columns: dict[str, type], rows: Iterable[Row]) -> Any:
    import pandas as pd

    table = pd.DataFrame(rows, columns=list(columns))
    numbers = [name for name, kind in columns.items() if kind is not str]
    # The row of a file that failed leaves even the counts empty.
    with_gaps = [name for name in numbers if table[name].isna().any()]
    return table.astype(dict.fromkeys(with_gaps, float))


def _require(package: str, purpose: str) -> None:
    if find_spec(package) is None:
        raise ImportError(f"{purpose} needs {package}: pip install {package}")


def _holds_a_recording(output: Path, settings: Settings) -> bool:
    """Catch ``-o *.csv``, which makes the first recording the output."""
    try:
        with output.open("rb") as file:
            if file.read(len(_TABLE_START)) == _TABLE_START:
                return False
        with collect_warnings():
            settings.open(output)
    except (OSError, ValueError):
        return False
    return True


def _find_files(inputs: Iterable[Path], output: Path | None) -> dict[Path, str]:
    """Map each recording's absolute path to its name in the table."""
    files: dict[Path, str] = {}
    for given in inputs:
        for path in list_recordings(given) if given.is_dir() else [given]:
            # A link keeps its own name, beside which the rest of a WFDB record lies.
            absolute = path.parent.resolve() / path.name
            is_earlier_table = os.path.lexists(settings_path(absolute))
            if not is_earlier_table:
                files.setdefault(absolute, printable(str(path)))
    if (
        output
        and output.exists()
        and any(p.exists() and output.samefile(p) for p in files)
    ):
        raise ValueError(
            f"The output {output} is one of the recordings, and would be overwritten. "
            "Choose another name."
        )
    if not files:
        raise ValueError(
            f"There are no recordings in {', '.join(map(str, inputs)) or 'the list'}."
        )
    return files
