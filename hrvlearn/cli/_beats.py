"""The ``beats`` command."""

import sys
from pathlib import Path
from typing import Any

import click

from hrvlearn import analysis
from hrvlearn._messages import note
from hrvlearn.cli._options import (
    detector_option,
    kind_option,
    output_option,
    reading_options,
)
from hrvlearn.cli._startup import start

_MOST_LISTED = 40

_EXAMPLES = """\b
Examples:
  hrvlearn beats rest.edf -o rest_beats.csv
  hrvlearn analyze rest.edf --beats rest_beats.csv
  hrvlearn beats mouse.edf -o mouse_beats.csv --species mouse
  hrvlearn beats holter.hea -o holter.qrs
"""


@click.command(epilog=_EXAMPLES, short_help="Write the beats, for a person to correct.")
@click.argument("file", type=click.Path(dir_okay=False, path_type=Path))
@output_option(
    "-o",
    "--output",
    required=True,
    help="A .csv file, or WFDB annotations under a suffix such as .qrs.",
)
@click.option("--overwrite", is_flag=True, help="Replace the output if it exists.")
@detector_option
@reading_options
@kind_option
def beats(file: Path, output: Path, **options: Any) -> None:
    """Write each beat's time, label and validity, and list the doubtful ones.

    In the .csv, delete or add rows, change a time in s or a label (N, S, V or Q), or set
    valid to 0 in a bad stretch. Then give it as --beats to analyze or features.
    """
    start(one_recording=True)
    table = analysis.write_beats(file, output, progress=sys.stderr.isatty(), **options)
    doubtful = table[table["doubt"] != ""]
    click.echo(f"{len(doubtful):,} of {len(table):,} beats are doubtful.")
    for beat in doubtful.head(_MOST_LISTED).itertuples():
        click.echo(f"{beat.time:12.3f} s  {beat.label:1}  {beat.doubt}")
    if len(doubtful) > _MOST_LISTED:
        click.echo('The column "doubt" of a .csv output marks the others too.')
    note(f"Wrote {output}.")
