"""Measures of the histogram of the intervals."""

from typing import NamedTuple

import numpy as np

from hrvlearn._jit import kernel
from hrvlearn._params import check_number
from hrvlearn._typing import FloatArray, IntArray
from hrvlearn.features._base import Feature, FeatureStep, fill_in
from hrvlearn.features._statistics import TIE, shannon_entropy
from hrvlearn.records._rr_series import RRSeries
from hrvlearn.records._species_defaults import scaled, tabled

STANDARD_BIN_WIDTH = 1000 / 128

# Files often hold 128 Hz intervals rounded to whole ms, which miss their bin's edge by
# up to 1 ms, to either side. Left so, some bins would hold two levels and others none.
_ROUNDING = 1.0
_SHARE_NEAR_EDGES = 0.9

# fmt: off
_FEATURES = (
    Feature("triangular_index", "", "Number of RR intervals over the count in the "
            "highest bin of their histogram, in bins of {width}.", "Task Force 1996",
            1200),
    Feature("tinn", "ms", "Base of the triangle that best fits the histogram of the RR "
            "intervals (bins of {width}), by least squares, with its apex on the highest "
            "bin.", "Task Force 1996", 1200),
    Feature("histogram_entropy", "", "Shannon entropy, in nats, of the histogram of the "
            "RR intervals, in bins of {entropy_width}. Wessel gives neither the width "
            "nor the base of the logarithm; 20 ms and nats fit that paper's cut-off.",
            "Wessel 2002", 300),
)
# fmt: on


class Histogram(NamedTuple):
    """Counts of intervals in bins whose edges are multiples of their width."""

    counts: IntArray
    first_bin: int
    bin_width: float

    @property
    def edges(self) -> FloatArray:
        """Edges of the bins in ms, one more than there are counts."""
        return (self.first_bin + np.arange(self.counts.size + 1.0)) * self.bin_width


class GeometricFeatures(FeatureStep):
    """The triangular index, TINN and entropy of the histogram of valid intervals.

    Bins begin at multiples of their width. `feature_catalogue` defines each column.
    The default widths follow each row's species.

    Parameters
    ----------
    bin_width : float, default=7.8125
        Width in ms of the bins behind `triangular_index` and `tinn`. The default,
        1/128 s, is the standard; values from other widths cannot be compared with it.
    entropy_bin_width : float, default=20
        Width in ms of the bins behind `histogram_entropy`.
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

    Wessel et al. (2002). Classifying simulated and physiological heart rate variability
    signals. Computers in Cardiology.

    Examples
    --------
    >>> from hrvlearn import GeometricFeatures
    >>> step = GeometricFeatures(bin_width=10).set_output(transform="pandas")
    >>> step.fit_transform([[795, 805, 805, 815]]).round(2)
       triangular_index  tinn  histogram_entropy
    0               2.0  40.0               0.56
    """

    def __init__(
        self,
        *,
        bin_width: float = tabled("bin_width"),
        entropy_bin_width: float = scaled(20, "duration"),
        drop_undefined: bool = False,
        unit: str | None = None,
        n_jobs: int | None = None,
    ):
        self.bin_width = bin_width
        self.entropy_bin_width = entropy_bin_width
        self.drop_undefined = drop_undefined
        self.unit = unit
        self.n_jobs = n_jobs

    def _check_params(self) -> None:
        # The floor also catches a width given in seconds.
        check_number("bin_width", self.bin_width, at_least=0.1)
        check_number("entropy_bin_width", self.entropy_bin_width, at_least=0.1)

    def _features(self) -> list[Feature]:
        is_standard = self.bin_width == STANDARD_BIN_WIDTH
        width = "1/128 s" if is_standard else f"{self.bin_width:.3g} ms"
        coarse = f"{self.entropy_bin_width:.3g} ms"
        return list(fill_in(_FEATURES, width=width, entropy_width=coarse))

    def _measure(self, record: RRSeries) -> dict[str, float]:
        intervals = record.intervals[record.valid]
        if intervals.size < 2:
            return {}
        own = self._for_species(record.species)
        histogram = interval_histogram(intervals, own.bin_width)
        left, _, right = fit_triangle(histogram)
        coarse = interval_histogram(intervals, own.entropy_bin_width)
        height = histogram.counts.item(histogram.counts.argmax())
        return {
            "triangular_index": intervals.size / height,
            "tinn": right - left,
            "histogram_entropy": shannon_entropy(coarse.counts),
        }


def interval_histogram(
    intervals: FloatArray, bin_width: float = STANDARD_BIN_WIDTH
) -> Histogram:
    """Count one or more intervals, in ms; a bin includes its lower edge."""
    bins = np.empty(intervals.size, np.intp)
    rounding = _ROUNDING if bin_width == STANDARD_BIN_WIDTH else 0.0
    first = _number_bins(intervals, float(bin_width), rounding, bins)
    return Histogram(np.bincount(bins), first, bin_width)


def fit_triangle(histogram: Histogram) -> tuple[float, float, float]:
    """Return the left foot, apex and right foot of the best triangle, in ms.

    The apex is the top of the first highest bin. The feet lie on bin centres, at most
    one bin outside the histogram. A single bin has no triangle, so its base is 0.
    """
    counts, first_bin, width = histogram
    mode = int(counts.argmax())
    apex = (first_bin + mode + 0.5) * width
    if counts.size == 1:
        return apex, apex, apex
    left, right = _best_foot(counts, mode, -1), _best_foot(counts, mode, counts.size)
    return apex - left * width, apex, apex + right * width


# In NumPy these two loops take three dozen calls, which cost a 5-minute window more
# than all of its time-domain features.
@kernel
def _number_bins(
    intervals: FloatArray, width: float, rounding: float, bins: IntArray
) -> int:
    """Find the lowest bin, and fill in each interval's bin as counted from that."""
    reach, n_near_edge = rounding / width, 0
    for i in range(intervals.size):
        position = (intervals[i] + TIE) / width
        n_near_edge += abs(position - np.rint(position)) < reach
    shift = reach if n_near_edge >= _SHARE_NEAR_EDGES * intervals.size else 0.0
    for i in range(intervals.size):
        bins[i] = int((intervals[i] + TIE) / width + shift)
    first = bins[0]
    for i in range(bins.size):
        if bins[i] < first:
            first = bins[i]
    for i in range(bins.size):
        bins[i] -= first
    return first


@kernel
def _best_foot(counts: IntArray, mode: int, stop: int) -> int:
    """Fit a line from the mode down to zero, and return after how many bins it lands.

    It falls towards the bin `stop`, just outside the histogram. For a foot k bins away,
    the squared error is a constant plus the mode's height times `error` / 6.
    """
    best, least = 1, np.inf
    total = total_of_totals = 0
    for i in range(mode, stop, 1 if stop > mode else -1):
        k = abs(i - mode) + 1
        total += counts[i]
        total_of_totals += total
        error = (counts[mode] * (k + 1.0) * (2 * k + 1) - 12 * total_of_totals) / k
        if error < least:
            best, least = k, error
    return best
