"""Named arrays, as MATLAB and NumPy save them, made into the table of one recording."""

import re
from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from hrvlearn.exceptions import ReadError
from hrvlearn.io import _limits
from hrvlearn.io._channels import find_label, list_labels, names_pulse_wave
from hrvlearn.io._request import Request, option
from hrvlearn.io._tables.any_table import read_table
from hrvlearn.io._tables.columns import names_quantity, role_of, words_of
from hrvlearn.io._tables.table import ArrayTable
from hrvlearn.io._units import SECONDS_PER, parse_unit
from hrvlearn.records._rr_series import RRSeries
from hrvlearn.records._source import ECGSource

Variables: TypeAlias = Mapping[str, NDArray[Any]]

_RATE = re.compile(r"\b(fs|sr|srate|sfreq|fsample|sampl\w* ?(rate|freq\w*))\b")
_LABELS = re.compile(r"(labels?|(ch|chan|channel|sig|signal) ?names?|channels|titles)$")
_UNITS = re.compile(r"(?<!isi )units?$")
_ROLES_BY_KIND = {"ecg": ["ecg"], "rr": ["intervals", "beats"], "ppg": []}
_MUCH_LONGER = 10  # a factor by which a recording exceeds the settings beside it


class _Vector(NamedTuple):
    name: str
    unit: str
    values: NDArray[Any]
    variable: str


def read_variables(variables: Variables, request: Request) -> ECGSource | RRSeries:
    """Read the vectors that are as long as the recording, as the columns of a table."""
    vectors = [v for name in variables for v in _vectors(name, variables)]
    _limits.check_limit(len(vectors), _limits.MOST_CHANNELS, "vectors")
    if not vectors:
        raise ReadError(
            "It holds no vector or matrix of real numbers. Save the recording as one, "
            "and not as a table or an object."
        )
    asked = _asked_for(vectors, request)
    main = asked or _main_vector(vectors, request)
    group = [vector for vector in vectors if vector.values.size == main.values.size]
    table = ArrayTable(
        [(v.name, v.values) for v in group],
        _rate(variables, f"{main.variable} {main.name}"),
    )
    table.rename(
        {}, {at: vector.unit for at, vector in enumerate(group) if vector.unit}
    )
    if asked is not None:
        position = next(at for at, vector in enumerate(group) if vector is asked)
        request = replace(request, column=position, channel=None)
    if not table.filled:
        raise ReadError("Its arrays hold no numbers at their start, only NaN.")
    return read_table(table, request)


def _vectors(name: str, variables: Variables) -> Iterator[_Vector]:
    """Yield a vector, or the channels of a matrix, which lie along its longer side."""
    array = variables[name].squeeze()
    if array.dtype.kind not in "biuf" or array.ndim not in (1, 2) or not array.size:
        return
    channels = array.T if array.shape[-1] <= array.shape[0] else array
    channels = np.atleast_2d(channels)
    _limits.check_limit(len(channels), _limits.MOST_CHANNELS, "channels")
    labels, units = (_texts(variables, key, len(channels)) for key in (_LABELS, _UNITS))
    is_named = role_of(name) != "unknown"
    for at, values in enumerate(channels):
        label = name if len(channels) == 1 else f"{name} {at}" * bool(name)
        if labels and (len(channels) > 1 or not is_named):
            label = labels[at]
        elif len(channels) > 1 and (values[1:100] > values[:-1][:99]).all():
            label = ""  # the times beside what the matrix is named for
        unit = units[at] if units and role_of(label) != "clock" else ""
        yield _Vector(label, unit, values, name)


def _texts(variables: Variables, key: re.Pattern[str], count: int) -> list[str]:
    """Return the one list of labels, or of units, that has a text for each channel."""
    found = [
        [str(text).strip() for text in array.ravel()]
        for name, array in variables.items()
        if array.dtype.kind == "U"
        and array.size == count
        and key.search(words_of(name))
    ]
    return found[0] if len(found) == 1 else []


def _asked_for(vectors: list[_Vector], request: Request) -> _Vector | None:
    if request.wish is None or (
        request.column is None and str(request.wish).isdecimal()
    ):
        return None  # the table counts its channels itself
    names = [vector.name for vector in vectors]
    fields = [name.rpartition(".")[2] for name in names]
    term = "channel" if request.column is None else "column"
    known = fields if request.wish in fields and request.wish not in names else names
    wish = request.wish if request.column is None else request.column
    return vectors[find_label(known, wish, term)]


def _main_vector(vectors: list[_Vector], request: Request) -> _Vector:
    """Return a vector that is named as the recording, or else by far the longest."""
    roles = _ROLES_BY_KIND.get(request.kind or "", ["ecg", "intervals", "beats"])
    named = ([v for v in vectors if role_of(v.name) == role] for role in roles)
    pulses = [v for v in vectors if request.kind != "rr" and names_pulse_wave(v.name)]
    candidates = next(filter(None, named), pulses or vectors)
    by_length = defaultdict(list)
    for vector in candidates:
        by_length[vector.values.size].append(vector)
    longest, *shorter = sorted(by_length, reverse=True)
    if shorter and shorter[0] * _MUCH_LONGER > longest:
        raise ReadError(
            "Any of several variables could hold the recording; there are "
            f"{list_labels([vector.name for vector in vectors])}. Choose one with "
            f"{option('column')}."
        )
    return by_length[longest][0]


def _rate(variables: Variables, name: str) -> float | None:
    """Return the sampling rate that is stated for a vector: "fs_ecg" before "fs"."""
    numbers = {
        key: float(array.item())
        for key, array in variables.items()
        if array.size == 1 and array.dtype.kind in "iuf" and 0 < array.item() < 1e9
    }
    own, rates = set(words_of(name).split()), defaultdict(set)
    for key, value in numbers.items():
        if _RATE.search(words := words_of(key)):
            qualifiers = set(_RATE.sub("", words).split())
            if not any(map(names_quantity, qualifiers - own)):
                rates[len(qualifiers & own)].add(value)
    # AcqKnowledge states the interval between samples.
    unit = parse_unit(
        str(np.ravel(variables.get("isi_units", ""))[:1].tolist()).strip("[]")
    )
    if "isi" in numbers and unit in SECONDS_PER:
        rates[0].add(1 / (numbers["isi"] * SECONDS_PER[unit]))
    closest = rates[max(rates, default=0)]
    return closest.pop() if len(closest) == 1 else None
