"""What the label of a channel says, and finding the one that the caller names."""

import re
from collections.abc import Sequence

from hrvlearn.exceptions import ReadError
from hrvlearn.io._request import option
from hrvlearn.io._units import fold

_ECG = re.compile(r"(?<![a-z])(raw)?(e[ck]g|ele[ck]tro[ck]ardio)|экг|心电|心電|심전도")
_LEAD = re.compile(
    r"((lead|ableitung|mod\.?)[ _-]*)?"
    r"((ml|d)?(i|ii|iii)|av[rlf]|m?v[1-9]r?|v[xyz]|v|ml[1-5]|mcl[1-6]?|c[cms][1-6]|d[1-3])"
    r"|lead[ _-]*([xyz]|\d+)"
)
# Channels that are worked out from an ECG often carry its name.
_DERIVED = re.compile(
    r"(?<![a-z])(hrv?|rri?|r-r|ibi|rate|bpm|peaks?|quality|status|phase|marker|time"
    r"|timestamp|resp\w*|imp\w*|onsets|offsets|off|valid|flags?|art[ei]facts?"
    r"|sqi|fs|gain)(?![a-z])"
)
OTHER_SIGNAL = re.compile(
    r"(?<![a-z])(eeg|emg|eog|eda|gsr|scl|ppg|bvp|pleth\w*|abp|art|bp|nibp|resp\w*|breath\w*"
    r"|spo2|sao2|temp|temperature|acc|accel\w*|gyro\w*|magn\w*|pressure|flow|pulse|ambient"
    r"|mg|dps|rsp|rip|pzt|belt|trigger|ttl|stim)(?![a-z])"
)
_PULSE_WAVE = re.compile(
    r"(?<![a-z])(ppg|bvp|(photo)?pleth\w*|puls(e|ewave)?)(?![a-z])"
)
# The electrodes of the 10-20 system, without those that also name chest leads or sockets.
_EEG = re.compile(r"((fp|af|fc|ft|cp|tp|po|[ftpo])(z|\d\d?)|cz)(?![a-z\d])")
_SOCKET = re.compile(r"[ab]\d+|d(0|[4-9]|\d\d)")
_MOST_LISTED = 20


def ecg_rank(label: str) -> int:
    """Return 2 for a label that says ECG, 1 for the name of a lead, else 0."""
    text = fold(label)
    if _DERIVED.search(text):
        return 0
    if _ECG.search(text):
        return 2
    return 1 if _LEAD.fullmatch(_without_brackets(text)) else 0


def ecg_ranks(labels: Sequence[str]) -> list[int]:
    """Rank a file's labels together, since D1 is a lead only where it is no socket."""
    folded = [_without_brackets(fold(label)) for label in labels]
    has_sockets = any(map(_SOCKET.fullmatch, folded))
    return [
        0 if has_sockets and re.fullmatch(r"d\d", name) else ecg_rank(label)
        for label, name in zip(labels, folded, strict=True)
    ]


def names_pulse_wave(label: str) -> bool:
    """Tell whether a label says that its samples are a pulse wave."""
    text = fold(label)
    return bool(
        _PULSE_WAVE.search(text) and not (ecg_rank(label) or _DERIVED.search(text))
    )


def names_other_signal(label: str) -> bool:
    """Tell whether a label says that its samples are something other than an ECG."""
    text = fold(label)
    is_other = OTHER_SIGNAL.search(text) or _DERIVED.search(text) or _EEG.match(text)
    return bool(is_other and not ecg_rank(label)) or names_pulse_wave(label)


def find_label(labels: Sequence[str], wish: int | str, kind: str) -> int:
    """Return the position of a channel or column given by label or by position."""
    if isinstance(wish, str):
        wanted, folded = fold(wish), [fold(label) for label in labels]
        for matches in (
            [label.strip() == wish.strip() for label in labels],
            [label == wanted for label in folded],
            [_without_brackets(label) == wanted for label in folded],
            [not wanted.isdecimal() and wanted in label.split() for label in folded],
        ):
            if sum(matches) == 1:
                return matches.index(True)
            if any(matches):
                raise ReadError(
                    f"Several {kind}s are called {wish!r}: there are "
                    f"{list_labels(labels)}. Give its number as {option(kind)}."
                )
    if str(wish).strip().isdecimal() and int(wish) < len(labels):
        return int(wish)
    raise ReadError(
        f"It has no {kind} {wish!r}; there are {list_labels(labels)}. Give one of these "
        f"names or numbers as {option(kind)}."
    )


def label_or_position(labels: Sequence[str], position: int) -> str:
    """Return a label or, where that does not tell the channel, its position."""
    label = labels[position]
    return label if label and labels.count(label) == 1 else str(position)


def list_labels(labels: Sequence[str]) -> str:
    """List labels with their positions, for an error message."""
    shown = [
        f"{position} {label[:40]!r}" if label else f"{position} (no name)"
        for position, label in enumerate(labels[:_MOST_LISTED])
    ]
    return ", ".join(shown) + (", …" if len(labels) > _MOST_LISTED else "")


def _without_brackets(label: str) -> str:
    return re.split(r"[(\[]", label)[0].strip()
