"""Tables of events, whose onsets and durations would pass for beats."""

import re
from typing import NoReturn

from hrvlearn.exceptions import ReadError
from hrvlearn.io._request import Request, option
from hrvlearn.io._text import Text


def is_event_table(head: str) -> bool:
    """Tell whether a text's first line names an onset, a duration and a label."""
    words = set(re.findall(r"\w+", head.partition("\n")[0].lower()))
    labels = {"label", "trial_type", "condition", "description"}
    return {"onset", "duration"} <= words and bool(labels & words)


def refuse_event_table(text: Text, request: Request) -> NoReturn:
    """Raise, and say where such a table belongs."""
    raise ReadError(
        f"It lists events, and is no recording. Give it as {option('events')}."
    )
