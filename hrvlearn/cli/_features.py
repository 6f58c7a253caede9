"""The ``features`` command."""

import sys
from pathlib import Path
from typing import Any

import click

from hrvlearn._messages import OptionError, note
from hrvlearn.analysis._settings import Settings
from hrvlearn.cli._options import (
    POSITIVE,
    jobs_option,
    kind_option,
    measuring_options,
    output_option,
    reading_options,
    study_options,
    window_option,
)
from hrvlearn.cli._startup import start

_SOME_FILES_FAILED = 3

_EXAMPLES = """\b
Examples:
  hrvlearn features recordings/ -o table.csv
  hrvlearn features *.edf -o table.parquet --window 300 --rhythm --jobs 4
  hrvlearn features study/ -o table.csv --events auto --beats auto
  hrvlearn features rr/ -o table.csv --filter edbscan --features poincare,rmssd
  hrvlearn features /data/holters -o table.csv --scheduler tcp://HOST:8786
"""


@click.command(epilog=_EXAMPLES, short_help="Write a table of features of many files.")
@click.argument(
    "inputs",
    nargs=-1,
    required=True,
    type=click.Path(readable=False, path_type=Path),
    metavar="FILES-OR-FOLDERS...",
)
@output_option("-o", "--output", required=True, help="The table: .csv or .parquet.")
@window_option
@click.option(
    "--step",
    type=POSITIVE,
    metavar="SECONDS",
    help="Time from one window to the next; by default their length.",
)
@study_options
@measuring_options
@click.option(
    "--rhythm", is_flag=True, help="Add the time in each rhythm, and AF burden."
)
@reading_options
@kind_option
@jobs_option
@click.option(
    "--scheduler",
    metavar="ADDRESS",
    help="Use the workers of this Dask scheduler, which must see the same paths.",
)
@click.option("--restart", is_flag=True, help="Do not resume an unfinished batch.")
def features(
    inputs: tuple[Path, ...],
    output: Path,
    jobs: int,
    scheduler: str | None,
    restart: bool,
    **options: Any,
) -> None:
    """Write a table of HRV features, with a row for each file, window or epoch.

    Folders are searched with their subfolders. The settings and versions are written
    beside the table. Run the same command again to resume an interrupted batch.

    A file that cannot be measured gets a row that says why. The exit status is then 3,
    or 1 if no file could be measured.
    """
    start()
    from hrvlearn.analysis._batch.run import Batch

    # The batch of `measure_files`, without the table in memory, which may not hold it.
    settings = Settings(**options)
    try:
        batch = Batch(
            inputs,
            output,
            settings,
            n_jobs=jobs,
            scheduler=scheduler,
            restart=restart,
            progress=sys.stderr.isatty(),
            tell=note,
        )
        n_files, n_failed, _ = batch.run()
    except OptionError as error:
        raise click.UsageError(str(error)) from error
    note(f"Wrote {output}: {n_files - n_failed} of {n_files} files measured.")
    if unfit := settings.unfit_for_species(settings.rhythm):
        note(f"Warning: {unfit}")
    if n_failed:
        note('The column "error" says why the others were not.')
        raise click.exceptions.Exit(_SOME_FILES_FAILED if n_failed < n_files else 1)
