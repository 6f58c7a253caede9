"""The power spectrum of a series with gaps, by any of three methods."""

import math
from bisect import bisect_right
from dataclasses import dataclass
from functools import cached_property
from itertools import accumulate
from typing import NamedTuple

import numpy as np
from scipy import fft

from hrvlearn._typing import FloatArray, IntArray
from hrvlearn.features._segments import long_enough
from hrvlearn.features._spectral.burg import burg_cumulative_power
from hrvlearn.features._spectral.periodograms import (
    averaged_lomb_scargle_density,
    taper,
    welch_density,
)
from hrvlearn.features._spectral.resampling import (
    Stretch,
    resample,
    split_at_gaps,
    with_midpoints,
)
from hrvlearn.features._statistics import centre, dot, mean_and_sd
from hrvlearn.records._rr_series import RRSeries
from hrvlearn.records._species import HUMAN

_FEWEST_POINTS_PER_HZ = 256
# A stretch can tell slow changes from faster ones once it lasts this many of the
# periods at the border between them.
_PERIODS_TO_SPLIT = 2


class Spectrum(NamedTuple):
    """Power by frequency, spread evenly within each of a row of narrow cells."""

    edges: FloatArray  # of the cells, in Hz from 0
    density: FloatArray  # in each cell, in ms²/Hz
    seconds: float  # length of the stretches behind it, in all
    stretch_seconds: float  # half of that lies in stretches at least this long

    @property
    def frequencies(self) -> FloatArray:
        """Middle of each cell, in Hz."""
        return middles(self.edges)

    def power(self, low: float, high: float) -> float:
        """Return the power between two frequencies, in ms²."""
        return dot(widths_within(self.edges, low, high), self.density)


def middles(edges: FloatArray) -> FloatArray:
    """Return the middle of each cell."""
    return (edges[1:] + edges[:-1]) / 2


def widths_within(edges: FloatArray, low: float, high: float) -> FloatArray:
    """Return how much of each cell's width lies between two frequencies."""
    return np.diff(edges.clip(low, high))


