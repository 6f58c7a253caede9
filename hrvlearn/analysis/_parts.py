"""Measuring the windows or the epochs of a recording, each on its own."""

import math
import re
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from hrvlearn.analysis._companions import AUTO, companion
from hrvlearn.analysis._corrections import Corrections
from hrvlearn.analysis._durations import valid_seconds
from hrvlearn.analysis._measures import Measure, measure_rows
from hrvlearn.analysis._settings import Settings
from hrvlearn.ecg._labeler import BeatLabeler
from hrvlearn.exceptions import ReadError
from hrvlearn.io._events import events_of
from hrvlearn.io._markers import has_markers
from hrvlearn.io._recordings import Recording, crop, find_beats, time_span
from hrvlearn.records._epochs import Event
from hrvlearn.records._rr_series import RRSeries

_STANDARD_SECONDS = 300  # of a short-term recording
_BIDS_SUBJECT = re.compile(r"sub-[a-zA-Z\d]+(?=_)")


class Epoch(NamedTuple):
    """An event and its measures, or why it has none."""

    event: Event
    error: str | None = None
    n_intervals: int | None = None
    valid_seconds: float = math.nan
    artefact_share: float = math.nan
    measures: Sequence[Measure] = ()

    @property
    def too_short_for(self) -> list[str]:
        """The features that need a longer epoch."""
        return [measure.feature.name for measure in self.measures if measure.too_short]

    def shortfall(self, settings: Settings) -> str | None:
        """Say so if it is too short for a chosen measure, or a usual short-term one."""
        longest = _STANDARD_SECONDS if settings.features is None else math.inf
        names = [
            measure.feature.name
            for measure in self.measures
            if measure.too_short and measure.feature.min_seconds <= longest
        ]
        if self.error or not names:
            return None
        return (
            f"{self.event}, with "
            f"{self.valid_seconds:.0f} s of usable intervals, is too short for "
            f"{', '.join(names[:3])}{f' and {len(names) - 3} more' * (len(names) > 3)}."
        )


def find_events(settings: Settings, path: Path, recording: Recording) -> list[Event]:
    """Return the events of the recording at `path`."""
    given = companion(settings.events, path, "events")
    if (
        isinstance(settings.events, str)
        and settings.events == AUTO
        and not given.exists()
    ):
        if not (path.is_file() and has_markers(path)):
            raise ReadError(
                f"There is no {given.name}, nor such a .tsv file, beside it."
            )
        given = path
    clock_start = 0.0 if isinstance(recording, RRSeries) else recording.clock_start
    events = events_of(given, path, time_span(recording)[1], clock_start)
    in_name = match[0] if (match := _BIDS_SUBJECT.match(path.name)) else None
    return [event._replace(subject=event.subject or in_name) for event in events]


def clean_parts(
    recording: Recording,
    spans: Sequence[tuple[float, float]],
    settings: Settings,
    corrections: Corrections | None,
) -> tuple[list[RRSeries], list[RRSeries], list[RRSeries]]:
    """Return each part's beats; then these cleaned, and with their artefacts marked.

    A part is searched on its own, as in a pipeline. But edited beats are used as they
    are, and labels are given with the whole recording in view.
    """
    detector, results = settings.make_labelling_detector(), []
    if corrections and not corrections.n_edits:
        needs_labels = settings.goes_by_labels and corrections.beats.labels is not None
        corrections = corrections if needs_labels else None
    whole = corrections.beats if corrections else None
    if whole is None and isinstance(detector, BeatLabeler):
        whole = find_beats(recording, detector)
    for span in spans:
        if whole is None:
            beats = find_beats(crop(recording, *span), detector)
        else:
            beats = whole if span == time_span(recording) else whole.crop(*span)
        results.append((beats, *settings.clean(beats, corrections)[1:]))
    found, cleaned, marked = map(list, zip(*results, strict=True))
    return found, cleaned, marked


def measure_epochs(
    recording: Recording,
    events: Sequence[Event],
    settings: Settings,
    corrections: Corrections | None,
) -> list[Epoch]:
    """Measure each epoch that lies wholly within the recording."""
    epochs = [Epoch(e, e.misfit(recording, time_span(recording))) for e in events]
    whole = [number for number, epoch in enumerate(epochs) if epoch.error is None]
    if not whole:
        return epochs
    spans = [events[n].limits_in(recording) for n in whole]
    _, cleaned, marked = clean_parts(recording, spans, settings, corrections)
    table = measure_rows(settings.make_features(), cleaned)
    for n, series, marks, measures in zip(whole, cleaned, marked, table, strict=True):
        sizes = series.n_intervals, valid_seconds(series), marks.artefact_share
        empty = f"{events[n]} holds no valid interval between heartbeats."
        epochs[n] = Epoch(
            events[n], None if series.valid.any() else empty, *sizes, measures
        )
    return epochs
