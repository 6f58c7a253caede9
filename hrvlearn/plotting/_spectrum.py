"""The power spectrum of the intervals."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Self

import numpy as np
from numpy.typing import ArrayLike

from hrvlearn._params import check_flag
from hrvlearn._typing import FloatArray
from hrvlearn.features._frequency_domain import FrequencyDomainFeatures
from hrvlearn.features._spectral.spectrum import Spectrum, middles
from hrvlearn.plotting import _base
from hrvlearn.records._rr_series import RRSeries
from hrvlearn.records._species import HUMAN

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_COLOURS = {
    "ulf": _base.PURPLE,
    "vlf": _base.GREY,
    "lf": _base.ORANGE,
    "hf": _base.BLUE,
}
_DECADES_BELOW_BANDS = 1
_DWARFING_FACTOR = 10  # on a linear axis, the bands would lie in its lowest tenth


class SpectrumDisplay(_base.Display):
    """A power spectrum, with each band's area filled and its power in the legend.

    Parameters
    ----------
    edges : ndarray of shape (n_cells + 1,)
        Edges of the spectrum's cells, in Hz; empty if there is no spectrum.
    density : ndarray of shape (n_cells,)
        Power spectral density in each cell, in ms²/Hz.
    bands : dict
        The limits in Hz of the bands to fill, by name, such as ``{"lf": (0.04, 0.15)}``.
    measures : dict
        What `FrequencyDomainFeatures` gives, by name.
    log : bool, default=False
        Whether the density's axis is logarithmic.

    Attributes
    ----------
    ax_, figure_ : matplotlib Axes and Figure
        Where it was last drawn.

    Examples
    --------
    >>> import numpy as np
    >>> from matplotlib.figure import Figure
    >>> from hrvlearn.plotting import SpectrumDisplay
    >>> intervals = 800 + 30 * np.sin(2 * np.pi * 0.08 * np.arange(400))
    >>> display = SpectrumDisplay.from_record(intervals, ax=Figure().subplots())
    >>> list(display.bands), round(display.measures["lf_power"], -1)
    (['vlf', 'lf', 'hf'], 450.0)
    """

    def __init__(
        self,
        edges: FloatArray,
        density: FloatArray,
        bands: Mapping[str, tuple[float, float]],
        measures: Mapping[str, float],
        *,
        log: bool = False,
    ) -> None:
        self.edges = edges
        self.density = density
        self.bands = bands
        self.measures = measures
        self.log = log

    @classmethod
    def from_record(
        cls,
        series: RRSeries | ArrayLike,
        *,
        features: FrequencyDomainFeatures | None = None,
        log: bool | None = None,
        ax: "Axes | None" = None,
    ) -> Self:
        """Estimate and draw a spectrum, with the bands that the series is long enough for.

        Parameters
        ----------
        series : RRSeries or array-like
            The intervals, in ms.
        features : FrequencyDomainFeatures, default=None
            The method, the bands and the other settings; by default that step's own.
        log : bool, default=None
            Whether the density's axis is logarithmic. By default it is so for an animal,
            and where LF and HF would not show: beside a ULF band, or beside a slower peak
            over ten times as high as theirs, as in an exercise test.
        ax : matplotlib Axes, default=None
            Where to draw; by default in a new figure.

        Returns
        -------
        SpectrumDisplay
            The display, drawn.
        """
        record = _base.one_record(series, "rr", cls)
        step = _base.step_or_default("features", features, FrequencyDomainFeatures)
        check_flag("log", False if log is None else log)
        step = step._for_species(record.species)
        step._check_bands(record.species)
        spectrum = step._spectrum(record)
        if spectrum is None:
            return cls(np.empty(0), np.empty(0), {}, {}).plot(ax)
        bands = step._resolved_bands(record, spectrum)
        if log is None:
            log = (
                "ulf" in bands
                or record.species != HUMAN
                or _is_dwarfed(spectrum, step.lf_band[0], step.hf_band[1])
            )
        measures = step._measure(record)
        return cls(spectrum.edges, spectrum.density, bands, measures, log=log).plot(ax)

    def _draw(self, ax: "Axes") -> None:
        ax.set(xlabel="Frequency (Hz)", ylabel="Power density (ms²/Hz)")
        if not self.density.size:
            _base.say(ax, "Too little unbroken data for a spectrum")
            return
        centres = middles(self.edges)
        ax.plot(centres, self.density, color=_base.INK, linewidth=0.8)
        for band, (low, high) in self.bands.items():
            x = np.union1d(centres[(centres > low) & (centres < high)], [low, high])
            power = _base.quantity(self.measures[f"{band}_power"])
            ax.fill_between(
                x,
                np.interp(x, centres, self.density),
                color=_COLOURS.get(band, _base.SKY),
                alpha=0.7,
                linewidth=0,
                label=f"{band.upper()} {power} ms²",
            )
        ax.set_xlim(0, self.edges[-1])
        if self.log and self.density.max() > 0:
            # Above the bands the density falls without limit, which need not be seen.
            top = max((high for _, high in self.bands.values()), default=np.inf)
            floor = np.min(
                self.density[(self.density > 0) & (centres < top)], initial=np.inf
            )
            ax.set_yscale("log")
            ax.set_ylim(
                bottom=min(floor, self.density.max()) / 10**_DECADES_BELOW_BANDS
            )
        else:
            ax.set_ylim(bottom=0)
        if self.bands:
            _base.legend(ax, loc="upper right")


def _is_dwarfed(spectrum: Spectrum, low: float, high: float) -> bool:
    """Tell whether a peak below `low` Hz dwarfs all from there to `high`."""
    hz, density = spectrum.frequencies, spectrum.density
    slow = density[hz < low].max(initial=0)
    within = density[(hz >= low) & (hz < high)].max(initial=0)
    return bool(slow > _DWARFING_FACTOR * within)
