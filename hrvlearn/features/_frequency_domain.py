"""Power in the standard frequency bands."""

import warnings
from collections.abc import Mapping, Sequence
from functools import lru_cache
from itertools import pairwise
from typing import Any, Self

import numpy as np

from hrvlearn._params import check_choice, check_number, check_range
from hrvlearn._typing import FloatArray, Rows
from hrvlearn.features._base import Feature, FeatureStep, tabulate
from hrvlearn.features._spectral.bands import WITH_PEAK, Band, BandMeter
from hrvlearn.features._spectral.periodograms import WINDOWS
from hrvlearn.features._spectral.spectrum import Spectrum, SpectrumEstimator
from hrvlearn.records._rr_series import RRSeries
from hrvlearn.records._species import HUMAN, NAME_THE_SPECIES, SPECIES
from hrvlearn.records._species_defaults import SpeciesDefault, scaled, tabled

_METHODS = ("welch", "lomb_scargle", "burg")
_MIN_SECONDS = {"ulf": 3600, "vlf": 300, "lf": 120, "hf": 60}
_BAND_WORDS = {
    "ulf": "ultra-low-frequency",
    "vlf": "very-low-frequency",
    "lf": "low-frequency",
    "hf": "high-frequency",
}
_LOWEST_TOP_FREQUENCY = 0.5  # Hz; plots show a little beyond the HF band
_SOURCE = "Task Force 1996"
_IN_HERTZ = "Bands are in Hz: divide cycles a minute by 60."

# Calls with the same settings share these, and with them the frequency grid.
_shared_estimator = lru_cache(maxsize=16)(SpectrumEstimator)
_shared_meter = lru_cache(maxsize=16)(BandMeter)


