"""The ``hrvlearn`` command."""

import warnings
from typing import Any

import click

import hrvlearn
from hrvlearn._console import spelling_out_unprintables
from hrvlearn._messages import explain, show_warning
from hrvlearn.cli._analyze import analyze
from hrvlearn.cli._beats import beats
from hrvlearn.cli._evaluate import evaluate
from hrvlearn.cli._features import features
from hrvlearn.cli._fetch import fetch

_EXAMPLES = """\b
Examples:
  hrvlearn analyze holter.edf --report holter.html
  hrvlearn features recordings/ -o table.csv --window 300 --jobs 4
  hrvlearn beats rest.edf -o rest_beats.csv
  hrvlearn evaluate
  hrvlearn fetch mitdb

Run "hrvlearn COMMAND --help" for the options of a command. hrvlearn is for research;
it is not a medical device.
"""


class _PlainSpokenGroup(click.Group):
    """Commands whose errors and warnings are sentences, not tracebacks."""

    def main(self, *args: Any, **kwargs: Any) -> Any:
        # Here, so that it also covers the help and the errors that click prints itself.
        with spelling_out_unprintables():
            return super().main(*args, **kwargs)

    def invoke(self, ctx: click.Context) -> Any:
        with warnings.catch_warnings():
            warnings.simplefilter("default", UserWarning)
            warnings.showwarning = show_warning
            try:
                return super().invoke(ctx)
            except (click.ClickException, click.Abort, click.exceptions.Exit):
                raise
            except Exception as error:
                # click itself ends quietly when the reader of a pipe has left.
                if ctx.params["traceback"] or isinstance(error, BrokenPipeError):
                    raise
                raise click.ClickException(explain(error)) from error


@click.group(
    cls=_PlainSpokenGroup,
    commands=[analyze, features, beats, evaluate, fetch],
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 88},
    epilog=_EXAMPLES,
)
@click.version_option(hrvlearn.__version__, message="hrvlearn %(version)s")
@click.option("--traceback", is_flag=True, help="Show where an error arose.")
def main(traceback: bool) -> None:
    """Heart rate variability and rhythm, from ECG, PPG or RR files."""
