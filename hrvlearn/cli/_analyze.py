"""The ``analyze`` command."""

import sys
import warnings
from pathlib import Path
from typing import Any

import click

from hrvlearn import analysis
from hrvlearn._messages import note
from hrvlearn.analysis._output import to_json
from hrvlearn.cli._options import (
    json_option,
    kind_option,
    measuring_options,
    output_option,
    reading_options,
    study_options,
)
from hrvlearn.cli._startup import start
from hrvlearn.exceptions import ReadWarning, SpeciesWarning

_EXAMPLES = """\b
Examples:
  hrvlearn analyze polar.txt
  hrvlearn analyze holter.edf --report holter.html
  hrvlearn analyze samples.csv --fs 250 --column ecg --json
  hrvlearn analyze rest.txt --detrend --features time,complexity
  hrvlearn analyze s01.acq --events s01_events.csv --beats s01_beats.csv
  hrvlearn analyze mouse.edf --species mouse
  hrvlearn analyze infant.txt --hf-band 0.24 1.04
"""


@click.command(epilog=_EXAMPLES, short_help="Summarise one recording.")
@click.argument("file", type=click.Path(dir_okay=False, path_type=Path))
@output_option("--report", help="Also write a self-contained HTML report.")
@json_option
@study_options
@measuring_options
@reading_options
@kind_option
def analyze(file: Path, report: Path | None, as_json: bool, **options: Any) -> None:
    """Print the quality, HRV, breathing, rhythm, ectopy and pauses of one recording.

    FILE holds an ECG, a pulse wave or RR intervals; its format is told from its content.
    The summary says when HRV means little: in atrial fibrillation, with 5 % or more
    artefacts, with pauses or long gaps, when the recording is too short, and when the
    breathing or the species does not fit the bands.
    """
    if report and report.suffix.lower() not in (".html", ".htm"):
        raise click.UsageError(f"The report must end in .html; got {report}.")

    start(one_recording=True)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", ReadWarning)  # the summary has them
        warnings.simplefilter("ignore", SpeciesWarning)
        result = analysis.analyze(file, progress=sys.stderr.isatty(), **options)
    click.echo(to_json(result.to_dict()) if as_json else str(result))
    if report:
        result.to_html(report)
        note(f"Wrote {report}.")
