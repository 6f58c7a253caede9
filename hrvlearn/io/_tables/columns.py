"""What the name of a column says about it."""

import re
from collections.abc import Sequence
from typing import Literal, TypeAlias

from hrvlearn.io._channels import OTHER_SIGNAL, ecg_rank, ecg_ranks
from hrvlearn.io._units import MILLIVOLTS_PER, fold, parse_unit

Role: TypeAlias = Literal[
    "intervals", "beats", "clock", "ecg", "voltage", "index", "bad", "good", "rate",
    "other", "unknown",
]  # fmt: skip

_INTERVAL = r"(rri?s?|r r|nni?s?|ibis?|ppi?s?|p p|bbi|inter ?beat|rr ?interval\w*)"
_UNIT = r"(ms|msec|s|sec|seconds|milliseconds)"
_FAULT = (
    r"blocker|offline|art[ei]f[ae][ck]ts?|invalid|bad|flag(ged)?|excluded?|rejected"
    r"|outlier|gap|dropout|ectopic"
)
# The first that is found among a name's words decides.
_ROLES: list[tuple[Role, str]] = [
    ("other", r"mean|avg|average|median|sd|std|max|rmssd|sdnn|p?nn ?\d+|error|delta"),
    ("other", r"diff\w*|qtc?|pr|qrs (duration|width)|frequency|psd|power|speed|id"),
    ("other", r"altitude|cadence|distance|calories|subject|participant|age|quality"),
    ("bad", rf"^(is |has |raw |rr )?({_FAULT})( bit| flag| detected| mask)?$"),
    ("good", r"^(is )?(valid|good|ok|accepted|included?)$"),
    ("clock", r"since ?start|cum\w*|elapsed"),
    ("rate", r"hr|bpm|heart ?rate|pulse?( rate)?$|herzfrequenz|hf"),
    ("beats", r"(beat|r|r? ?peak|qrs|r wave)s? (time|position|loc|sample)\w*"),
    ("beats", rf"^(ecg )?(r ?peaks?|peaks?)( index| indices| {_UNIT})?$"),
    ("clock", r"time ?stamps?"),
    ("index", rf"{_INTERVAL} (count|index|number)"),
    ("intervals", rf"{_INTERVAL}({_UNIT}|\d)?"),
    ("intervals", r"pulse intervals?"),
    ("other", OTHER_SIGNAL.pattern),
    ("intervals", r"inter[vw]al\w*|heart period|duration"),
    ("clock", r"times?|date\w*|clock|epoch|unix|offset|zeit\w*|uhrzeit|temps|ti?empo"),
    ("clock", rf"^(t|ts|tijd|tid|aika|czas|время|时间|時間)( {_UNIT})?$"),
    ("index", r"index|idx|no|nr|num|number|row|count|counter|n?seq|unnamed|^n$"),
]
_PLAIN_INTERVAL = re.compile(rf"{_INTERVAL}( intervals?)?( ?{_UNIT})?( ?\d+)?")


def role_of(name: str) -> Role:
    """Tell from its name what a column holds."""
    words = words_of(name)
    for role, pattern in _ROLES:
        if re.search(rf"(?<![^ ])(?:{pattern})(?![^ ])", words):
            return "ecg" if role in ("other", "index") and ecg_rank(name) == 2 else role
    if ecg_rank(name) or ecg_rank(words):
        return "ecg"
    return "voltage" if unit_of(name) in MILLIVOLTS_PER else "unknown"


def lead_ranks(names: Sequence[str]) -> list[int]:
    """Rank the names of a table's columns as `ecg_ranks` does the labels of channels."""
    as_given, as_words = ecg_ranks(names), ecg_ranks(list(map(words_of, names)))
    return [
        (first or second) * (role_of(name) == "ecg")
        for name, first, second in zip(names, as_given, as_words, strict=True)
    ]


def unit_of(name: str) -> str | None:
    """Return the unit in a name's brackets, or in its last word."""
    words = words_of(name).split()
    bracketed = re.findall(r"[(\[](?:in )?([^()\[\]]*)[)\]]", fold(name))
    # V may also be a lead, and "sample" a voltage.
    is_doubtful = words[-1:] in (["v"], ["sample"]) and words[:-1] in ([], ["lead"])
    candidates = bracketed or ([] if is_doubtful else words[-1:])
    return next(
        filter(None, (parse_unit(c.replace(" ", "")) for c in candidates)), None
    )


def ticks_a_second(name: str) -> int | None:
    """Return the 256 of "[s/256]", or the 1024 of "(1/1024 s)"."""
    match = re.search(
        r"(?:(?<![a-z])s(?:ec)?|\b1) ?/ ?([1-9]\d{1,5})(?!\d)|/(1024)", fold(name)
    )
    return int(match[1] or match[2]) if match else None


def names_beat_values(name: str) -> bool:
    """Tell whether a quantity may be intervals, which watches log under the name HRV."""
    is_hrv = re.fullmatch(r"hrv|heart rate variability", words_of(name))
    return bool(is_hrv) or is_plain_interval(name)


def names_quantity(name: str) -> bool:
    """Tell whether a word names something that a sensor measures."""
    is_signal = OTHER_SIGNAL.search(fold(name)) or ecg_rank(name) == 2
    is_count = re.search(
        r"\b(steps?|calories|speed|cadence|distance)\b", words_of(name)
    )
    return bool(
        is_signal or is_count or role_of(name) == "rate" or names_beat_values(name)
    )


def names_subjects(name: str) -> bool:
    """Tell whether a column says whose recording each row belongs to."""
    return bool(
        re.fullmatch(r"(subj|subject|participant|patient)( ?id)?|id", words_of(name))
    )


def names_leads(name: str) -> bool:
    """Tell whether a column of words says which lead each row belongs to."""
    return words_of(name) in ("lead", "channel", "signal")


def names_status(name: str) -> bool:
    """Tell whether a column may say in words, such as "artefact", what a row is."""
    return bool(re.search(r"\b(status|quality|type|class|label)\b", words_of(name)))


def is_plain_interval(name: str) -> bool:
    """Tell "RR (ms)" from names such as "corrected RR" and "duration"."""
    return _PLAIN_INTERVAL.fullmatch(words_of(name)) is not None


def words_of(name: str) -> str:
    """Split a name at punctuation and where its letter case changes."""
    spaced = re.sub(
        r"(?<=[a-z]{2})(?=[A-Z])|(?<=[A-Z]{2})(?=[A-Z][a-z]{2})", " ", name[:200]
    )
    return " ".join(re.findall(r"[^\W_]+", fold(spaced)))
