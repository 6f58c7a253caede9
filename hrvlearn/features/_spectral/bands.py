"""The power and the peak of each band of a spectrum."""

import math
from typing import NamedTuple

import numpy as np

from hrvlearn.features._base import ratio
from hrvlearn.features._segments import long_enough
from hrvlearn.features._spectral.spectrum import (
    Spectrum,
    SpectrumEstimator,
    middles,
    widths_within,
)
from hrvlearn.records._rr_series import RRSeries

WITH_PEAK = ("vlf", "lf", "hf")


class Band(NamedTuple):
    """A range of frequencies, and the shortest recording that it is given for."""

    name: str
    low: float  # Hz
    high: float
    min_seconds: float

    def is_resolved(self, spectrum: Spectrum) -> bool:
        """Tell whether the data behind a spectrum are long enough for this band."""
        return (
            self.low < self.high
            and long_enough(spectrum.seconds, self.min_seconds)
            and long_enough(spectrum.stretch_seconds, 1 / (self.low or self.high))
        )

    def is_too_fast_for(self, series: RRSeries) -> bool:
        """Tell whether the band starts above half the heart rate, where only aliases lie.

        The species' own bands, and any below them, are given however slow the heart.
        """
        if not series._species.hf_band[0] < self.low < self.high:
            return False
        seconds = np.diff(series.beat_times)[series.valid]
        return bool(seconds.size and 2 * self.low * seconds.mean() >= 1)


class BandMeter:
    """Measures rising bands in any number of series, which share a frequency grid."""

    def __init__(self, estimator: SpectrumEstimator, bands: tuple[Band, ...]) -> None:
        self._estimator, self._bands = estimator, bands
        edges, limits = estimator.edges, [(band.low, band.high) for band in bands]
        self._frequencies = middles(edges)
        self._cells = self._frequencies.searchsorted(limits).tolist()
        whole = 0, bands[-1].high
        self._widths = np.array([widths_within(edges, *r) for r in (whole, *limits)])
        self._names = [
            (f"{band.name}_power", f"{band.name}_relative", f"{band.name}_peak")
            for band in bands
        ]

    def measure(self, series: RRSeries) -> dict[str, float]:
        """Return the features by name, without those of bands that are not resolved."""
        spectrum = self._estimator.estimate(series)
        if spectrum is None:
            return {}
        total, *powers = self._widths.dot(spectrum.density).tolist()
        values = {"total_power": total}
        for band, power, (first, stop), (absolute, relative, peak) in zip(
            self._bands, powers, self._cells, self._names, strict=True
        ):
            if not band.is_resolved(spectrum) or band.is_too_fast_for(series):
                continue
            values[absolute], values[relative] = power, 100 * ratio(power, total)
            if band.name in WITH_PEAK and power > 0 and stop > first:
                densest = first + int(spectrum.density[first:stop].argmax())
                values[peak] = self._frequencies.item(densest)
        lf, hf = values.get("lf_power", math.nan), values.get("hf_power", math.nan)
        values["lf_normalized"] = 100 * ratio(lf, lf + hf)
        values["hf_normalized"] = 100 * ratio(hf, lf + hf)
        values["lf_hf_ratio"] = ratio(lf, hf)
        return values
