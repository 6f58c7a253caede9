"""Checking the elements of a MATLAB file before SciPy parses them.

SciPy trusts their types and sizes, so a corrupt one can crash the process or fill memory.
"""

import math
import struct
import zlib
from collections.abc import Iterator

from hrvlearn.exceptions import ReadError
from hrvlearn.io import _limits

DAMAGED = "The MATLAB file is truncated or corrupt."
_HEADER_BYTES = 128
_MATRIX, _COMPRESSED = 14, 15
_PLAIN_TYPES = {1, 2, 3, 4, 5, 6, 7, 9, 12, 13, 16, 17, 18}
_CELL, _STRUCT, _OBJECT, _CHAR, _SPARSE, _FUNCTION, _OPAQUE = 1, 2, 3, 4, 5, 16, 17
# The elements of plain data after the flags, before any nested matrices; else 3.
_N_PLAIN = {_CELL: 2, _STRUCT: 4, _OBJECT: 5, _SPARSE: 5, _FUNCTION: 2}
_IS_COMPLEX = 0x800
_DEEPEST = 32


def unpack_checked(content: bytes) -> bytes:
    """Return a file of version 5 to 7 without compression, if its structure is sound."""
    order = {b"IM": "<", b"MI": ">"}.get(content[126:_HEADER_BYTES])
    if order is None:
        raise ReadError(DAMAGED)
    parts, room = [content[:_HEADER_BYTES]], _limits.MOST_UNPACKED_BYTES
    for kind, data in _elements(memoryview(content)[_HEADER_BYTES:], order):
        if kind == _COMPRESSED:
            try:
                inflated = zlib.decompressobj().decompress(data, room + 1)
            except zlib.error as error:
                raise ReadError(DAMAGED) from error
            room -= len(inflated)
            _limits.check_unpacked(_limits.MOST_UNPACKED_BYTES - room)
            kind, data = next(_elements(memoryview(inflated), order), (0, data))
        if kind != _MATRIX:
            raise ReadError(DAMAGED)
        _check_matrix(data, order, 0)
        parts += [struct.pack(f"{order}2I", kind, len(data)), data]  # type: ignore[list-item]
    return b"".join(parts)


def _elements(content: memoryview, order: str) -> Iterator[tuple[int, memoryview]]:
    at = 0
    while at + 8 <= len(content):
        kind, size = struct.unpack_from(f"{order}2I", content, at)
        if kind >> 16:  # up to four bytes share the tag
            kind, size, start, end = kind & 0xFFFF, kind >> 16, at + 4, at + 8
        else:
            start, end = at + 8, at + 8 + size + (kind != _COMPRESSED) * (-size % 8)
        if start + size > min(end, len(content)):
            raise ReadError(DAMAGED)
        yield kind, content[start : start + size]
        at = end


def _check_matrix(content: memoryview, order: str, depth: int) -> None:
    if not content:
        return
    elements = list(_elements(content, order))
    if depth > _DEEPEST or len(elements) < 3 or len(elements[0][1]) != 8:
        raise ReadError(DAMAGED)
    (flags,) = struct.unpack_from(f"{order}I", elements[0][1])
    kind = flags & 0xFF
    is_nested = kind in (_CELL, _STRUCT, _OBJECT, _FUNCTION, _OPAQUE)
    n_plain = _N_PLAIN.get(kind, 3)
    n_plain += bool(flags & _IS_COMPLEX) and not is_nested and kind != _CHAR
    plain, nested = elements[1 : 1 + n_plain], elements[1 + n_plain :]
    if len(plain) < n_plain or not {code for code, _ in plain} <= _PLAIN_TYPES:
        raise ReadError(DAMAGED)
    if kind != _OPAQUE:
        sizes = plain[0][1]
        shape = struct.unpack_from(f"{order}{min(len(sizes) // 4, 32)}i", sizes)
        count = math.prod(shape)
        if kind in (_STRUCT, _OBJECT):
            width = int.from_bytes(plain[-2][1], "little" if order == "<" else "big")
            n_nested = count * (len(plain[-1][1]) // max(width, 1))
        else:
            n_nested = count if kind == _CELL else int(kind == _FUNCTION)
        is_too_large = kind != _SPARSE and count > len(content)
        if min(shape, default=-1) < 0 or is_too_large or len(nested) != n_nested:
            raise ReadError(DAMAGED)
    elif len(nested) != 1:
        raise ReadError(DAMAGED)
    for code, data in nested:
        if code != _MATRIX:
            raise ReadError(DAMAGED)
        _check_matrix(data, order, depth + 1)
