"""The analysis of one recording, which the text, the JSON and the report all show."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import zip_longest
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

from hrvlearn._console import for_stdout
from hrvlearn._pickling import stamp, unstamp
from hrvlearn._typing import FloatArray
from hrvlearn.analysis._cautions import caution_texts
from hrvlearn.analysis._durations import (
    measurable_seconds,
    rhythm_seconds,
    valid_seconds,
)
from hrvlearn.analysis._ectopy_and_pauses import count_kinds, count_pauses
from hrvlearn.analysis._measures import Measure
from hrvlearn.analysis._output import plain
from hrvlearn.analysis._parts import Epoch
from hrvlearn.analysis._saving import save
from hrvlearn.analysis._settings import Settings
from hrvlearn.analysis._strips import Strip
from hrvlearn.analysis._summary import as_text
from hrvlearn.features._breaths.rate import Breathing
from hrvlearn.features._frequency_domain import FrequencyDomainFeatures
from hrvlearn.records._rr_series import RRSeries
from hrvlearn.records._species import HUMAN

if TYPE_CHECKING:
    import pandas as pd

    from hrvlearn.models._timeline import RhythmTimeline

ANALYSIS_FORMAT = 1

_EPOCH_COLUMNS = (
    *("label", "start", "stop", "n_intervals", "valid_seconds", "artefact_share"),
    *("af_seconds", "breathing_rate", "too_short_for", "error"),
)


@dataclass(frozen=True, eq=False, repr=False)
class Analysis:
    """All that `analyze` found in one recording; `print` it for a summary.

    Attributes
    ----------
    name : str
        The name of the file, without its folder, or of the record.
    beats : RRSeries
        The intervals as read or detected. A human ECG's have the labels of `BeatLabeler`.
    filtered : RRSeries
        The intervals after the filter, and before any detrending.
    timeline : RhythmTimeline
        The rhythm over time, judged from the ECG or else from `beats`.
    warnings : list of str
        What the reader had to say, such as that the file is truncated.

    Examples
    --------
    >>> from hrvlearn import RRSeries, analyze
    >>> result = analyze(RRSeries([790, 810] * 20, name="rest"), features="rmssd")
    >>> result
    Analysis('rest', 32.0 s, cautions=['too_short'])
    >>> result.to_dict()["hrv"]
    {'rmssd': 20.0}
    """

    name: str
    beats: RRSeries
    filtered: RRSeries
    timeline: "RhythmTimeline"
    warnings: list[str]
    _settings: Settings
    _description: dict[str, Any]  # of the settings, with the versions that ran them
    _fs: float | None  # None for intervals
    _span: tuple[float, float]
    _strips: list[Strip]
    _measured: RRSeries  # filtered and, if asked, detrended
    _marked: RRSeries  # as a filter leaves it, even if none is applied
    _measures: list[Measure]
    _band_cautions: dict[str, str]
    _channel: str | None = None  # or column, if the file holds several
    _pauses: FloatArray | None = None  # None for intervals
    _alarms: dict[str, str] = field(default_factory=dict)
    _epochs: Sequence[Epoch] = ()
    _edits: dict[str, int] | None = None  # None without corrected beats
    _is_pulse_wave: bool = False
    _breathing: Breathing | None = None  # None in a pickle from before it was measured
    _epoch_breathing: Sequence[Breathing] = ()

    @property
    def hrv(self) -> "pd.Series":
        """The value of each feature, in the catalogue's units; NaN where undefined."""
        import pandas as pd

        return pd.Series(
            {m.feature.name: m.value for m in self._measures}, name=self.name
        )

    @property
    def breathing_rate(self) -> float:
        """Breaths a minute, as `BreathingFeatures` finds them; NaN if none show."""
        return self._breathing.rate if self._breathing else math.nan

    @property
    def pauses(self) -> "pd.DataFrame":
        """The `start`, `stop` and `duration` in s of each pause of over 3 s.

        A pause is a clean, flat ECG between two beats; a lost lead is none. Intervals
        alone cannot tell the two apart, so for them the table is empty.
        """
        import pandas as pd

        table = pd.DataFrame(self._pauses, columns=["start", "stop"], dtype=float)
        return table.assign(duration=table["stop"] - table["start"])

    @property
    def epochs(self) -> "pd.DataFrame":
        """A row for each of the `events`, with its features.

        It also has `label`, `start` and `stop` in s, `n_intervals`, `valid_seconds`,
        `artefact_share`, `af_seconds`, `breathing_rate`, the features that it is
        `too_short_for`, and an `error` if it does not lie wholly within the recording
        or holds no valid interval.
        """
        import pandas as pd

        rows = [facts | facts.pop("hrv") for facts in self._epoch_facts()]
        return pd.DataFrame(
            rows, columns=list(dict.fromkeys([*_EPOCH_COLUMNS, *self.hrv.index]))
        )

    @property
    def cautions(self) -> list[str]:
        """Why HRV means little here, or needs care.

        Any of "pulse_wave", "wrong_species", "af", "no_heartbeat", "pauses", "artefacts",
        "ectopy", "gaps", "too_short", "epochs", "above_bands", "slow_breathing" and
        "human_only".
        """
        return list(caution_texts(self))

    def to_dict(self) -> dict[str, Any]:
        """Give everything but the series, as ``hrvlearn analyze --json`` does.

        Returns
        -------
        dict
            Plain values: times in s, shares as fractions, and None where undefined.
        """
        return plain(self._facts())

    def to_html(self, path: str | PathLike[str] | None = None) -> str | None:
        """Make the report: one page that needs no other file and no network.

        Parameters
        ----------
        path : str or path-like, default=None
            The .html file to write.

        Returns
        -------
        str or None
            The page, if there is no `path`.
        """
        from hrvlearn.analysis._report.page import as_html

        if path is None:
            return as_html(self)
        if Path(path).suffix.lower() not in (".html", ".htm"):
            raise ValueError(f"The report must end in .html; got {path}.")
        page = as_html(self)
        save(
            Path(path).expanduser(),
            lambda file: file.write_text(page, encoding="utf-8"),
        )
        return None

    def __str__(self) -> str:
        return for_stdout(as_text(self))

    def __repr__(self) -> str:
        return (
            f"Analysis({self.name!r}, {self._duration:.1f} s, cautions={self.cautions})"
        )

    def _repr_html_(self) -> str:
        from hrvlearn.analysis._report.page import as_notebook_cell

        return as_notebook_cell(self)

    def __getstate__(self) -> dict[str, Any]:
        return stamp(vars(self))

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(unstamp(state))

    @property
    def _is_ecg(self) -> bool:
        return self._fs is not None and not self._is_pulse_wave

    @property
    def _artefact_share(self) -> float:
        return self._marked.artefact_share

    @property
    def _duration(self) -> float:
        return self._span[1] - self._span[0]

    @property
    def _valid_seconds(self) -> float:
        return valid_seconds(self._measured)

    @property
    def _usable_share(self) -> float:
        return self._valid_seconds / measurable_seconds(self.beats, *self._span)

    @property
    def _heart_rate(self) -> float:
        """Mean rate in bpm before the filter, which in AF rejects the quick beats."""
        return float(60_000 / self.beats.intervals[self.beats.valid].mean())

    @property
    def _pause_facts(self) -> dict[str, Any]:
        facts = count_pauses(self.beats, self._pauses)
        # In a pulse wave a pause looks like lost contact, which noise fills with pulses.
        return facts | {"count": None} if self._is_pulse_wave else facts

    @property
    def _beat_kinds(self) -> dict[str, dict[str, float]] | None:
        is_labelled = self._is_ecg and self.beats.species == HUMAN
        return count_kinds(self.beats) if is_labelled else None

    def _epoch_facts(self) -> list[dict[str, Any]]:
        facts = []
        for epoch, breathing in zip_longest(self._epochs, self._epoch_breathing):
            label, start, stop, _ = epoch.event
            af = math.nan
            if not epoch.error:
                af = rhythm_seconds(self.timeline, "AF", start, stop)
            sizes = epoch.n_intervals, epoch.valid_seconds, epoch.artefact_share
            rate = breathing.rate if breathing else math.nan
            faults = epoch.too_short_for, epoch.error
            values = label, start, stop, *sizes, af, rate, *faults
            hrv = {m.feature.name: m.value for m in epoch.measures}
            facts.append(dict(zip(_EPOCH_COLUMNS, values, strict=True), hrv=hrv))
        return facts

    def _seconds_for(self, band: str) -> float:
        """Return the shortest recording for a standard band of the species."""
        step = FrequencyDomainFeatures()._for_species(self.beats.species)
        return step._min_seconds()[band]

    def _facts(self) -> dict[str, Any]:
        return {
            "format": ANALYSIS_FORMAT,
            "file": self.name,
            "recording": {
                "kind": "ppg" if self._is_pulse_wave else "ecg" if self._fs else "rr",
                "species": self.beats.species,
                "fs": self._fs,
                "channel": self._channel,
                "duration": self._duration,
                "n_beats": self.beats.beat_times.size,
            },
            "quality": {
                "artefact_share": self._artefact_share,
                "n_intervals": self.filtered.n_intervals,
                "n_invalid": (~self.filtered.valid).sum(),
                "n_replaced": self.filtered.replaced.sum(),
                "valid_seconds": self._valid_seconds,
            },
            "hrv": {m.feature.name: m.value for m in self._measures},
            "units": {m.feature.name: m.feature.unit for m in self._measures},
            "too_short_for": [m.feature.name for m in self._measures if m.too_short],
            "rhythm": {
                "judged_by": self.timeline.judged_by,
                "heart_rate": self._heart_rate,
                "af_burden": self.timeline.af_burden,
                "seconds": self.timeline.durations,
                "episodes": self.timeline.episodes.to_dict("records"),
            },
            "breathing": (self._breathing or Breathing())._asdict(),
            "beat_labels": self._beat_kinds,
            "pauses": self._pause_facts | {"episodes": self.pauses.to_dict("records")},
            "epochs": self._epoch_facts(),
            "edits": self._edits,
            "cautions": caution_texts(self),
            "warnings": self.warnings,
            "settings": self._description,
        }