class FrequencyDomainFeatures(FeatureStep):
    """Absolute, relative and normalised band powers, LF/HF and peak frequencies.

    Short gaps are bridged. Long ones cut the recording into stretches, whose spectra
    are averaged by length. A band that the recording is too short for is NaN.
    `feature_catalogue` defines each column. After `RRDetrender`, the defaults follow
    Kubios.

    The defaults of the bands, `resample_rate`, `segment_seconds`, `max_gap_seconds` and
    `min_seconds` are given here for a human, and follow each row's species. A value that
    is set holds for every row; an animal's other bands then give way to it.

    Parameters
    ----------
    method : {"welch", "lomb_scargle", "burg"}, default="welch"
        Welch's averaged periodogram of the resampled series; the Lomb-Scargle
        periodogram of the valid intervals themselves, over the same segments; or an
        autoregressive model of the resampled series. All give ms².
    ulf_band, vlf_band, lf_band, hf_band : pair of float
        Limits of the bands in Hz; by default 0, 0.0033, 0.04, 0.15 and 0.4. Total power
        reaches from 0 to the top of `hf_band`. A band that is moved up to start above
        half a row's heart rate is NaN, with a warning; one that no heart of the species
        could carry is refused.
    resample_rate : float, default=4
        Rate in Hz at which the cubic spline through the valid intervals is sampled.
        The default rises if `hf_band` needs more.
    segment_seconds : float, default=256
        Length in s of the segments whose spectra are averaged. A shorter stretch is one
        segment. The periodograms leave out a remainder that fills no further segment;
        Burg's segments are lengthened to take it in.
    overlap : float, default=0.5
        Fraction by which segments overlap. Not used by "burg".
    window : {"hann", "hamming", "blackman", "bartlett", "boxcar"}, default="hann"
        Taper of each segment. Not used by "burg".
    order : int, default=16
        Order of the autoregressive model. Used only by "burg". A higher order smears a
        strong peak less into the bands beside it.
    max_gap_seconds : float, default=10
        Longest time in s between the ends of two valid intervals that is bridged.
    max_bridged_share : float, default=0.3
        A stretch is left out if more than this fraction of its time is bridged.
    min_seconds : dict, default=None
        Changes to the shortest recording, in s, that each band is given for. These are
        ``{"ulf": 3600, "vlf": 300, "lf": 120, "hf": 60}``. A stretch shorter than the
        least of them is left out. Most of the time must also lie in stretches that last
        one period of the band's lowest frequency above zero.
    drop_undefined : bool, default=False
        Whether `fit` learns which columns are NaN in every training row, and `transform`
        leaves those out. `dropped_features_` then names them.
    unit : {"ms", "s"}, default=None
        Unit of rows that are plain arrays of intervals. With None they must be in ms,
        and values of another size are refused.
    n_jobs : int, default=None
        Number of rows to measure at once; -1 uses all cores.

    See Also
    --------
    HRVFeatures : Several families, or single features, in one step.

    References
    ----------
    Task Force of the ESC and NASPE (1996). Heart rate variability: standards of
    measurement, physiological interpretation and clinical use. Circulation 93, 1043-1065.
    doi:10.1161/01.CIR.93.5.1043

    Examples
    --------
    A sine of amplitude 30 ms holds 450 ms².

    >>> import numpy as np
    >>> from hrvlearn import FrequencyDomainFeatures
    >>> intervals = 800 + 30 * np.sin(2 * np.pi * 0.1 * 0.8 * np.arange(5000))
    >>> step = FrequencyDomainFeatures().set_output(transform="pandas")
    >>> step.fit_transform([intervals])[["lf_power", "hf_power"]].round(-1)
       lf_power  hf_power
    0     450.0       0.0
    """

    def __init__(
        self,
        *,
        method: str = "welch",
        ulf_band: tuple[float, float] = tabled("ulf_band"),
        vlf_band: tuple[float, float] = tabled("vlf_band"),
        lf_band: tuple[float, float] = tabled("lf_band"),
        hf_band: tuple[float, float] = tabled("hf_band"),
        resample_rate: float = scaled(4, "frequency"),
        segment_seconds: float = tabled("segment_seconds"),
        overlap: float = 0.5,
        window: str = "hann",
        order: int = 16,
        max_gap_seconds: float = scaled(10, "duration"),
        max_bridged_share: float = 0.3,
        min_seconds: Mapping[str, float] | None = None,
        drop_undefined: bool = False,
        unit: str | None = None,
        n_jobs: int | None = None,
    ):
        self.method = method
        self.ulf_band = ulf_band
        self.vlf_band = vlf_band
        self.lf_band = lf_band
        self.hf_band = hf_band
        self.resample_rate = resample_rate
        self.segment_seconds = segment_seconds
        self.overlap = overlap
        self.window = window
        self.order = order
        self.max_gap_seconds = max_gap_seconds
        self.max_bridged_share = max_bridged_share
        self.min_seconds = min_seconds
        self.drop_undefined = drop_undefined
        self.unit = unit
        self.n_jobs = n_jobs

    def _check_params(self) -> None:
        check_choice("method", self.method, _METHODS)
        check_choice("window", self.window, WINDOWS)
        for band, limits in self._bands().items():
            check_range(f"{band}_band", limits)
        # Where the other bands lie is known only with the rows.
        _check_order(self._set_bands())
        check_number("resample_rate", self.resample_rate, above=0)
        check_number("segment_seconds", self.segment_seconds, at_least=10)
        check_number("overlap", self.overlap, at_least=0, below=1)
        check_number("order", self.order, at_least=1, at_most=100, integer=True)
        check_number("max_gap_seconds", self.max_gap_seconds, at_least=2)
        check_number("max_bridged_share", self.max_bridged_share, at_least=0, at_most=1)
        if not isinstance(self.min_seconds, Mapping | None):
            raise ValueError(
                "min_seconds must be None or a dict such as {'lf': 60}; got "
                f"{self.min_seconds!r}."
            )
        for band, seconds in self._min_seconds().items():
            check_choice("A key of min_seconds", band, _MIN_SECONDS)
            check_number(f"min_seconds[{band!r}]", seconds, above=0)

    def _check_rows(self, X: Rows) -> list[Any]:
        records = super()._check_rows(X)
        for species in {record.species for record in records}:
            self._for_species(species)._check_bands(species)
        return records

    def _check_bands(self, species: str) -> None:
        """Raise unless the bands and the rate, as settled for a species, go together."""
        bands = self._bands()
        _check_order(bands)
        _check_within_reach(bands, species)
        check_number("resample_rate", self._rate(), at_least=2 * self.hf_band[1])

    def _warn_of_settings(self, records: Sequence[RRSeries]) -> None:
        if not self._set_bands():
            return
        bands = {}
        for species in {record.species for record in records}:
            own = self._for_species(species)
            own._check_bands(species)  # an error says more than the warning
            bands[species] = own._timed_bands()
        too_fast = [
            b for r in records for b in bands[r.species] if b.is_too_fast_for(r)
        ]
        if too_fast:
            band = min(too_fast, key=lambda band: band.low)
            warnings.warn(
                f"The {band.name.upper()} band starts at {band.low:g} Hz, which only a "
                f"heart faster than {120 * band.low:g} bpm can carry. Where it is slower, "
                f"the features of that band are NaN. {_IN_HERTZ}",
                UserWarning,
                stacklevel=2,
            )

    def _for_species(self, species: str) -> Self:
        own = super()._for_species(species)
        if species == HUMAN:
            return own
        for band, limits in _give_way(own._bands(), self._set_bands()).items():
            setattr(own, f"{band}_band", limits)
        if isinstance(self.resample_rate, SpeciesDefault):
            own.resample_rate = _enough_for(own.hf_band[1], own.resample_rate)
        own.min_seconds = {**_shortest_recordings(species), **(self.min_seconds or {})}
        return own

    def _features(self) -> list[Feature]:
        return _describe(self._bands(), self._min_seconds())

    def _measure(self, record: RRSeries) -> dict[str, float]:
        return self._meter(record.species).measure(record)

    def _measure_all(
        self, records: Sequence[RRSeries], names: Sequence[str]
    ) -> FloatArray:
        meters = {s: self._meter(s) for s in {record.species for record in records}}
        return tabulate((meters[row.species].measure(row) for row in records), names)

    def _meter(self, species: str) -> BandMeter:
        own = self._for_species(species)
        return _shared_meter(own._estimator(), own._timed_bands())

    def _spectrum(self, record: RRSeries, up_to: float = 0) -> Spectrum | None:
        """Return the spectrum behind the features; None if no stretch is usable.

        This step must be `_for_species` of the record. The spectrum reaches `up_to` Hz,
        if that is above the bands.
        """
        return self._estimator(up_to).estimate(record)

    def _estimator(self, up_to: float = 0) -> SpectrumEstimator:
        return _shared_estimator(
            method=self.method,
            resample_rate=self._rate(),
            segment_seconds=self.segment_seconds,
            overlap=self.overlap,
            window=self.window,
            order=self.order,
            max_gap_seconds=self.max_gap_seconds,
            max_bridged_share=self.max_bridged_share,
            shortest_stretch=min(self._min_seconds().values()),
            slow_frequency=self.ulf_band[1],
            top_frequency=max(self.hf_band[1], _LOWEST_TOP_FREQUENCY, up_to),
        )

    def _resolved_bands(
        self, record: RRSeries, spectrum: Spectrum
    ) -> dict[str, tuple[float, float]]:
        """Return the bands that a record with this spectrum is long and fast enough for."""
        return {
            band.name: (band.low, band.high)
            for band in self._timed_bands()
            if band.is_resolved(spectrum) and not band.is_too_fast_for(record)
        }

    def _timed_bands(self) -> tuple[Band, ...]:
        needs = self._min_seconds()
        return tuple(Band(b, *limits, needs[b]) for b, limits in self._bands().items())

    def _bands(self) -> dict[str, tuple[float, float]]:
        return {
            "ulf": self.ulf_band,
            "vlf": self.vlf_band,
            "lf": self.lf_band,
            "hf": self.hf_band,
        }

    def _set_bands(self) -> dict[str, tuple[float, float]]:
        bands = self._bands().items()
        return {
            b: limits for b, limits in bands if not isinstance(limits, SpeciesDefault)
        }

    def _rate(self) -> float:
        if isinstance(self.resample_rate, SpeciesDefault):
            return _enough_for(self.hf_band[1], self.resample_rate)
        return self.resample_rate

    def _min_seconds(self) -> dict[str, float]:
        return {**_MIN_SECONDS, **(self.min_seconds or {})}


