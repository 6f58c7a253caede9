"""Entropies, scaling and other measures of the order in which intervals come."""

from collections.abc import Collection, Sequence

from hrvlearn._params import check_number, check_range
from hrvlearn._typing import FloatArray
from hrvlearn.features._base import Feature, FeatureStep, fill_in, tabulate
from hrvlearn.features._nonlinear.beat_patterns import (
    capacities,
    fragmentation,
    irreversibility,
)
from hrvlearn.features._nonlinear.dfa import dfa_exponent
from hrvlearn.features._nonlinear.entropy import coarse_grain, match_templates
from hrvlearn.features._segments import valid_extent
from hrvlearn.features._statistics import TIE, sample_sd
from hrvlearn.features._stretches import masked_intervals
from hrvlearn.records._rr_series import RRSeries

_MSE, _FRAGMENTATION, _BAUER = "Costa 2002", "Costa 2017", "Bauer 2006"
_TOLERANCE = "{tolerance} times the standard deviation of the RR intervals"
_DFA = (
    "exponent of detrended fluctuation analysis of the RR intervals: the slope of log "
    "fluctuation on log box size, for boxes of"
)
_CAPACITY = (
    "Phase-rectified mean of (c + d − a − b) / 4 for four successive RR intervals a, "
    "b, c, d"
)
# fmt: off
_ENTROPIES = (
    Feature("approximate_entropy", "", "Mean natural logarithm of the fraction of runs "
            "that match a run of {dimension} successive RR intervals, minus that mean "
            f"for runs that are one longer. Runs match within {_TOLERANCE}, and each "
            "matches itself.", "Pincus 1991", 300),
    Feature("sample_entropy", "", "Negative natural logarithm of the probability that "
            "two runs that match for {dimension} successive RR intervals also match for "
            f"the next, within {_TOLERANCE}.", "Richman and Moorman 2000", 180),
)
_OTHERS = (
    Feature("mse_index", "", "Complexity index of multiscale entropy: the sum of the "
            "sample entropies of the RR intervals averaged in blocks of 1 to "
            "{max_scale}, with templates of {dimension} values that match within "
            f"{_TOLERANCE}.", _MSE, 900),
    Feature("dfa_alpha1", "", f"Short-term {_DFA} {{alpha1}} beats.", "Peng 1995", 120),
    Feature("dfa_alpha2", "", f"Long-term {_DFA} {{alpha2}} beats.", "Peng 1995", 600),
    Feature("pip", "%", "Share of inflection points: RR intervals at which the series "
            "turns from lengthening to shortening or back, or which equal a neighbour. "
            "Coarse timing of the beats raises it.", _FRAGMENTATION, 120),
    Feature("ials", "", "Inverse of the mean length, in beats, of the runs in which the "
            "RR intervals keep lengthening or keep shortening. Coarse timing of the "
            "beats raises it.", _FRAGMENTATION, 120),
    Feature("pss", "%", "Share of the differences between successive RR intervals that "
            "lie outside runs of three or more with one sign. Coarse timing of the beats "
            "raises it.", _FRAGMENTATION, 120),
    Feature("pas", "%", "Share of the differences between successive RR intervals that "
            "lie in runs of four or more with alternating signs; a zero ends a run. "
            "Toolkits count this differently.", _FRAGMENTATION, 120),
    Feature("deceleration_capacity", "ms", f"{_CAPACITY} in which c is longer than "
            "b{anchor}.", _BAUER, 300),
    Feature("acceleration_capacity", "ms", f"{_CAPACITY} in which c is shorter than "
            "b{anchor}; usually negative.", _BAUER, 300),
    Feature("difference_skewness", "", "Time irreversibility: the mean cube of the "
            "differences between successive RR intervals, over the cube of their root "
            "mean square. Divide by the square root of their number for Ehlers' index as "
            "it is usually reported.", "after Ehlers 1998", 300),
    Feature("multiscale_asymmetry", "%", "Time irreversibility: the share of the RR "
            "intervals that are shorter than the one k beats before, minus the share "
            "that are longer, averaged over k from 1 to {max_scale}.", "after Costa 2008",
            300),
)
# fmt: on


