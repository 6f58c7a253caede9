"""The text export of BIOPAC's AcqKnowledge.

Its header has the sampling interval, the number of channels, a line each for the name and
the unit of every channel, a row of the sockets, and one of the numbers of samples.
"""

import re
from dataclasses import replace

from hrvlearn.exceptions import ReadError
from hrvlearn.io._request import Request
from hrvlearn.io._tables.samples import read_channels
from hrvlearn.io._tables.table import TextTable
from hrvlearn.io._tables.titles import stated_rate
from hrvlearn.io._text import Text
from hrvlearn.records._source import ECGSource

_PADDING = '"\t,; '
_START = re.compile(
    r"(?i)(?:.*\n){0,6}?.*sec/sample.*\n(?:.*\n){0,4}?\W*?(\d{1,3}) channels?\b.*\n"
)
# Below the sockets, the first row with digits counts samples, unless it has a fraction.
_SOCKETS = re.compile(r"(?i)(?:.*\n){0,6}?.*(?<![a-z])CH ?\d.*\n(?:[^\d\n]*\n){0,3}")
_MEASURED = re.compile(r"(?<![eE])-|\b0[.,]\d")


def is_acqknowledge(head: str) -> bool:
    """Tell whether text starts with a sampling interval and a number of channels."""
    return bool(_START.match(head))


def read_acqknowledge(text: Text, request: Request) -> ECGSource:
    """Read the ECG channel."""
    head = text.head()
    start = _START.match(head)
    assert start is not None
    n_channels = int(start[1])
    *described, rest = head[start.end() :].split("\n", 2 * n_channels)
    if len(described) < 2 * n_channels:
        raise ReadError("The AcqKnowledge export ends inside its header.")
    row = ""
    if sockets := _SOCKETS.match(rest):
        rest = rest[sockets.end() :]
        if not _MEASURED.search(rest.partition("\n")[0]):
            row, _, rest = rest.partition("\n")
    table = TextTable(text, n_titles=head[: len(head) - len(rest)].count("\n"))
    last = max((column.position for column in table.filled), default=0)
    # One more column, before the channels, is the time.
    if last + 1 - n_channels not in (0, 1) or not n_channels:
        raise ReadError(
            f"The AcqKnowledge header names {n_channels} channels, but its rows have "
            f"{last + 1} columns. Export it again, with tabs between the columns."
        )
    positions = range(last + 1 - n_channels, last + 1)
    names, units = (
        dict(zip(positions, (line.strip(_PADDING) for line in lines), strict=True))
        for lines in (described[::2], described[1::2])
    )
    table.rename(names, units)
    table.rate = stated_rate(start[0].split("\n"))
    if positions[0]:  # its six digits soon grow too coarse to show the samples
        table.columns[0] = replace(table.columns[0], name="time", kind="text")
    source = read_channels(table, positions, request)
    cells = re.split(r"[\t,;]", row.replace("samples", ""))
    counts = [
        int(cell)
        for cell in map(str.strip, cells)
        if re.fullmatch(r"[1-9]\d{1,11}", cell)
    ]
    _check_length(source, counts, table.rate, request)
    return source


def _check_length(
    source: ECGSource, counts: list[int], rate: float | None, request: Request
) -> None:
    if not counts or source.fs != rate:
        return
    if source.n_samples < min(counts) - 1:
        request.warn(
            f"It is truncated: the header promises {min(counts):,} samples, but only "
            f"{source.n_samples:,} are there, and were read."
        )
    elif min(counts) < 0.6 * max(counts):
        request.warn(
            f"Its channels have from {min(counts):,} to {max(counts):,} samples, but it "
            f"states only one rate, {rate:g} Hz. Check that this is the ECG's, or read "
            "the .acq file."
        )
