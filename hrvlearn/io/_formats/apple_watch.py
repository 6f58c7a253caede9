"""The ECG files of an Apple Health export, in any language."""

import re

from hrvlearn.exceptions import ReadError
from hrvlearn.io._request import Request, option
from hrvlearn.io._signal import array_source
from hrvlearn.io._tables.separators import ONE_COLUMN
from hrvlearn.io._tables.table import TextTable
from hrvlearn.io._tables.values import load_columns
from hrvlearn.io._text import Text
from hrvlearn.io._units import MILLIVOLTS_PER, fold, parse_unit
from hrvlearn.records._source import ECGSource

# The keys are translated, so the settings are known by the form of their values.
_SETTING = re.compile(r"\"?[^\d\s\",;+−-][^,;\t]*[,;\t]\s*\"?(.*?)[\"\s,;]*")
_DEVICE = re.compile(r"watch\d+\W+\d+")
_RATE = re.compile(r"(\d{3}(?:[.,٫;\t]\d+)?)\W*[^\W\d]\D*")
_RATE_IN_HERTZ = re.compile(r"(\d{3}(?:[.,;\t]\d+)?)\s*(?:hertz|hz)")
_HEADER_LINES = 40
_RECORDING_SECONDS = 30


def is_apple_watch(head: str) -> bool:
    """Tell whether text starts with the settings of an Apple Watch ECG."""
    values, _ = _settings(head)
    if any(_DEVICE.fullmatch(value) for value in values):
        return True
    has_rate = any(_RATE_IN_HERTZ.fullmatch(value) for value in values)
    return len(values) > 6 and has_rate and parse_unit(values[-1]) == "uV"


def read_apple_watch(text: Text, request: Request) -> ECGSource:
    """Read the single lead."""
    values, n_lines = _settings(text.head())
    rates = [match[1] for value in values if (match := _RATE.fullmatch(value))]
    if not rates and request.fs is None:
        raise ReadError(
            f"The Apple Watch export has no rate. Give it with {option('fs')}."
        )
    fs = float(re.sub(r"\D", ".", rates[-1])) if rates else 0.0
    body = text.whole().split("\n", n_lines)[-1]
    # A decimal comma is not quoted, so a spreadsheet may save it as a separator.
    body = re.sub(r"(?m)(?<![,;\t ])[,;\t ]++$", "", body.replace('","', ","))
    body = re.sub(r"(?<=\d)(?:[;\t]|, )(?=\d)", ",", body)
    table = TextTable(Text("\n" * n_lines + body), ONE_COLUMN)
    (samples,) = load_columns(table, table.columns[:1], request)
    if samples.size < 0.95 * _RECORDING_SECONDS * fs and not body.endswith("\n"):
        request.warn(f"It is truncated: only {samples.size / fs:.1f} s are there.")
    units = (value for value in values if parse_unit(value) in MILLIVOLTS_PER)
    return array_source(samples, fs, next(units, "uV"), request)


def _settings(head: str) -> tuple[list[str], int]:
    """Return the values of the "key,value" lines, and the lines up to the last."""
    values, n_lines = [], 0
    for number, line in enumerate(head.split("\n", _HEADER_LINES)[:_HEADER_LINES], 1):
        if len(line) < 500 and (match := _SETTING.fullmatch(fold(line))):
            values.append(match[1])
            n_lines = number
    return values, n_lines
