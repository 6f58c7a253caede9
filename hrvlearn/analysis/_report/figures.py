"""The plots of the report, as images that it can hold within itself."""

import base64
import io
import warnings
from collections.abc import Callable, Iterator
from functools import partial
from itertools import cycle
from typing import Any, NamedTuple

import matplotlib.style
import numpy as np
from matplotlib.figure import Figure

from hrvlearn import plotting
from hrvlearn.analysis._analysis import Analysis
from hrvlearn.analysis._report.pulse_strip import draw_pulse_strip
from hrvlearn.analysis._strips import Strip, strip_seconds
from hrvlearn.analysis._summary import format_clock
from hrvlearn.ecg._delineator import delineate
from hrvlearn.features._segments import long_enough
from hrvlearn.plotting import _base
from hrvlearn.records._ecg import ECG
from hrvlearn.records._rr_series import RRSeries

_PAGE_INCHES = 9
_STYLE = {"font.size": 9, "svg.hashsalt": "hrvlearn", "savefig.dpi": 150}
_LETTERS_ACROSS = 100
_SHORTEST_TIMELINE = 60  # s


class Plot(NamedTuple):
    """One image of the report."""

    title: str
    caption: str
    is_wide: bool
    uri: str


def draw_plots(analysis: Analysis) -> list[Plot]:
    """Draw the recording over time, then the intervals that were measured."""
    # The user's own Matplotlib style would make reports differ between machines.
    style: list[Any] = ["default", _STYLE]
    if not all(epoch.event.label.isascii() for epoch in analysis._epochs):
        style.append({"svg.fonttype": "none"})  # the browser has more scripts
    with matplotlib.style.context(style), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does")
        return [*_over_time(analysis), *_of_intervals(analysis)]


def _over_time(analysis: Analysis) -> Iterator[Plot]:
    tachogram = plotting.TachogramDisplay(analysis.filtered, original=analysis.beats)
    caption = "Anything rejected is marked."
    if analysis._epochs:
        caption += " Epochs are shaded."
    yield _plot(
        "Pulse intervals" if analysis._is_pulse_wave else "RR intervals",
        caption,
        partial(_draw_epochs, analysis, tachogram),
        2.2,
    )
    if analysis._duration >= _SHORTEST_TIMELINE and analysis._settings.judges_rhythm:
        timeline = plotting.RhythmTimelineDisplay(analysis.timeline)
        legend = (
            "NSR is sinus rhythm, AF atrial fibrillation, AR ectopy or another rhythm."
        )
        yield _plot("Rhythm", legend, timeline.plot, 1.5)
    for strip in analysis._strips:
        draw, caption = _draw_strip, f"From {format_clock(strip.start)}."
        if analysis._is_pulse_wave:
            draw = draw_pulse_strip
            caption += " Dots mark the pulses; invalid intervals are shaded."
        yield _plot(strip.title, caption, partial(draw, analysis.beats, strip), 2)


def _of_intervals(analysis: Analysis) -> Iterator[Plot]:
    settings = analysis._settings
    which = "Unfiltered" if settings.filter_name == "none" else "Filtered"
    which += ", detrended intervals." if settings.detrend else " intervals."

    def half(title: str, display: Any, more: str = "", **options: Any) -> Plot:
        draw = partial(display.from_record, analysis._measured, **options)
        return _plot(title, f"{which} {more}", draw, 3.1, is_wide=False)

    yield half("Poincaré plot", plotting.PoincareDisplay)
    yield half("Histogram", plotting.HistogramDisplay)
    if long_enough(analysis._valid_seconds, analysis._seconds_for("hf")):
        spectral = settings.make_spectrum()
        method = f"{spectral.method.replace('_', '-').title()} method."
        yield half("Spectrum", plotting.SpectrumDisplay, method, features=spectral)
        yield half("Symbolic dynamics", plotting.SymbolWordsDisplay)


def _plot(
    title: str,
    caption: str,
    draw: Callable[..., Any],
    height: float,
    is_wide: bool = True,
) -> Plot:
    if is_wide:
        # Fixed margins line the time axes up, one above the other.
        figure = Figure((_PAGE_INCHES, height))
        figure.subplots_adjust(0.16, 0.45 / height, 0.985, 1 - 0.22 / height)
    else:
        figure = Figure((_PAGE_INCHES / 2, height), layout="constrained")
    draw(ax=figure.add_subplot())
    image = io.BytesIO()
    figure.savefig(image, format="svg", metadata={"Date": None, "Creator": None})
    encoded = base64.b64encode(image.getvalue()).decode()
    return Plot(title, caption, is_wide, f"data:image/svg+xml;base64,{encoded}")


def _draw_epochs(analysis: Analysis, tachogram: Any, ax: Any) -> None:
    """Draw the tachogram, and behind it the epochs in a colour for each label."""
    tachogram.plot(ax)
    unit, (left, right) = (
        _base.label_time(ax, analysis.filtered.duration),
        ax.get_xlim(),
    )
    events = [epoch.event for epoch in analysis._epochs]
    colours = dict(zip(dict.fromkeys(e.label for e in events), cycle(_base.PALETTE)))
    for label, *span, _ in events:
        start, stop = np.clip(np.array(span) / unit, left, right)
        if not stop > start:
            continue
        ax.axvspan(start, stop, color=colours[label], alpha=0.15, linewidth=0, zorder=0)
        room = int(_LETTERS_ACROSS * (stop - start) / (right - left))
        ax.text(
            (start + stop) / 2,
            1.01,
            label
            if len(label) <= room
            else label[: room - 1] + "…"
            if room > 2
            else "",
            transform=ax.get_xaxis_transform(),
            horizontalalignment="center",
            verticalalignment="bottom",
            parse_math=False,
        )


def _draw_strip(beats: RRSeries, strip: Strip, ax: Any) -> None:
    ecg, offset = strip.context, strip.context_start
    assert isinstance(ecg, ECG)
    beats = beats.crop(offset, offset + ecg.duration)
    beats = beats.replace(beat_times=beats.beat_times - offset)
    plotting.ECGDisplay(
        ecg,
        beats=beats,
        waves=delineate(ecg, beats).waves,
        start=strip.start - offset,
        stop=strip.start - offset + strip_seconds(ecg.species),
        offset=offset,
    ).plot(ax)
