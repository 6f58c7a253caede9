"""Choosing the ECG or pulse wave among a file's channels, by names and heartbeats."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple, TypeAlias

from hrvlearn.exceptions import ReadError
from hrvlearn.io import _heartbeats
from hrvlearn.io._channels import (
    OTHER_SIGNAL,
    ecg_rank,
    ecg_ranks,
    find_label,
    label_or_position,
    list_labels,
    names_other_signal,
    names_pulse_wave,
)
from hrvlearn.io._pulse_waves import (
    found_by,
    likely_pulse_waves,
    pulse_share,
)
from hrvlearn.io._request import Request, option
from hrvlearn.io._units import MILLIVOLTS_PER, fold
from hrvlearn.records._source import ECGSource

# Opens the channel at a position; its warnings go to the request that it is given.
Opener: TypeAlias = Callable[[int, Request], ECGSource]

_MOST_SEARCHED = 32  # channels; more with like names are the electrodes of a cap
_FEW_STRETCHES, _MANY_STRETCHES = 5, 25
# Shares of the time. A lead below the first gives way to one that is so much better.
_UNREADABLE, _MUCH_BETTER = 0.5, 0.25
_IF_IT_IS = f'If it is an ECG, give "ecg" as {option("kind")}; if a pulse wave, "ppg".'


class _Lead(NamedTuple):
    position: int
    source: ECGSource
    notes: list[str]


@dataclass(frozen=True)
class Channels:
    """The sampled signals of a file, of which `ecg` opens one."""

    labels: Sequence[str]
    opener: Opener
    request: Request
    # As `ecg_ranks` gives them, where a format knows more than the labels say.
    ranks: Sequence[int] | None = None
    # The positions that may hold an ECG, where that is not all.
    signals: Sequence[int] | None = None
    # The one that a format means to be the ECG, if none is named or shows heartbeats.
    presumed: int | None = None
    term: str = "channel"
    _errors: dict[int, ReadError] = field(default_factory=dict, init=False)

    def ecg(self, chosen: int | None = None) -> ECGSource:
        """Open the channel that was asked for, or else the one that is an ECG.

        If the kind is "ppg", it is a pulse wave instead.
        """
        if not self.labels:
            raise ReadError("It holds no signal.")
        if chosen is None and self.request.wish is not None:
            chosen = find_label(self.labels, self.request.wish, self.term)
        ranks = ecg_ranks(self.labels) if self.ranks is None else self.ranks
        named = sorted((at for at in self._all if ranks[at]), key=lambda at: -ranks[at])
        if self.request.kind == "ppg":
            likely = likely_pulse_waves(self.labels, self._all)
            lead = self._pulse_wave(chosen, [at for at in likely if not ranks[at]])
        elif chosen is not None:
            lead = self._checked(self._open(chosen))
        else:
            lead = self._by_name(named) if named else self._by_content()
        self.request.notes.extend(lead.notes)
        name = label_or_position(self.labels, lead.position)
        is_one_of_several = len({*self._all, lead.position}) > 1
        return replace(
            lead.source,
            channel=name if is_one_of_several else None,
            is_pulse_wave=self.request.kind == "ppg",
        )

    @property
    def _all(self) -> Sequence[int]:
        return range(len(self.labels)) if self.signals is None else self.signals

    def _open(self, position: int) -> _Lead:
        attempt = self.request.attempt()
        try:
            source = self.opener(position, attempt)
        except ReadError:  # a pulse wave may be sampled too slowly for an ECG
            if attempt.kind is None and names_pulse_wave(self.labels[position]):
                raise found_by("name", self._title(position)) from None
            raise
        source = replace(source, species=attempt.species.name)
        return _Lead(position, source, attempt.notes)

    def _those_that_open(self, positions: Sequence[int]) -> Iterator[_Lead]:
        for position in positions[:_MOST_SEARCHED]:
            try:
                yield self._open(position)
            except ReadError as error:  # such as a channel that is too slow for an ECG
                self._errors[position] = error

    def _title(self, position: int) -> str:
        label = self.labels[position]
        if not label and len(self._all) == 1:
            return "its signal"
        return f"{self.term} {position} ({label[:40]!r})".removesuffix(" ('')")

    def _pulse_wave(self, chosen: int | None, likely: list[int]) -> _Lead:
        """Take the channel that was asked for, or else the one with the best pulses."""
        if chosen is None and not likely:
            raise ReadError(
                f"No {self.term} is named as a pulse wave; there are "
                f"{list_labels(self.labels)}. Choose one with {option(self.term)}, or "
                f"leave out {option('kind')}."
            )
        positions = likely if chosen is None else [chosen]
        best_share, best = -1.0, None
        for lead in self._those_that_open(positions):
            share = pulse_share(lead.source)
            if best is None or share > best_share + 0.05:
                best_share, best = share, lead
        if best is None:
            raise self._errors[positions[0]]
        if best_share == 0:
            best.notes.append(
                f"No pulses show in {self._title(best.position)}, which was read as a "
                f"pulse wave. Check {option(self.term)} and {option('fs')}."
            )
        return best

    def _by_name(self, named: list[int]) -> _Lead:
        """Take the first lead or, if that is unreadable and the caller allows, the best."""
        if self.request.lead != "best" or len(named) == 1:
            return self._checked(self._open(named[0]), named[1:])
        first = next(self._those_that_open(named), None) or self._open(named[0])
        if first.position != named[0]:  # such as a flat one, which has no range
            first = self._by_name(named[named.index(first.position) :])
            first.notes.append(
                f"The first ECG lead, {self._title(named[0])}, cannot be read, so "
                f"{self._title(first.position)} was used. {self._errors[named[0]]}"
            )
            return first
        if _heartbeats.readable_share(first.source, _FEW_STRETCHES) > 0.7:
            return first
        share = _heartbeats.readable_share(first.source, _MANY_STRETCHES)
        if share < _UNREADABLE and not _heartbeats.is_too_short(first.source):
            best_share, best = _most_readable(self._those_that_open(named[1:]))
            if best is not None and best_share > share + _MUCH_BETTER:
                best.notes.append(
                    f"The first ECG lead, {self._title(first.position)}, is "
                    f"{'flat' if _heartbeats.is_flat(first.source) else 'unreadable'}, so "
                    f"{self._title(best.position)} was used. To choose another, give "
                    f"{option(self.term)}."
                )
                return best
        return self._checked(first)

    def _checked(self, lead: _Lead, other_leads: Sequence[int] = ()) -> _Lead:
        """Warn where a name or the caller says ECG, but the samples do not."""
        request, title = self.request, self._title(lead.position)
        if request.kind == "ecg":
            return lead
        if names_pulse_wave(self.labels[lead.position]):
            if not _heartbeats.shows_heartbeats(lead.source):
                raise found_by("name", title)
            self._warn_of_name(lead)
        elif request.lead != "unchecked" and _heartbeats.lacks_heartbeats(lead.source):
            others = self._those_that_open(other_leads)
            live = next(
                (o for o in others if _heartbeats.shows_heartbeats(o.source)), None
            )
            lead.notes.append(
                f"No heartbeats show in {title}, which was read as an ECG"
                f"{_looks(lead.source)}. "
                + (f"They do in {self._title(live.position)}. " if live else "")
                + f"Check {option(self.term)} and {option('fs')}."
            )
        return lead

    def _by_content(self) -> _Lead:
        """Take a channel that shows heartbeats, before those named as something else."""
        if len(self._all) == 1:
            return self._only(self._open(self._all[0]))
        others = [at for at in self._all if names_other_signal(self.labels[at])]
        unnamed = [at for at in self._all if at not in others]
        # Amplifiers put their sockets for other electrodes after those of the cap.
        for group in (unnamed[-_MOST_SEARCHED:], others):
            leads = self._those_that_open(group)
            _, best = _most_readable(
                lead for lead in leads if _heartbeats.shows_heartbeats(lead.source)
            )
            if best is not None:
                self._warn_of_name(best)
                return best
        if self.request.kind == "ecg" and len(unnamed) == 1:
            return self._open(unnamed[0])
        if self.presumed is None:
            raise self._refusal(unnamed)
        return self._only(self._open(self.presumed))

    def _only(self, lead: _Lead) -> _Lead:
        request, label = self.request, self.labels[lead.position]
        is_other = names_other_signal(label)
        if request.kind == "ecg":
            return lead
        if _heartbeats.shows_heartbeats(lead.source, bare_spikes=not is_other):
            self._warn_of_name(lead)
            return lead
        if request.unit in MILLIVOLTS_PER:  # only an ECG is read in volts
            return self._checked(lead)
        title = self._title(lead.position)
        if names_pulse_wave(label):
            raise found_by("name", title)
        # Arterial pressure has that shape too, and its name says so.
        if not OTHER_SIGNAL.search(fold(label)) and _heartbeats.shows_pulse_wave(
            lead.source
        ):
            raise found_by("shape", title)
        is_short = _heartbeats.is_too_short(lead.source)
        # Giving a rate says ECG, and what is too short or flat cannot say otherwise.
        is_mute = request.fs and (is_short or _heartbeats.is_flat(lead.source))
        # Noise or wide complexes leave a real ECG only traces of its heartbeats.
        is_faint = not (
            is_short
            or names_other_signal(label or request.name)
            or _heartbeats.lacks_heartbeats(lead.source)
        )
        is_presumed = self.presumed is not None or (
            not is_other and (is_mute or is_faint or ecg_rank(request.name) == 2)
        )
        shows_none = "shows no clear" if is_faint else "shows no"
        doubt = (
            f"No name says that {title} is an ECG, and at {lead.source.fs:g} Hz it "
            f"{'is too short to show' if is_short else shows_none} "
            f"heartbeats{_looks(lead.source)}."
        )
        if request.fs and self.term == "column":
            doubt += (
                f" If its values look like beat intervals, leave out {option('fs')}."
            )
        if not is_presumed:
            raise ReadError(f"{doubt} {_IF_IT_IS}")
        lead.notes.append(f"{doubt} It was read as one all the same.")
        return lead

    def _warn_of_name(self, lead: _Lead) -> None:
        if self.request.kind != "ecg" and names_other_signal(
            self.labels[lead.position]
        ):
            lead.notes.append(
                f"Its {self._title(lead.position)} is named as another signal, but shows "
                "heartbeats, and was read as an ECG."
            )

    def _refusal(self, unnamed: Sequence[int]) -> ReadError:
        pulses = [("name", at) for at in self._all if names_pulse_wave(self.labels[at])]
        pulses += [
            ("shape", lead.position)
            for lead in self._those_that_open(unnamed if len(unnamed) == 1 else ())
            if _heartbeats.shows_pulse_wave(lead.source)
        ]
        pulse_wave = next((found_by(by, self._title(at)) for by, at in pulses), None)
        if pulse_wave and self.request.kind is None:
            return pulse_wave
        causes = {str(error) for error in self._errors.values()}
        if len(causes) == 1 and len(self._errors) == len(self._all):
            return ReadError(causes.pop())
        message = (
            f"No {self.term} is named as an ECG or shows heartbeats; there are "
            f"{list_labels(self.labels)}. "
        )
        if pulse_wave:
            message += f"{pulse_wave} "
        message += f"If one of them is an ECG, choose it with {option(self.term)}"
        if self.request.kind is None:
            message += (
                f', and give "ecg" or, for a pulse wave, "ppg" as {option("kind")}'
            )
        return ReadError(f"{message}.")


def _most_readable(leads: Iterator[_Lead]) -> tuple[float, _Lead | None]:
    """Return the best lead and its readable share; of equally good ones, the first."""
    best_share, best = -1.0, None
    for lead in leads:
        share = _heartbeats.readable_share(lead.source, _MANY_STRETCHES)
        if share > best_share + 0.05:
            best_share, best = share, lead
        if best_share > 0.85:  # the ends of each stretch keep it from 1
            break
    return best_share, best


def _looks(source: ECGSource) -> str:
    if _heartbeats.is_flat(source):
        return "; it is flat"
    if _heartbeats.shows_pulse_wave(source):
        return '; it looks like a pulse wave, whose kind is "ppg"'
    return ""
