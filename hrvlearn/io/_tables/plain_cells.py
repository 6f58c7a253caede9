"""Lines of plain numbers and times, parsed by a kernel to the very values of `cells`.

`numpy.loadtxt` takes five times as long. pandas' parser is quick, but by default it may
miss the nearest float, and it does not tell which lines were odd.
"""

from fractions import Fraction
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from hrvlearn._jit import kernel
from hrvlearn._typing import FloatArray, IntArray
from hrvlearn.io._tables import cells
from hrvlearn.io._tables.cells import Parser

_Bytes: TypeAlias = NDArray[np.uint8]

_UNWANTED, _NUMBER, _TIME_OF_DAY, _ISO_TIME = range(4)
_FORMS: dict[Parser, int] = {
    cells.parse_number: _NUMBER,
    cells.parse_time_of_day: _TIME_OF_DAY,
    cells.parse_iso_time: _ISO_TIME,
}
_NEWLINE, _SPACE, _QUOTE, _HASH, _PERCENT, _SLASH = b'\n "#%/'
_PLUS, _MINUS, _POINT, _COMMA, _COLON, _ZERO = b"+-.,:0"
_LOWER_E, _UPPER_E, _UPPER_T, _UPPER_Z = b"eETZ"

_LAST_YEAR = 2200  # until then, a float holds the µs since 1970 exactly
_MONTHS = np.arange(12 * (_LAST_YEAR - 1970) + 1).astype("datetime64[M]")
_MONTH_STARTS = _MONTHS.astype("datetime64[D]").astype(np.int64)  # days since 1970

_MOST_DIGITS = 19  # as many as 64 bits hold
_EXACT_INTEGER, _EXACT_POWER = 2**53, 22  # the largest that a float holds exactly
_MOST_POWER = 64
# Each power of ten as a float, and what that float lacks of it.
_POWERS = np.array(
    [
        (float(power), float(power - Fraction(float(power))))
        for power in (Fraction(10) ** n for n in range(-_MOST_POWER, _MOST_POWER + 1))
    ]
)
# Numba makes a float of a sum of signed and unsigned integers, and tests a signed index
# for being negative; so positions and digits are unsigned.
_ONE, _TEN = np.uint64(1), np.uint64(10)


def parse_plain_cells(
    lines: str, separator: str, width: int, parsers: dict[int, Parser]
) -> FloatArray | None:
    """Give what these parsers would for the cells at their positions, a row a line.

    Returns None unless each of those cells is plain, and no line is blank, has more than
    `width` cells, or may hold a comment. Unless commas part the cells, they may mark
    decimals.
    """
    if not lines.isascii() or not all(parser in _FORMS for parser in parsers.values()):
        return None
    columns = np.full((width, 2), _UNWANTED)
    for slot, (position, parser) in enumerate(parsers.items()):
        columns[position] = _FORMS[parser], slot
    text = np.frombuffer(f"{lines}\n".encode(), np.uint8)
    values = np.empty((len(parsers), np.count_nonzero(text == _NEWLINE)))
    return values.T if _parse_lines(text, ord(separator), columns, values) else None


# It allocates nothing, and counting the references to `text` would take most of its time.
@kernel(_nrt=False)
def _parse_lines(
    text: _Bytes, separator: int, columns: IntArray, values: FloatArray
) -> bool:
    """Fill `values`, given each column's form and its row there.

    The text ends with a newline, which stops every loop over it.
    """
    other_point = _POINT if separator == _COMMA else _COMMA
    at = np.uint64(0)
    for line in range(values.shape[1]):
        n_found = 0
        for position in range(len(columns)):
            form, slot = columns[position, 0], columns[position, 1]
            at = _skip_spaces(text, at)
            is_quoted = text[at] == _QUOTE
            at += np.uint64(is_quoted)
            if form == _UNWANTED:
                at = _skip_words(text, at, separator)
            else:
                if form == _NUMBER:
                    value, at = _parse_number(text, at, other_point)
                elif form == _TIME_OF_DAY:
                    value, at = _parse_time_of_day(text, at)
                else:
                    value, at = _parse_iso_time(text, at, separator)
                if np.isnan(value):
                    return False
                values[slot, line] = value
                n_found += 1
            if is_quoted and text[at] != _QUOTE:
                return False
            end = at + np.uint64(is_quoted)
            at = _skip_spaces(text, end)
            if text[at] == _NEWLINE:
                break
            if text[end if separator == _SPACE else at] != separator:
                return False
            at += np.uint64(separator != _SPACE)
        else:
            return False  # more cells follow
        if n_found < len(values):
            return False
        at += _ONE
    return True


