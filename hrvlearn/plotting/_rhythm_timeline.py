"""The rhythm of a long recording over time."""

from typing import TYPE_CHECKING, Any, Self

import numpy as np
from numpy.typing import ArrayLike

from hrvlearn.plotting import _base
from hrvlearn.records._ecg import ECG
from hrvlearn.records._rr_series import RRSeries

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from hrvlearn.models._timeline import RhythmTimeline

_LANES = {"undetermined": _base.GREY, **_base.RHYTHM_COLOURS}


class RhythmTimelineDisplay(_base.Display):
    """The episodes of each rhythm in a lane of its own, with their total length.

    Parameters
    ----------
    timeline : RhythmTimeline
        What `rhythm_timeline` gives.

    Attributes
    ----------
    ax_, figure_ : matplotlib Axes and Figure
        Where it was last drawn.

    Examples
    --------
    >>> import numpy as np
    >>> from matplotlib.figure import Figure
    >>> from hrvlearn.plotting import RhythmTimelineDisplay
    >>> intervals = np.random.default_rng(0).uniform(400, 1000, 600)
    >>> display = RhythmTimelineDisplay.from_record(intervals, ax=Figure().subplots())
    >>> display.timeline.af_burden
    1.0
    """

    _size = (10, 2.2)

    def __init__(self, timeline: "RhythmTimeline") -> None:
        self.timeline = timeline

    @classmethod
    def from_record(
        cls,
        record: ECG | RRSeries | ArrayLike,
        *,
        model: Any = None,
        ax: "Axes | None" = None,
    ) -> Self:
        """Classify the rhythm along a recording, and draw it.

        Parameters
        ----------
        record : ECG, RRSeries or array-like
            The recording, not filtered; an array holds intervals in ms.
        model : RhythmClassifier, default=None
            A fitted model; by default ``load_pretrained()``.
        ax : matplotlib Axes, default=None
            Where to draw; by default in a new figure.

        Returns
        -------
        RhythmTimelineDisplay
            The display, drawn.
        """
        from hrvlearn.models._timeline import rhythm_timeline

        record = _base.one_record(record, "either", cls)
        return cls(rhythm_timeline(record, model=model)).plot(ax)

    def _draw(self, ax: "Axes") -> None:
        episodes = self.timeline.episodes
        if episodes.empty:
            _base.label_time(ax, 0)
            _base.say(ax, "Too short for a timeline")
            return
        first, last = episodes["start"].min(), episodes["stop"].max()
        unit = _base.label_time(ax, last - first)
        rhythms = list(dict.fromkeys([*_LANES, *episodes["rhythm"]]))
        names = []
        for lane, rhythm in enumerate(rhythms):
            own = episodes[episodes["rhythm"] == rhythm]
            # The outline keeps an episode of one minute visible in a day.
            ax.broken_barh(
                own[["start", "duration"]].to_numpy() / unit,
                (lane - 0.35, 0.7),
                color=_LANES.get(rhythm, _base.GREEN),
                linewidth=0.3,
            )
            name = "Undetermined" if rhythm == "undetermined" else rhythm
            names.append(f"{name}, {_duration(own['duration'].sum())}")
        ax.set_yticks(range(len(names)), names, parse_math=False)
        ax.tick_params(axis="y", length=0)
        ax.set(xlim=(first / unit, last / unit), ylim=(-0.6, len(names) - 0.4))
        if not np.isnan(burden := self.timeline.af_burden):
            text = f"AF burden {100 * burden:.1f} % of the judged time"
            ax.set_title(text, loc="right", fontsize="small")


def _duration(seconds: float) -> str:
    if seconds >= 3600:
        return f"{seconds / 3600:.1f} h"
    return f"{seconds / 60:.0f} min" if seconds >= 300 else f"{seconds:.0f} s"