class ComplexityFeatures(FeatureStep):
    """Entropies, DFA, fragmentation, acceleration capacity and time irreversibility.

    No template, box or run reaches across an invalid interval. `feature_catalogue`
    defines each column.

    Parameters
    ----------
    dimension : int, default=2
        Length m of the templates that the entropies compare.
    tolerance : float, default=0.2
        Largest difference at which templates match, as a multiple of SDNN. It is the
        same at every scale.
    max_scale : int, default=5
        Largest scale of the multiscale entropy, which gives the columns `mse_2` and
        up, and largest lag of `multiscale_asymmetry`. The usual multiscale entropy of
        a day has ``max_scale=20`` and ``tolerance=0.15``.
    alpha1_beats, alpha2_beats : pair of int, default=(4, 16) and (16, 64)
        Smallest and largest box of the two DFA exponents, in beats.
    max_anchor_change : float or None, default=0.05
        Largest change, as a fraction of the interval before, that anchors the
        acceleration and deceleration capacities; None for no limit.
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

    Notes
    -----
    Memory grows linearly with the number of beats. The time of the entropies grows at
    most with its square, and that of the other measures linearly.

    References
    ----------
    Peng et al. (1995). Chaos 5, 82.

    Richman and Moorman (2000). Physiological time-series analysis using approximate
    entropy and sample entropy. American Journal of Physiology 278, H2039-H2049.
    doi:10.1152/ajpheart.2000.278.6.H2039

    Costa et al. (2002). Multiscale entropy analysis of complex physiologic time series.
    Physical Review Letters 89, 068102. doi:10.1103/PhysRevLett.89.068102

    Bauer et al. (2006). Deceleration capacity of heart rate as a predictor of mortality
    after myocardial infarction: cohort study. Lancet 367, 1674-1681.
    doi:10.1016/S0140-6736(06)68735-7

    Costa et al. (2017). Heart rate fragmentation: a new approach to the analysis of
    cardiac interbeat interval dynamics. Frontiers in Physiology 8, 255.
    doi:10.3389/fphys.2017.00255

    Examples
    --------
    White noise has a DFA exponent near 0.5 and a sample entropy near 2.2.

    >>> import numpy as np
    >>> from hrvlearn import ComplexityFeatures
    >>> noise = np.random.default_rng(0).normal(800, 30, 10_000)
    >>> table = ComplexityFeatures().set_output(transform="pandas").fit_transform([noise])
    >>> table[["sample_entropy", "dfa_alpha2"]].round(1)
       sample_entropy  dfa_alpha2
    0             2.2         0.5
    """

    def __init__(
        self,
        *,
        dimension: int = 2,
        tolerance: float = 0.2,
        max_scale: int = 5,
        alpha1_beats: tuple[int, int] = (4, 16),
        alpha2_beats: tuple[int, int] = (16, 64),
        max_anchor_change: float | None = 0.05,
        drop_undefined: bool = False,
        unit: str | None = None,
        n_jobs: int | None = None,
    ):
        self.dimension = dimension
        self.tolerance = tolerance
        self.max_scale = max_scale
        self.alpha1_beats = alpha1_beats
        self.alpha2_beats = alpha2_beats
        self.max_anchor_change = max_anchor_change
        self.drop_undefined = drop_undefined
        self.unit = unit
        self.n_jobs = n_jobs

    def _check_params(self) -> None:
        check_number("dimension", self.dimension, at_least=1, integer=True)
        check_number(
            "tolerance, a multiple of SDNN,", self.tolerance, above=0, at_most=2
        )
        check_number("max_scale", self.max_scale, at_least=1, integer=True)
        for name in ("alpha1_beats", "alpha2_beats"):
            check_range(name, getattr(self, name), at_least=3)
            for size in getattr(self, name):
                check_number(f"Each of {name}", size, integer=True)
        check_number(
            "max_anchor_change", self.max_anchor_change, above=0, below=1, optional=True
        )

    def _features(self) -> list[Feature]:
        limit = self.max_anchor_change
        return list(
            fill_in(
                (*_ENTROPIES, *map(_multiscale_entropy, self._scales()[1:]), *_OTHERS),
                dimension=str(self.dimension),
                tolerance=f"{self.tolerance:g}",
                max_scale=str(self.max_scale),
                alpha1="{} to {}".format(*self.alpha1_beats),
                alpha2="{} to {}".format(*self.alpha2_beats),
                anchor="" if limit is None else f" by at most {100 * limit:g} %",
            )
        )

    def _measure_at(
        self, record: RRSeries, scales: Collection[int]
    ) -> dict[str, float]:
        """Measure a record, with the entropies at only these scales."""
        values = masked_intervals(record)[valid_extent(record)]
        sdnn = sample_sd(record.intervals[record.valid])
        return {
            **self._entropies(values, sdnn, scales),
            "dfa_alpha1": dfa_exponent(values, *self.alpha1_beats),
            "dfa_alpha2": dfa_exponent(values, *self.alpha2_beats),
            **fragmentation(values),
            **capacities(values, self.max_anchor_change),
            **irreversibility(values, self.max_scale),
        }

    def _measure_all(
        self, records: Sequence[RRSeries], names: Sequence[str]
    ) -> FloatArray:
        # The entropies alone take quadratic time, so only those asked for are taken.
        scales = [
            scale
            for scale in self._scales()
            if not {"mse_index", *_entropy_names(scale)}.isdisjoint(names)
        ]
        return tabulate((self._measure_at(row, scales) for row in records), names)

    def _scales(self) -> range:
        return range(1, self.max_scale + 1)

    def _entropies(
        self, values: FloatArray, sdnn: float, scales: Collection[int]
    ) -> dict[str, float]:
        if not sdnn > TIE:  # with no variation there is no tolerance
            return {}
        entropies, total = {}, 0.0
        for scale in scales:
            matches = match_templates(
                coarse_grain(values, scale), self.dimension, self.tolerance * sdnn
            )
            entropy = entropies[_entropy_names(scale)[0]] = matches.sample_entropy()
            total += entropy
            if scale == 1:
                entropies["approximate_entropy"] = matches.approximate_entropy()
        if len(scales) == self.max_scale:
            entropies["mse_index"] = total
        return entropies


def _multiscale_entropy(scale: int) -> Feature:
    definition = (
        "Multiscale entropy: the sample entropy of the RR intervals averaged in blocks "
        f"of {scale}, with templates of {{dimension}} values that match within "
        f"{_TOLERANCE}."
    )
    return Feature(f"mse_{scale}", "", definition, _MSE, 180 * scale)


def _entropy_names(scale: int) -> list[str]:
    """Name the features that match templates at one scale, the sample entropy first."""
    return ["sample_entropy", "approximate_entropy"] if scale == 1 else [f"mse_{scale}"]
