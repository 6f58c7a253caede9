"""Units of time and voltage, as files and users spell them."""

import re
import unicodedata

SECONDS_PER = {"s": 1.0, "ms": 1e-3, "us": 1e-6, "ns": 1e-9, "min": 60.0}
MILLIVOLTS_PER = {"V": 1e3, "mV": 1.0, "uV": 1e-3, "nV": 1e-6}
UNITS = (*SECONDS_PER, "samples", *MILLIVOLTS_PER)

_SPELLINGS = {
    "s": r"s|secs?|seconds?|sek|sekunden|secondes|segundos|с|秒",
    "ms": r"ms|msecs?|msek|milli-?(secs?|seconds?|sekunden|secondes)|millis|мс|毫秒",
    "us": r"[uμ](s|secs?)|micro-?seconds?|micros",
    "ns": r"ns|nsecs?|nano-?seconds?|nanos",
    "min": r"mins?|minutes?",
    "samples": r"samples?",
    "V": r"v|volts?",
    "mV": r"mv|m(illi-?)?volts?|мв",
    # A wrong guess of the code page turns µ into one or two other non-ASCII characters.
    "uV": r"(u|\?|[^\x00-\x7f]{1,2})v|mi[ck]ro-?volts?|мкв",
    "nV": r"nv|nano-?volts?",
}


def fold(text: str) -> str:
    """Return text in the one form that names and keywords are compared in."""
    return unicodedata.normalize("NFKC", text).casefold().strip()


def parse_unit(text: str) -> str | None:
    """Return the member of `UNITS` that the text spells, or None."""
    word = fold(text).strip("()[]'\". ")
    return next((u for u, form in _SPELLINGS.items() if re.fullmatch(form, word)), None)