@dataclass(frozen=True)
class SpectrumEstimator:
    """Settings of a spectrum; `FrequencyDomainFeatures` documents the first eight."""

    method: str
    resample_rate: float
    segment_seconds: float
    overlap: float
    window: str
    order: int
    max_gap_seconds: float
    max_bridged_share: float
    shortest_stretch: float  # s
    slow_frequency: float  # Hz; slower changes are measured over whole stretches
    top_frequency: float  # Hz; the spectrum reaches at least this far

    def estimate(self, series: RRSeries) -> Spectrum | None:
        """Average the spectra of the usable stretches; None if there are none."""
        stretches = split_at_gaps(series, self.max_gap_seconds)
        stretches = list(filter(self._is_usable, stretches))
        if not stretches:
            return None
        is_animal = series.species != HUMAN
        if len(stretches) == 1:
            (stretch,) = stretches
            _, density = self._analyse(stretch, is_animal)
            return Spectrum(self.edges, density, stretch.seconds, stretch.seconds)
        seconds = sum(stretch.seconds for stretch in stretches)
        shares = np.array([stretch.seconds / seconds for stretch in stretches])
        means, densities = zip(
            *(self._analyse(s, is_animal) for s in stretches), strict=True
        )
        # The variance between the stretches' means counts as slow power.
        offsets = np.subtract(means, means[0])
        between = shares @ (offsets - shares @ offsets) ** 2
        density = shares @ densities
        n = self._n_slow_cells
        density[:n] += between / self.edges[n]
        return Spectrum(self.edges, density, seconds, _typical_length(stretches))

    def _is_usable(self, stretch: Stretch) -> bool:
        bridged_share = 1 - stretch.valid_seconds / stretch.seconds
        return (
            long_enough(stretch.seconds, self.shortest_stretch)
            and bridged_share <= self.max_bridged_share + 1e-9
            and stretch.times.item(-1) * self.resample_rate >= 2  # three samples
        )

    def _analyse(self, stretch: Stretch, is_animal: bool) -> tuple[float, FloatArray]:
        """Return the mean of a stretch, and its density in each cell."""
        knots = with_midpoints(stretch) if is_animal else stretch
        samples = resample(knots, self.resample_rate)
        mean, _ = mean_and_sd(samples)
        samples -= mean
        if stretch.seconds * self.slow_frequency < _PERIODS_TO_SPLIT:
            return mean, self._density(stretch, samples)
        # Segments cannot resolve the slow changes that dominate a long recording, and
        # would leak them into VLF, so these are taken out and counted on their own.
        slow = _low_pass(samples, self.slow_frequency / self.resample_rate)
        at_beats = np.interp(
            stretch.times * self.resample_rate, np.arange(slow.size), slow
        )
        fast = stretch._replace(intervals=stretch.intervals - at_beats)
        density = self._density(fast, samples - slow)
        # What leaked below the border is counted just above it.
        n, widths = self._n_slow_cells, self._widths
        density[n : n + 1] += dot(density[:n], widths[:n]) / widths[n : n + 1]
        density[:n] = dot(slow, slow) / slow.size / self.slow_frequency
        return mean, density

    def _density(self, stretch: Stretch, samples: FloatArray) -> FloatArray:
        """Return the density in each cell, from a stretch or its centred even samples."""
        rate, size = self.resample_rate, min(self._segment_size, samples.size)
        if self.method == "burg":
            pieces = np.array_split(samples, samples.size // size)
            spectra = [
                burg_cumulative_power(p, rate, self.order, self.edges) for p in pieces
            ]
            cumulative = np.maximum.accumulate(np.mean(spectra, axis=0))
            return np.diff(cumulative) / self._widths
        weights, n_steps = taper(self.window, size), self._even_edges.size - 2
        if self.method == "welch":
            density = welch_density(
                samples, rate, weights, self.overlap, self._n_fft, n_steps
            )
        else:
            values, step = centre(stretch.intervals), rate / self._n_fft
            density = averaged_lomb_scargle_density(
                stretch.times, values, rate, weights, self.overlap, step, n_steps
            )
        return density[self._even_cells]

    @cached_property
    def _segment_size(self) -> int:
        return round(self.segment_seconds * self.resample_rate)

    @cached_property
    def _n_fft(self) -> int:
        return max(
            self._segment_size, round(_FEWEST_POINTS_PER_HZ * self.resample_rate)
        )

    @cached_property
    def _even_edges(self) -> FloatArray:
        """Edges halfway between the frequencies of the Fourier transform."""
        step = self.resample_rate / self._n_fft
        n_cells = min(math.ceil(self.top_frequency / step), self._n_fft // 2) + 1
        return np.maximum(np.arange(n_cells + 1) - 0.5, 0) * step

    @cached_property
    def edges(self) -> FloatArray:
        """Edges of the cells in Hz: the even ones, and one at the slow frequency."""
        return np.union1d(self._even_edges, self.slow_frequency)

    @cached_property
    def _widths(self) -> FloatArray:
        return np.diff(self.edges)

    @cached_property
    def _even_cells(self) -> IntArray:
        """Which frequency of the Fourier transform each cell belongs to."""
        return self._even_edges[1:-1].searchsorted(self.edges[:-1], "right")

    @cached_property
    def _n_slow_cells(self) -> int:
        """Cells below the slow frequency; one, if the ULF band has shrunk to nothing."""
        return max(int(self.edges.searchsorted(self.slow_frequency)), 1)


def _low_pass(samples: FloatArray, cutoff: float) -> FloatArray:
    """Keep the cosines slower than `cutoff` cycles a sample; unlike an FFT, no wrap."""
    size = fft.next_fast_len(samples.size, real=True)
    cosines = fft.dct(np.pad(samples, (0, size - samples.size), mode="symmetric"))
    cosines[math.ceil(2 * size * cutoff) :] = 0
    return fft.idct(cosines)[: samples.size]


def _typical_length(stretches: list[Stretch]) -> float:
    lengths = sorted(stretch.seconds for stretch in stretches)
    elapsed = list(accumulate(lengths))
    return lengths[bisect_right(elapsed, elapsed[-1] / 2)]