def _describe(
    bands: Mapping[str, tuple[float, float]], needs: Mapping[str, float]
) -> list[Feature]:
    """Describe the columns, given each band's limits and its shortest recording."""
    named = {
        band: f"{_BAND_WORDS[band]} band ({low:g} to {high:g} Hz)"
        for band, (low, high) in bands.items()
    }
    power, whole = "Spectral power of the RR intervals", f"up to {bands['hf'][1]:g} Hz"
    lf, hf, both = named["lf"], named["hf"], max(needs["lf"], needs["hf"])
    # fmt: off
    columns = [
        *((f"{b}_power", "ms²", f"Power from {low:g} to {high:g} Hz. This is the "
           f"{_BAND_WORDS[b]} band of the spectrum of the RR intervals.", needs[b])
          for b, (low, high) in bands.items()),
        ("total_power", "ms²", f"{power} at all frequencies {whole}.", needs["hf"]),
        *((f"{b}_relative", "%", f"{power} in the {named[b]}, as a share of all power "
           f"{whole}.", needs[b]) for b in bands),
        ("lf_normalized", "%", f"{power} in the {lf}, as a share of the power in it and "
         f"the {hf} together.", both),
        ("hf_normalized", "%", f"{power} in the {hf}, as a share of the power in it and "
         f"the {lf} together.", both),
        ("lf_hf_ratio", "", f"{power} in the {lf} over that in the {hf}.", both),
        *((f"{b}_peak", "Hz", "Frequency at which the power spectral density of the RR "
           f"intervals is highest within the {named[b]}.", needs[b]) for b in WITH_PEAK),
    ]
    # fmt: on
    return [Feature(name, unit, text, _SOURCE, s) for name, unit, text, s in columns]


