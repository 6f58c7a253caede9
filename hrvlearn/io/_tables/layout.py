"""Working out where a text table starts, and what its columns are called."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import islice, zip_longest

from hrvlearn.exceptions import ReadError
from hrvlearn.io import _limits
from hrvlearn.io._tables.cells import Kind, kind_of
from hrvlearn.io._tables.columns import role_of
from hrvlearn.io._tables.separators import (
    ONE_COLUMN,
    SPACES,
    find_separator,
    is_blank,
    split,
)
from hrvlearn.io._units import parse_unit

_PROBE_LINES = 60
_CONVINCING_ROWS = 6  # rows of numbers that no title has
_DIGIT = re.compile(r"\d")
_DAMAGED = re.compile(r"(?i)#.*|-?inf\w*|\W*\d.{0,12}|\S+ \d[\d.,]{2,}")
_TITLE = re.compile(
    r"(?i)[:=].|\b(subject|participant|patient|id|age|date|variability)\b|\d[-./]\d+[-./]\d"
)
_NO_TABLE = "It holds no table of numbers."


@dataclass(frozen=True)
class Layout:
    """How the lines of a table become cells."""

    separator: str
    first_line: int  # counted from 0
    names: list[str]  # "" where a column has none
    kinds: list[Kind]


def find_layout(lines: Sequence[str], separator: str | None = None) -> Layout:
    """Infer the layout from the first lines of a table."""
    filled = {number: line for number, line in enumerate(lines) if not is_blank(line)}
    with_digits = [line for line in filled.values() if _DIGIT.search(line)]
    # The later lines are clear of titles; spreading the probe keeps it off a footer.
    later = with_digits[len(with_digits) // 3 :]
    probe = later[:: len(later) // _PROBE_LINES + 1]
    separator = separator or find_separator(probe, list(filled.values()))
    rows = [split(line, separator) for line in probe]
    _limits.check_limit(
        max(map(len, rows), default=0), _limits.MOST_CHANNELS, "columns"
    )
    kinds = [_usual_kind(column) for column in zip_longest(*rows, fillvalue="")]
    if not {"number", "time"} & set(kinds):
        raise ReadError(_NO_TABLE)
    top = [split(line, separator) for line in islice(filled.values(), 2)]
    if _are_positions(*top):
        del filled[min(filled)]
    first = _first_row(filled, separator, kinds)
    names = _names(lines[:first], separator, kinds)
    if _lacks_name_of_row_numbers(names, lines[first:], separator):
        names.insert(0, "")
    names += [""] * (len(kinds) - len(names))
    return Layout(
        separator, first, names, kinds + ["empty"] * (len(names) - len(kinds))
    )


def _usual_kind(cells: Sequence[str]) -> Kind:
    # Reversed, so that a tie goes to the later rows rather than to a header.
    counts = Counter(kind_of(cell) for cell in reversed(cells))
    del counts["empty"]
    return counts.most_common(1)[0][0] if counts else "empty"


def _are_positions(row: list[str], below: Sequence[str] = ()) -> bool:
    """Tell whether a row is the header 0,1,2 that pandas gives to unnamed columns."""
    has_index = row[0] == ""
    positions = row[has_index:]
    if not below or positions != [str(at) for at in range(len(positions))]:
        return False
    return has_index or (len(row) > 1 and all("." in cell for cell in below))


def _lacks_name_of_row_numbers(
    names: list[str], body: Sequence[str], separator: str
) -> bool:
    """Tell whether the header is one cell short at its start, as R writes it."""
    rows = [split(line, separator) for line in body[:_CONVINCING_ROWS] if line]
    is_numbered = all(
        len(row) == len(names) + 1 and row[0] == str(number)
        for number, row in enumerate(rows, 1)
    )
    if not (names and is_numbered and rows[0][-1].strip()):
        return False
    # With commas, the extra cell may as well come from a decimal comma.
    names_data = role_of(names[0]) not in ("index", "unknown") and separator != ","
    return names_data or body[0].startswith('"')


def _first_row(lines: dict[int, str], separator: str, kinds: list[Kind]) -> int:
    """Find the first row of data. A few numbers above a header belong to the title."""
    rows: list[int] = []
    above_header: list[int] = []
    is_under_header = False
    for number, line in lines.items():
        cells = split(line, separator)
        words = [cell for cell in cells if kind_of(cell) == "text"]
        if _is_data(cells, kinds):
            rows.append(number)
        elif any(role_of(word) != "unknown" for word in words):
            rows, above_header = [], rows or above_header
            is_under_header = _are_names(_header_cells(line, separator, kinds), kinds)
        elif is_under_header and _is_damaged_data(cells, kinds):
            rows.append(number)
        elif not _are_units(words):
            is_under_header = False
        if len(rows) == _CONVINCING_ROWS:
            break
    if not rows and not above_header:
        raise ReadError(_NO_TABLE)
    return (rows or above_header)[0]


def _is_damaged_data(cells: list[str], kinds: list[Kind]) -> bool:
    """Tell a row with a bad cell from a second line of names."""
    return any(
        _is_data([cell], [kind])
        or (kind == "number" and _DAMAGED.fullmatch(cell.strip()))
        for cell, kind in zip(cells, kinds, strict=False)
    )


def _is_data(cells: list[str], kinds: list[Kind]) -> bool:
    found = [kind_of(cell) for cell in cells]
    agree = [
        got == due
        for got, due in zip(found, kinds, strict=False)
        if due in ("number", "time") and got != "empty"
    ]
    return bool(agree) and all(agree)


def _names(titles: Sequence[str], separator: str, kinds: list[Kind]) -> list[str]:
    """Read the column names from the lines above the data; a row of units joins them."""
    worded = [line for line in titles if re.search(r"[^\W\d_]", line)]
    plain = [line for line in worded if not is_blank(line)]
    # NumPy writes its header as a comment, and so does a first column called "#".
    headers = [plain[-2:], [line for line in worded[-1:] if is_blank(line)]]
    for lines in headers:
        rows = [_header_cells(line, separator, kinds) for line in lines]
        units = rows.pop() if rows and _are_units(rows[-1]) else []
        names = rows[-1] if rows and _are_names(rows[-1], kinds) else []
        if names or units:
            pairs = zip_longest(names, units, fillvalue="")
            return [
                f"{name} [{unit.strip('()[]')}]".strip() if unit else name
                for name, unit in pairs
            ]
    return []


def _width(kinds: list[Kind]) -> int:
    """Count the columns up to the last that holds anything."""
    return max(at for at, kind in enumerate(kinds) if kind != "empty") + 1


def _header_cells(line: str, separator: str, kinds: list[Kind]) -> list[str]:
    width = _width(kinds)
    is_comment = is_blank(line)
    line = line.lstrip("#%/ ") if is_comment else line
    if separator == SPACES and '"' not in line:
        # Names may hold spaces: try wide gaps first, then keep a unit with its name.
        cuts = (
            re.split(gap, line.strip()) for gap in (r"\s{2,}|\t", r"\s+(?![(\[#\s])")
        )
        cells = next((cut for cut in cuts if len(cut) == width), [])
    else:
        cells = split(
            line.strip(",;\t") if separator == ONE_COLUMN else line, separator
        )
    if is_comment and len(cells) != width:
        return []
    return [c.strip("\"' \t\xa0\ufeff") if kind_of(c) == "text" else "" for c in cells]


def _are_names(cells: list[str], kinds: list[Kind]) -> bool:
    """Tell a header from a title, a sentence or a setting, whatever words those hold."""
    words = [cell for cell in cells if cell]
    if len(words) != 1:
        return bool(words)
    return (
        len(cells) >= _width(kinds)
        and len(words[0].split()) < 5
        and not _TITLE.search(words[0])
    )


def _are_units(cells: list[str]) -> bool:
    words = [
        cell for cell in cells if cell and cell.casefold() not in ("sample", "samples")
    ]
    n_units = sum(
        bool(parse_unit(word) or re.fullmatch(r"[(\[].*[)\]]|bpm|hh:mm.*", word))
        for word in words
    )
    return (
        n_units > 0
        and all(
            parse_unit(word)
            or role_of(word) not in ("intervals", "ecg", "voltage", "clock")
            for word in words
        )
        and n_units >= len(words) / 2
    )
