"""What the caller asked to have read, and how problems get back to them."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from os import PathLike
from pathlib import Path
from typing import Any, Literal, Self, TypeAlias

from hrvlearn._params import check_choice, check_number
from hrvlearn.exceptions import ReadError, ReadWarning
from hrvlearn.io._units import UNITS, parse_unit
from hrvlearn.records._species import HUMAN, SPECIES, Species, check_species

KINDS = ("ecg", "ppg", "rr")

# What to do with the first lead that is named as an ECG: take it unseen; take it, and
# warn if it shows no heartbeats; or take the best lead in place of an unreadable one.
LeadChoice: TypeAlias = Literal["unchecked", "first", "best"]


@dataclass(frozen=True)
class Request:
    """A file, the options that override inference, and the warnings so far."""

    path: Path
    fs: float | None = None
    unit: str | None = None
    column: int | str | None = None
    channel: int | str | None = None
    species: Species = SPECIES[HUMAN]
    kind: str | None = None
    lead: LeadChoice = "unchecked"
    notes: list[str] = field(default_factory=list)
    # The column that beats were taken from, if there was a choice; a series cannot say.
    picked: list[str] = field(default_factory=list)
    # The .gz file that `path` came from, the archives around it, and their sizes in bytes.
    packed: Path | None = None
    depth: int = 0
    unpacked: list[int] = field(default_factory=list)

    @property
    def name(self) -> str:
        """Name of the record. Headers are never asked, since they name the patient."""
        return self.path.stem

    @property
    def wish(self) -> int | str | None:
        """The channel that was asked for, under either of its names."""
        return self.column if self.channel is None else self.channel

    def warn(self, message: str) -> None:
        """Note a warning, to be raised only if the reading succeeds."""
        self.notes.append(message)

    def attempt(self, **changes: Any) -> Self:
        """Return a request for a reading that may be dropped, with all that it notes."""
        return replace(self, notes=[], picked=[], **changes)

    def adopt(self, attempt: Self) -> None:
        """Take over what an attempt has noted."""
        self.notes.extend(attempt.notes)
        self.picked.extend(attempt.picked)


def option(name: str) -> str:
    """Spell an option for users of Python and of the command line alike."""
    return f"{name}= (--{name})"


@contextmanager
def reading(
    path: str | PathLike[str],
    fs: float | None = None,
    unit: str | None = None,
    column: int | str | None = None,
    channel: int | str | None = None,
    species: str = HUMAN,
    kind: str | None = None,
    lead: LeadChoice = "unchecked",
) -> Iterator[Request]:
    """Check the options, and put the file's name on the errors and warnings within."""
    check_number("fs", fs, above=0, optional=True)
    for name, choice in (("column", column), ("channel", channel)):
        if not isinstance(choice, str):
            check_number(name, choice, at_least=0, integer=True, optional=True)
    check_choice("kind", kind, [*KINDS, None])
    known_unit = parse_unit(unit) if isinstance(unit, str) else None
    if unit is not None and known_unit is None:
        raise ValueError(f"unit must be one of {', '.join(UNITS)}; got {unit!r}.")
    request = Request(
        Path(path).expanduser(),
        fs,
        known_unit,
        column,
        channel,
        SPECIES[check_species(species)],
        kind,
        lead,
    )
    try:
        yield request
    except ValueError as error:
        raise ReadError(f"{request.path.name}: {error}") from error.__cause__
    for note in dict.fromkeys(request.notes):
        # The caller lies beyond this generator, contextlib and the reading function.
        warnings.warn(f"{request.path.name}: {note}", ReadWarning, stacklevel=4)