def _check_order(bands: Mapping[str, tuple[float, float]]) -> None:
    overlap = "lf" in bands and "hf" in bands and bands["lf"][1] > bands["hf"][0]
    if overlap or any(a[1] > b[1] for a, b in pairwise(bands.values())):
        raise ValueError(
            "ulf_band, vlf_band, lf_band and hf_band must rise in that order, and the last "
            f"two must not overlap; got {bands}. Set the neighbouring band too."
        )


def _check_within_reach(bands: Mapping[str, tuple[float, float]], species: str) -> None:
    reach = 1000 / SPECIES[species].interval_range[0] / 2  # Hz
    for band, (low, high) in bands.items():
        if reach < low < high:
            raise ValueError(
                f"{band}_band starts at {low:g} Hz, but the beats of a {species} carry "
                f"nothing above {reach:.2g} Hz, half their fastest rate. {_IN_HERTZ} For "
                f"{low:g} to {high:g} a minute, give {low / 60:.3g} and {high / 60:.3g}."
                + f" {NAME_THE_SPECIES}"
                * (species == HUMAN)
            )


def _give_way(
    bands: Mapping[str, tuple[float, float]], fixed: Mapping[str, tuple[float, float]]
) -> dict[str, tuple[float, float]]:
    """Cut the other bands back, if need be to nothing, where they reach into fixed ones."""
    names, settled = list(bands), dict(bands)
    for place, band in enumerate(names):
        if band not in fixed:
            floor = max((fixed[b][1] for b in names[:place] if b in fixed), default=0)
            ceiling = min(
                (fixed[b][0] for b in names[place:] if b in fixed), default=np.inf
            )
            low, high = (max(min(limit, ceiling), floor) for limit in bands[band])
            settled[band] = low, high
    return settled


def _enough_for(top_frequency: float, rate: float) -> float:
    """Return the rate of resampling, or a higher one if it cannot hold the frequency."""
    return rate if rate >= 2 * top_frequency else 4 * top_frequency


def _shortest_recordings(species: str) -> dict[str, float]:
    """Give each band as many periods of its lowest frequency as a human's has."""
    needs: dict[str, float] = dict(_MIN_SECONDS)
    for band in WITH_PEAK:
        human, own = (getattr(SPECIES[s], f"{band}_band")[0] for s in (HUMAN, species))
        needs[band] = round(needs[band] * human / own)
    return needs
