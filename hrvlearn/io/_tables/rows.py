"""Tables whose rows are not one value each: of several quantities, or of several beats.

Each is rewritten as the plain table that it stands for.
"""

import re
from collections import defaultdict
from collections.abc import Iterator

import numpy as np

from hrvlearn.exceptions import ReadError
from hrvlearn.io._channels import find_label, list_labels, names_pulse_wave
from hrvlearn.io._request import Request, option
from hrvlearn.io._tables.cells import kind_of
from hrvlearn.io._tables.column_content import is_clock, measured_columns
from hrvlearn.io._tables.columns import names_beat_values, names_quantity, role_of
from hrvlearn.io._tables.separators import ONE_COLUMN, is_blank, split
from hrvlearn.io._tables.table import Column, TextTable, parse_or_inf
from hrvlearn.io._text import Text

_MOST_QUANTITIES = 100
_UNLIKE = 3  # a factor between usual values that no kind of beat explains
_PACKET = re.compile(r"[\[(]?([\d.]+(?:[,;| ]+[\d.]+)*)?,?[\])]?")
_BETWEEN_BEATS = re.compile(r"[,;| ]+")


def keep_one_quantity(table: TextTable, request: Request) -> TextTable:
    """Leave out the rows of other quantities, if a column says what each row holds."""
    values = measured_columns(table)
    if not values or any(c.role in ("intervals", "ecg", "beats") for c in values):
        return table
    tags = next((c for c in table.columns if _tags_quantities(c, values[-1])), None)
    if tags is None:
        return table
    groups = defaultdict(list)
    for line, cells in _body(table):
        if tags.position < len(cells):
            groups[cells[tags.position].strip("\"' ")].append(line)
    names = [name for name in groups if name]
    name = names[_choose_quantity(names, tags, request)]
    kept = _rewritten(table, groups[name])
    unnamed = [c for c in measured_columns(kept) if c.role in ("unknown", "voltage")]
    if len(unnamed) == 1 and role_of(name) in ("intervals", "ecg"):
        kept.rename({unnamed[0].position: f"{name} {unnamed[0].name}".strip()})
    return kept


def _tags_quantities(column: Column, values: Column) -> bool:
    """Tell a column that names each row's quantity from one of conditions or labels."""
    if column.kind != "text":
        return False
    tags = np.array([cell.strip("\"' ") for cell in column.cells])
    names = set(tags.tolist()) - {""}
    if len(names) > _MOST_QUANTITIES:
        return False
    n_quantities = sum(map(names_quantity, names))
    # The conditions of a study follow one another, and sensors take turns.
    take_turns = np.count_nonzero(tags[1:] != tags[:-1]) > 2 * len(names)
    if n_quantities > len(names) / 2 or (n_quantities and take_turns):
        return True
    if not take_turns or role_of(column.name) in ("bad", "good"):
        return False
    numbers = np.array([parse_or_inf(values.parser, cell) for cell in values.cells])
    groups = [
        numbers[(tags == name) & (numbers > 0) & (numbers < np.inf)] for name in names
    ]
    usual = [np.median(group) for group in groups if group.size > tags.size / 10]
    return bool(usual) and max(usual) > _UNLIKE * min(usual)


def _choose_quantity(names: list[str], tags: Column, request: Request) -> int:
    if request.channel is not None:
        return find_label(names, request.channel, "channel")
    beats = [at for at, name in enumerate(names) if names_beat_values(name)]
    leads = [at for at, name in enumerate(names) if role_of(name) == "ecg"]
    pulses = [at for at, name in enumerate(names) if names_pulse_wave(name)]
    by_kind = {"rr": beats, "ecg": leads, "ppg": pulses}
    wanted = by_kind.get(request.kind or "", beats or leads)
    if len(wanted) != 1:
        title = repr(tags.name) if tags.name else tags.position
        found = "several values, so its rows hold several quantities"
        raise ReadError(
            f"Its column {title} has {found if len(names) > 1 else 'one quantity'}: "
            f"{list_labels(names)}. If one of them is intervals or an ECG, choose it "
            f"with {option('channel')}."
        )
    return wanted[0]


def one_beat_a_row(table: TextTable) -> TextTable:
    """Give a row each to intervals that share a cell, as they shared a radio packet."""
    column = next((c for c in table.columns if _holds_packets(c, table)), None)
    if column is None:
        return table
    at, separator = column.position, table.layout.separator
    # A second without a beat leaves its cell empty, and a clock tells that from a loss.
    has_clock = any(is_clock(other, table.filled) for other in table.filled)
    lines = []
    for line, cells in _body(table):
        beats = _beats_in(cells[at] if at < len(cells) else "")
        if beats is None or not (beats or has_clock):
            lines.append(line)
            continue
        quoted = [f'"{cell}"' if separator in cell else cell for cell in cells]
        lines += [separator.join([*quoted[:at], b, *quoted[at + 1 :]]) for b in beats]
    return _rewritten(table, lines)


def _holds_packets(column: Column, table: TextTable) -> bool:
    """Tell "904,955" as two intervals from a decimal comma or a thousands separator."""
    if column.role != "intervals" and (column.kind != "number" or column.name):
        return False
    cells = list(filter(None, map(_beats_in, column.cells)))
    if len(cells) < 0.9 * sum(kind_of(cell) != "empty" for cell in column.cells):
        return False
    if any(cell.strip("\"' ").startswith("[") for cell in column.cells):
        return bool(cells)
    packets = [cell for cell in cells if len(cell) > 1]
    if not packets or table.layout.separator == ONE_COLUMN:
        return False
    if len(packets) == len(cells) and {len(packet) for packet in packets} == {2}:
        return False
    are_alike = [
        not re.search(r" 0\d", " ".join(packet))
        and 0 < max(map(float, packet)) < 2.5 * min(map(float, packet))
        for packet in packets
    ]
    return sum(are_alike) > 0.9 * len(packets)


def _beats_in(cell: str) -> list[str] | None:
    """Return the numbers that a cell lists, or None if it holds anything else."""
    match = _PACKET.fullmatch(cell.strip("\"' ")) if len(cell) < 500 else None
    beats = _BETWEEN_BEATS.split(match[1]) if match and match[1] else []
    are_numbers = all(re.fullmatch(r"\d+(\.\d*)?", beat) for beat in beats)
    return beats if match and are_numbers else None


def _body(table: TextTable) -> Iterator[tuple[str, list[str]]]:
    for line in table.text.whole().split("\n")[table.layout.first_line :]:
        if not is_blank(line):
            yield line, split(line, table.layout.separator)


def _rewritten(table: TextTable, lines: list[str]) -> TextTable:
    text = Text("\n".join([*table.titles, *lines, ""]))
    return TextTable(text, table.layout.separator)
