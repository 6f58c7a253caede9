"""Lines of plain decimal numbers, parsed by a kernel to the very values of `float`.

`numpy.loadtxt` takes five times as long. pandas' parser is quick, but by default it may
miss the nearest float, and it does not tell which lines were odd.
"""

from collections.abc import Sequence
from fractions import Fraction

import numpy as np
from numpy.typing import NDArray

from hrvlearn._jit import kernel
from hrvlearn._typing import FloatArray, IntArray

_NEWLINE, _SPACE, _PLUS, _COMMA, _MINUS, _POINT, _ZERO, _LOWER_E, _UPPER_E = (
    b"\n +,-.0eE"
)
_QUOTE, _HASH, _PERCENT, _SLASH = b'"#%/'  # they may start a quoted cell or a comment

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


def parse_plain_numbers(
    lines: str, separator: str, width: int, positions: Sequence[int]
) -> FloatArray | None:
    """Parse the cells at these positions of each line, a row a line.

    Returns None unless each of them is a plain number, and no line is blank, has more
    than `width` cells, or may hold a quote or a comment. Unless commas part the cells,
    they may mark decimals.
    """
    if not lines.isascii():
        return None
    text = np.frombuffer(f"{lines}\n".encode(), np.uint8)
    slots = np.full(width, -1)
    slots[list(positions)] = range(len(positions))
    values = np.empty((len(positions), np.count_nonzero(text == _NEWLINE)))
    return values.T if _parse_lines(text, ord(separator), slots, values) else None


# It allocates nothing, and counting the references to `text` would take most of its time.
@kernel(_nrt=False)
def _parse_lines(
    text: NDArray[np.uint8], separator: int, slots: IntArray, values: FloatArray
) -> bool:
    """Put each cell that has a slot in that row of `values`; the text ends a line."""
    other_point = _POINT if separator == _COMMA else _COMMA
    at = np.uint64(0)
    for line in range(values.shape[1]):
        n_found = 0
        for slot in slots:
            while text[at] == _SPACE:
                at += _ONE
            if slot >= 0:
                value, at = _parse_number(text, at, other_point)
                if np.isnan(value):
                    return False
                values[slot, line] = value
                n_found += 1
            else:
                while text[at] != separator and text[at] != _NEWLINE:
                    byte = text[at]
                    if byte < _SPACE or byte in (_QUOTE, _HASH, _PERCENT, _SLASH):
                        return False
                    at += _ONE
            end = at
            while text[at] == _SPACE:
                at += _ONE
            if text[at] == _NEWLINE:
                break
            if text[end if separator == _SPACE else at] != separator:
                return False
            if separator != _SPACE:
                at += _ONE
        else:
            return False  # more cells follow
        if n_found < values.shape[0]:
            return False
        at += _ONE
    return True


@kernel
def _parse_number(
    text: NDArray[np.uint8], at: np.uint64, other_point: int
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
def _parse_sign(text: NDArray[np.uint8], at: np.uint64) -> tuple[int, np.uint64]:
    is_minus, is_plus = text[at] == _MINUS, text[at] == _PLUS
    return 1 - 2 * is_minus, at + np.uint64(is_minus | is_plus)


@kernel
def _append_digits(
    number: np.uint64, text: NDArray[np.uint8], at: np.uint64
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