@kernel
def _skip_spaces(text: _Bytes, at: np.uint64) -> np.uint64:
    while text[at] == _SPACE:
        at += _ONE
    return at


@kernel
def _skip_words(text: _Bytes, at: np.uint64, separator: int) -> np.uint64:
    """Find the end of a cell, or what may start a comment or a quotation in it."""
    while text[at] >= _SPACE and text[at] not in (separator, _QUOTE, _HASH, _PERCENT):
        if text[at] == _SLASH and text[at + _ONE] == _SLASH:
            break
        at += _ONE
    return at


@kernel
def _parse_time_of_day(text: _Bytes, at: np.uint64) -> tuple[float, np.uint64]:
    """Return a time such as 09:05:01.5 in s, or NaN, and where it ends."""
    seconds, fraction, n_decimals, at = _parse_clock(text, at)
    if seconds < 0:
        return np.nan, at
    return seconds + _nearest_float(fraction, -n_decimals), at


@kernel
def _parse_iso_time(
    text: _Bytes, at: np.uint64, separator: int
) -> tuple[float, np.uint64]:
    """Return a time such as 2024-03-01T09:05:01.5+01:00 in s from 1970, or NaN."""
    year, month, day, at = _parse_triple(text, at, 4, _MINUS)
    if not (1970 <= year < _LAST_YEAR and 1 <= month <= 12):
        return np.nan, at
    n_months = 12 * (year - 1970) + month - 1
    days = _MONTH_STARTS[n_months] + day - 1
    is_date = day > 0 and days < _MONTH_STARTS[n_months + 1]
    if not is_date or text[at] not in (_UPPER_T, _SPACE) or text[at] == separator:
        return np.nan, at
    seconds, fraction, n_decimals, at = _parse_clock(text, at + _ONE)
    if seconds < 0:
        return np.nan, at
    if text[at] == _UPPER_Z:
        at += _ONE
    elif text[at] in (_PLUS, _MINUS):
        sign, at = _parse_sign(text, at)
        hours, at = _parse_field(text, at, 2)
        if not 0 <= hours < 24 or text[at] != _COLON:
            return np.nan, at
        minutes, at = _parse_field(text, at + _ONE, 2)
        if not 0 <= minutes < 60:
            return np.nan, at
        seconds -= sign * (3600 * hours + 60 * minutes)
    for _ in range(n_decimals, 6):
        fraction *= _TEN
    for _ in range(6, n_decimals):  # `datetime` drops what is finer than a µs
        fraction //= _TEN
    return ((86_400 * days + seconds) * 10**6 + np.int64(fraction)) / 1e6, at


@kernel
def _parse_clock(
    text: _Bytes, at: np.uint64
) -> tuple[int, np.uint64, np.int64, np.uint64]:
    """Return the whole seconds of hh:mm:ss.f or -1, f, its length, and where it ends."""
    hours, minutes, seconds, at = _parse_triple(text, at, 2, _COLON)
    is_time = 0 <= hours < 24 and 0 <= minutes < 60 and 0 <= seconds < 60
    fraction, n_decimals = np.uint64(0), np.int64(0)
    if text[at] == _POINT:
        first = at + _ONE
        fraction, at = _append_digits(fraction, text, first)
        n_decimals = np.int64(at - first)
        is_time = is_time and bool(0 < n_decimals < 10)
    seconds += 3600 * hours + 60 * minutes
    return seconds if is_time else -1, fraction, n_decimals, at


