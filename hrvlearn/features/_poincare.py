"""Measures of the plot of each interval against a later one."""

import math

import numpy as np

from hrvlearn._params import check_number
from hrvlearn._typing import FloatArray
from hrvlearn.features._base import Feature, FeatureStep, fill_in, ratio
from hrvlearn.features._statistics import TIE, centre, dot, sample_sd
from hrvlearn.records._neighbours import run_starts
from hrvlearn.records._rr_series import RRSeries

_BRENNAN, _TOICHI, _EXTENTS = "Brennan 2001", "Toichi 1997", "Hörtenhuber 2014"
_PISKORSKI = "Piskorski and Guzik 2011"
_PLOT = "the points of the Poincaré plot (each RR interval against the one {earlier})"
_SDS = (
    f"SD1 and SD2 are the standard deviations of {_PLOT} across and along the line of "
    "identity."
)
# fmt: off
_FEATURES = (
    Feature("sd1", "ms", f"Standard deviation of {_PLOT} across the line of identity.",
            _BRENNAN, 30),
    Feature("sd2", "ms", f"Standard deviation of {_PLOT} along the line of identity.",
            _BRENNAN, 60),
    Feature("sd1_sd2_ratio", "", f"SD1 / SD2. {_SDS}", _BRENNAN, 60),
    Feature("ellipse_area", "ms²", f"π · SD1 · SD2. {_SDS}", _BRENNAN, 60),
    Feature("extent_l", "ms", f"Range of {_PLOT} along the line of identity.", _EXTENTS,
            300),
    Feature("extent_t", "ms", f"Range of {_PLOT} across the line of identity.", _EXTENTS,
            300),
    Feature("extent_ratio", "", f"Range of {_PLOT} along the line of identity, over its "
            "range across that line.", _EXTENTS, 300),
    Feature("toichi_l", "ms", f"Four times the standard deviation of {_PLOT} along the "
            "line of identity.", _TOICHI, 60),
    Feature("toichi_t", "ms", f"Four times the standard deviation of {_PLOT} across the "
            "line of identity.", _TOICHI, 60),
    Feature("csi", "", f"Cardiac sympathetic index: SD2 / SD1. {_SDS}", _TOICHI, 60),
    Feature("cvi", "", "Cardiac vagal index: log10(16 · SD1 · SD2), with both in ms. "
            f"{_SDS}", _TOICHI, 60),
    Feature("modified_csi", "ms", "Modified cardiac sympathetic index: 4 · SD2² / SD1. "
            f"{_SDS}", "Jeppesen 2014", 60),
    Feature("porta_index", "%", "Share of the RR intervals that are shorter than the one "
            "{earlier}, among those that differ from it.", "Porta 2008", 300),
    Feature("c1d", "", f"Fraction of the sum of the squared distances of {_PLOT} from "
            "the line of identity that comes from decelerations, the points above that "
            "line.", _PISKORSKI, 300),
    Feature("c2d", "", f"Fraction of the variance of {_PLOT} along the line of identity "
            "that comes from decelerations, the points above that line; points on it "
            "count half.", _PISKORSKI, 300),
    Feature("ccm", "", "Complex correlation measure: the mean unsigned area of the "
            f"triangles that three successive points form, over π · SD1 · SD2. {_SDS}",
            "Karmakar 2009", 60),
)
# fmt: on


