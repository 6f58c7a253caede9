"""Rows that are cut from a recording at the times of its events."""

import re
from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np

from hrvlearn.records._rr_series import RRSeries

# In s. Intervals end with their last beat, up to one beat before the recording does.
_BEAT_SLACK, _SAMPLE_SLACK = 2.0, 0.011


def plain_label(text: str) -> str:
    """Turn each run of spaces and control characters into one space."""
    return re.sub(r"[\s\x00-\x1f]+", " ", text).strip()


class Event(NamedTuple):
    """A stretch of a recording, in s on its clock; an unknown end is NaN."""

    label: str
    start: float
    stop: float
    subject: str | None = None

    def __str__(self) -> str:
        return f"The epoch {self.label!r} at {self.start:g} s"

    def limits_in(self, recording: Any) -> tuple[float, float]:
        """Return where to cut a recording; only beats can lie before 0 s."""
        has_beats = isinstance(recording, RRSeries)
        return self.start if has_beats else max(self.start, 0), self.stop

    def misfit(self, recording: Any, span: tuple[float, float]) -> str | None:
        """Say why this cannot be cut whole from a recording that covers `span`."""
        slack = _SAMPLE_SLACK
        if isinstance(recording, RRSeries):
            slack = _BEAT_SLACK / recording._species.time_scale
        if not self.stop > self.start:
            return f"{self} has no duration."
        if self.start < span[0] - slack:
            return f"{self} starts before the recording, which starts at {span[0]:g} s."
        if self.stop > span[1] + slack:
            return (
                f"{self} lasts until {self.stop:g} s, past the end of the recording at "
                f"{span[1]:g} s."
            )
        return None


class Epochs(list[Any]):
    """A list of records, with the `labels`, `onsets` and `durations` of their events."""

    def __init__(
        self, records: Iterable[Any] = (), events: Iterable[Event] = ()
    ) -> None:
        super().__init__(records)
        events = list(events)
        self.labels = np.array([event.label for event in events], dtype=str)
        self.onsets = np.array([event.start for event in events])
        self.durations = np.array([event.stop - event.start for event in events])