@kernel
def _parse_triple(
    text: _Bytes, at: np.uint64, n_first: int, mark: int
) -> tuple[int, int, int, np.uint64]:
    """Return the fields of yyyy-mm-dd or hh:mm:ss, with -1 for a bad one."""
    first, at = _parse_field(text, at, n_first)
    if text[at] != mark:
        return -1, -1, -1, at
    second, at = _parse_field(text, at + _ONE, 2)
    if text[at] != mark:
        return -1, -1, -1, at
    third, at = _parse_field(text, at + _ONE, 2)
    return first, second, third, at


@kernel
def _parse_field(text: _Bytes, at: np.uint64, n_digits: int) -> tuple[int, np.uint64]:
    number, end = _append_digits(np.uint64(0), text, at)
    return int(np.int64(number)) if np.int64(end - at) == n_digits else -1, end


@kernel
def _parse_number(
    text: _Bytes, at: np.uint64, other_point: int
) -> tuple[float, np.uint64]:
    """Return the number that starts here, or NaN, and where it ends."""
    sign, at = _parse_sign(text, at)
    first = at
    digits, at = _append_digits(np.uint64(0), text, at)
    n_digits, exponent = np.int64(at - first), np.int64(0)
    if text[at] == _POINT or text[at] == other_point:
        point = at + _ONE
        digits, at = _append_digits(digits, text, point)
        exponent = -np.int64(at - point)
        n_digits -= exponent
    if n_digits == 0:
        return np.nan, at
    while n_digits > _MOST_DIGITS:  # leading zeros do not count
        if text[first] > _ZERO:
            return np.nan, at
        n_digits -= text[first] == _ZERO
        first += _ONE
    if text[at] == _LOWER_E or text[at] == _UPPER_E:
        power_sign, first = _parse_sign(text, at + _ONE)
        power, at = _append_digits(np.uint64(0), text, first)
        if not 0 < np.int64(at - first) < 5:
            return np.nan, at
        exponent += power_sign * np.int64(power)
    return sign * _nearest_float(digits, exponent), at


@kernel
def _parse_sign(text: _Bytes, at: np.uint64) -> tuple[int, np.uint64]:
    is_minus, is_plus = text[at] == _MINUS, text[at] == _PLUS
    return 1 - 2 * is_minus, at + np.uint64(is_minus | is_plus)


@kernel
def _append_digits(
    number: np.uint64, text: _Bytes, at: np.uint64
) -> tuple[np.uint64, np.uint64]:
    while _ZERO <= text[at] <= _ZERO + 9:
        number = _TEN * number + np.uint64(text[at] - _ZERO)
        at += _ONE
    return number, at


@kernel
def _nearest_float(digits: np.uint64, exponent: np.int64) -> float:
    """Return the float nearest to `digits * 10**exponent`, or NaN if that is in doubt."""
    if exponent == 0:
        return float(digits)
    # One operation on two exact floats is rounded correctly (Clinger 1990).
    if digits <= np.uint64(_EXACT_INTEGER) and -_EXACT_POWER <= exponent < 0:
        return float(digits) / _POWERS[_MOST_POWER - exponent, 0]
    if abs(exponent) > _MOST_POWER:
        return np.nan
    # Else each factor is a sum of two floats, which makes the product good to 100 bits.
    high = float(digits)
    low = float(np.int64(digits - np.uint64(high)))
    row = _MOST_POWER + exponent
    power, power_low = _POWERS[row, 0], _POWERS[row, 1]
    product = high * power
    rest = _product_error(high, power) + (high * power_low + low * power)
    margin = product * 2.0**-96
    nearest = product + (rest - margin)
    return nearest if nearest == product + (rest + margin) else np.nan


@kernel
def _product_error(a: float, b: float) -> float:
    """Return exactly what rounding takes from `a * b` (Dekker 1971)."""
    a_scaled, b_scaled = a * (2**27 + 1), b * (2**27 + 1)
    a_high, b_high = a_scaled - (a_scaled - a), b_scaled - (b_scaled - b)
    a_low, b_low = a - a_high, b - b_high
    return a_high * b_high - a * b + a_high * b_low + a_low * b_high + a_low * b_low
