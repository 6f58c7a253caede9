"""The text export of ADInstruments' LabChart, in which each block has its own header."""

import math
import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import count
from pathlib import Path
from tempfile import TemporaryDirectory

from hrvlearn.exceptions import ReadError
from hrvlearn.io import _limits
from hrvlearn.io._blocks import Block, join_blocks
from hrvlearn.io._leads import Channels
from hrvlearn.io._request import Request, option
from hrvlearn.io._signal import make_source, slices_of
from hrvlearn.io._tables.cells import parse_number
from hrvlearn.io._tables.samples import SampleReader
from hrvlearn.io._tables.separators import split
from hrvlearn.io._tables.table import Column, TextTable, parse_or_inf
from hrvlearn.io._text import Text
from hrvlearn.io._units import MILLIVOLTS_PER, SECONDS_PER, parse_unit
from hrvlearn.records._source import ECGSource

_BLOCK_START = re.compile(r"(?m)^(?=\"?Interval=)")
_SETTING = re.compile(r"[\" ]*([A-Za-z ]+)=\"? *([\t,;|]?)")
_COMMENT = re.compile(r"[\t,;]\"?#[*\d].*")
_QUANTITY = re.compile(r"([-+\d.,eE]+) *(.*)")
_CHUNK_CHARACTERS = 2**20
_MOST_BLOCKS = 10_000
_DAY = 86_400


@dataclass(frozen=True)
class _Block:
    """The rows below one header."""

    table: TextTable
    channels: list[Column]
    time: float  # of the first row in s, or NaN

    def find(self, title: str, place: int) -> Column | None:
        """Return a channel, which need not be in every block nor in the same place."""
        candidates = self.channels[place : place + 1] + self.channels
        return next((c for c in candidates if c.name == title), None)


def is_labchart(head: str) -> bool:
    """Tell whether text starts with the header of a LabChart block."""
    return bool(
        re.search(r"(?m)^\"?Interval=\W*\d", head[:1000])
        and re.search(r"(?m)^\"?ChannelTitle=", head[:2000])
    )


def read_labchart(text: Text, request: Request) -> ECGSource:
    """Read the ECG channel, with NaN for the time between blocks."""
    with TemporaryDirectory(prefix="hrvlearn-") as folder:
        found = map(_parse_block, _split_blocks(text, Path(folder)))
        blocks = [block for block in found if block is not None]
        if not blocks:
            raise ReadError("The LabChart export holds no samples.")
        channels = max((block.channels for block in blocks), key=len)
        readers = [SampleReader(b.table, b.channels, request) for b in blocks]

        def open_channel(place: int, request: Request) -> ECGSource:
            columns = [block.find(channels[place].name, place) for block in blocks]
            return _join(list(zip(blocks, readers, columns, strict=True)), request)

        # `column` also counts the columns of times.
        if str(request.column).isdecimal():
            place = int(str(request.column)) - channels[0].position
            if not 0 <= place < len(channels):
                raise ReadError(
                    f"Its column {request.column} is no channel. Choose one by its title "
                    f"with {option('channel')}."
                )
            request = replace(request, channel=place)
        return Channels([c.name for c in channels], open_channel, request).ecg()


def _split_blocks(text: Text, folder: Path) -> Iterator[Text]:
    """Save each block without its comments, since the export may not fit in memory."""
    paths = (folder / str(number) for number in count())
    written = [next(paths)]
    with text.open() as stream:
        while chunk := stream.read(_CHUNK_CHARACTERS) + stream.readline(2**20):
            for number, part in enumerate(_BLOCK_START.split(_COMMENT.sub("", chunk))):
                if number:
                    written.append(next(paths))
                    _limits.check_limit(len(written), _MOST_BLOCKS, "blocks")
                with written[-1].open("a", encoding="utf-8") as file:
                    file.write(part)
    return map(Text, written[1:])