class PoincareFeatures(FeatureStep):
    """Shape and asymmetry of the Poincaré plot.

    Gives SD1, SD2 and their ellipse, the extents L and T, Toichi's indices, heart rate
    asymmetry and the complex correlation measure. `feature_catalogue` defines each
    column. A point needs both of its intervals, and all between them, to be valid.

    Parameters
    ----------
    lag : int, default=1
        Each interval is plotted against the one `lag` beats later. The column names do
        not change with it; join several lags in a `FeatureUnion`.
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
    Brennan et al. (2001). IEEE Transactions on Biomedical Engineering 48, 1342-1347.

    Toichi et al. (1997). Journal of the Autonomic Nervous System 62, 79-84.

    Porta et al. (2008). Temporal asymmetries of short-term heart period variability are
    linked to autonomic regulation. American Journal of Physiology 295, R550-R557.
    doi:10.1152/ajpregu.00129.2008

    Karmakar et al. (2009). Complex Correlation Measure: a novel descriptor for Poincaré
    plot. BioMedical Engineering OnLine 8, 17. doi:10.1186/1475-925X-8-17

    Hörtenhuber et al. (2014). Comparison of two filtering methods for heart rate
    variability analysis. Simulation Notes Europe 24, 137-142.
    doi:10.11128/sne.24.tn.10257

    Examples
    --------
    >>> from hrvlearn import PoincareFeatures
    >>> step = PoincareFeatures().set_output(transform="pandas")
    >>> step.fit_transform([[800, 820, 850, 830, 790, 810]])[["sd1", "sd2"]].round(1)
        sd1   sd2
    0  21.4  24.7
    """

    def __init__(
        self,
        *,
        lag: int = 1,
        drop_undefined: bool = False,
        unit: str | None = None,
        n_jobs: int | None = None,
    ):
        self.lag = lag
        self.drop_undefined = drop_undefined
        self.unit = unit
        self.n_jobs = n_jobs

    def _check_params(self) -> None:
        check_number("lag", self.lag, at_least=1, integer=True)

    def _features(self) -> list[Feature]:
        earlier = "before" if self.lag == 1 else f"{self.lag} beats before"
        return list(fill_in(_FEATURES, earlier=earlier))

    def _measure(self, record: RRSeries) -> dict[str, float]:
        earlier, later = poincare_points(record, self.lag)
        if earlier.size < 2:
            return {}
        across = (later - earlier) / math.sqrt(2)
        along = (later + earlier) / math.sqrt(2)
        values = _shape(across, along) | _asymmetry(across, along)
        triangle = _mean_triangle_area(record, self.lag)
        return values | {"ccm": ratio(triangle, values["ellipse_area"])}


def poincare_points(series: RRSeries, lag: int = 1) -> tuple[FloatArray, FloatArray]:
    """Return x[i] and x[i + lag], in ms, wherever they and all between are valid."""
    starts = run_starts(series.valid, lag + 1).nonzero()[0]
    return series.intervals[starts], series.intervals[starts + lag]


def _shape(across: FloatArray, along: FloatArray) -> dict[str, float]:
    sd1, sd2 = sample_sd(across), sample_sd(along)
    length, width = float(np.ptp(along)), float(np.ptp(across))
    return {
        "sd1": sd1,
        "sd2": sd2,
        "sd1_sd2_ratio": ratio(sd1, sd2),
        "ellipse_area": math.pi * sd1 * sd2,
        "extent_l": length,
        "extent_t": width,
        "extent_ratio": ratio(length, width),
        "toichi_l": 4 * sd2,
        "toichi_t": 4 * sd1,
        "csi": ratio(sd2, sd1),
        "cvi": math.log10(16 * sd1 * sd2) if sd1 * sd2 else np.nan,
        "modified_csi": ratio(4 * sd2**2, sd1),
    }


def _asymmetry(across: FloatArray, along: FloatArray) -> dict[str, float]:
    slower, faster = across > TIE, across < -TIE
    off_line = slower | faster
    short_term, long_term = across**2, centre(along) ** 2
    slowing_weight = 0.5 + 0.5 * slower - 0.5 * faster
    return {
        "porta_index": 100 * ratio(faster.sum(), off_line.sum()),
        "c1d": ratio(short_term[slower].sum(), short_term[off_line].sum()),
        "c2d": ratio(dot(long_term, slowing_weight), long_term.sum()),
    }


def _mean_triangle_area(series: RRSeries, lag: int) -> float:
    starts = run_starts(series.valid, lag + 3).nonzero()[0]
    if not starts.size:
        return np.nan
    steps = np.diff(series.intervals)
    cross = (
        steps[starts] * steps[starts + lag + 1]
        - steps[starts + 1] * steps[starts + lag]
    )
    return float(np.abs(cross).mean()) / 2