def _parse_block(text: Text) -> _Block | None:
    settings, n_titles = {}, 0
    lines = text.head().split("\n")
    for number, line in enumerate(lines[:40], 1):
        if match := _SETTING.match(line):
            cells = split(line[match.end() :], match[2].strip() or "\t")
            key = match[1].replace(" ", "").lower()
            settings[key], n_titles = [cell.strip('" ') for cell in cells], number
    if not any(re.search(r"\d", line) for line in lines[n_titles:]):
        return None
    table = TextTable(text, n_titles=n_titles)
    table.rate = _rate((settings["interval"] or [""])[0])
    titles = settings.get("channeltitle", [])
    while titles and not titles[-1]:
        titles.pop()
    # Times, and dates, come before the channels and have no title.
    width = 1 + max(
        c.position for c in table.columns if c.kind != "empty" or any(c.cells)
    )
    positions = range(width - len(titles), width)
    if not titles or not 0 <= positions[0] <= 2:
        raise ReadError(
            f"A LabChart header has {len(titles)} channel titles, but its rows have "
            f"{width} columns. Export it again."
        )
    units = dict(zip(positions, _units(settings), strict=False))
    table.rename(dict(zip(positions, titles, strict=True)), units)
    clocks = [column for column in table.filled if column.position < positions[0]]
    table.rename({clock.position: "time (s)" for clock in clocks[:1]})
    time = _DAY * _number((settings.get("exceldatetime") or [""])[0])
    if clocks and settings.get("timeformat", [])[:1] == ["StartOfBlock"]:
        time += clocks[0].start[0]  # a selection may begin within its block
    return _Block(table, table.columns[positions[0] : width], time)


def _number(cell: str) -> float:
    value = parse_or_inf(parse_number, cell)
    return value if math.isfinite(value) else math.nan


def _rate(interval: str) -> float:
    match = _QUANTITY.fullmatch(interval)
    value, unit = (_number(match[1]), match[2]) if match else (math.nan, "")
    if value > 1e-9 and (in_hertz := {"hz": 1, "khz": 1000}.get(unit.lower())):
        return value * in_hertz
    seconds = value * SECONDS_PER.get(parse_unit(unit or "s") or "", math.nan)
    if not 1e-9 < seconds < 1e6:
        raise ReadError(
            f"The LabChart header is corrupt: its interval is {interval!r}."
        )
    return round(1 / seconds, 9)


def _units(settings: dict[str, list[str]]) -> Iterator[str]:
    """Yield each channel's unit: that of its conversion or, without one, of its range."""
    converted = dict(enumerate(settings.get("unitname", [])))
    for place, stated in enumerate(settings.get("range", [])):
        if converted.get(place, "*") != "*":
            yield converted[place]
        else:
            yield match[2] if (match := _QUANTITY.fullmatch(stated)) else ""


def _join(
    parts: list[tuple[_Block, SampleReader, Column | None]], request: Request
) -> ECGSource:
    blocks, rates, units, starts = [], [], [], []
    for block, reader, column in parts:
        if column is not None and column.kind == "number":
            samples, fs = reader.load(column, request)
            rates.append(fs)
            starts.append(reader.clock_start)
            units.append(MILLIVOLTS_PER.get(column.unit or ""))
            if units[-1] and units[0] and units[-1] != units[0]:
                samples = samples * (units[-1] / units[0])
            blocks.append(Block(block.time, samples.size, slices_of(samples)))
    if not rates:
        raise ReadError("The chosen channel holds no samples.")
    if max(rates) > 1.001 * min(rates):
        raise ReadError(
            f"Its blocks have rates from {min(rates):g} to {max(rates):g} Hz. Export "
            "those of one rate to a file of their own."
        )
    unit = next((name for name, mv in MILLIVOLTS_PER.items() if mv == units[0]), "")
    source = make_source(
        *join_blocks(blocks, rates[0], request), rates[0], unit, request
    )
    return replace(source, clock_start=starts[0])
