"""The feature family that tells AF from other rhythms."""

from collections.abc import Sequence
from functools import partial

from hrvlearn._typing import FloatArray
from hrvlearn.features._af.patterns import rhythm_patterns
from hrvlearn.features._af.published import af_measures
from hrvlearn.features._base import Feature, FeatureStep
from hrvlearn.features._stretches import Columns, measure_series
from hrvlearn.records._rr_series import RRSeries

# fmt: off
_FEATURES = (
    Feature("cosen", "", "Coefficient of sample entropy: −ln(A / B) + ln(2r / mean RR "
            "interval). B pairs of intervals lie within r ms of each other, and in A of "
            "those pairs the next intervals do too; r is the smallest tolerance from 30 "
            "ms up at which A ≥ 5.", "Lake and Moorman 2011", 12),
    Feature("dash_rmssd", "", "Root mean square of the differences between successive RR "
            "intervals, over the mean interval. No extreme interval is trimmed, so "
            "ectopic beats raise it.", "after Dash 2009", 30),
    Feature("turning_point_ratio", "", "Fraction of the RR intervals that are longer "
            "than both neighbours or shorter than both; 2/3 for a random series.",
            "Dash 2009", 30),
    Feature("dash_entropy", "", "Shannon entropy of the histogram of the RR intervals in "
            "16 equal bins, over its maximum, ln 16. The longest and the shortest "
            "sixteenth of the intervals are left out.", "Dash 2009", 60),
    Feature("petrenas_irregularity", "Hz", "Fraction of the pairs among 8 successive RR "
            "intervals that differ by 30 ms or more after a median filter of three "
            "beats, over the mean interval in s.", "Petrėnas 2015", 15),
    Feature("petrenas_bigeminy", "", "Mean of (F / S − 1)², where S is the sum of 8 "
            "successive RR intervals and F their sum after a median filter of three "
            "beats; near 0 in bigeminy and in sinus rhythm.", "Petrėnas 2015", 15),
    Feature("zhou_entropy", "", "(k / N) · H / ln N. Each beat's heart rate is coded in "
            "steps of 5 bpm, up to 315, and three successive codes form a word; N is the "
            "number of words, k that of distinct ones, and H their Shannon entropy in "
            "nats.", "Zhou 2015", 60),
    Feature("premature_share", "%", "Share of the RR intervals that both neighbours "
            "exceed by over 10 %, as at a premature beat.", "hrvlearn", 30),
    Feature("max_prematurity", "%", "The most by which an RR interval falls short of the "
            "shorter of its two neighbours, relative to that neighbour.", "hrvlearn", 10),
    Feature("bigeminy_share", "%", "Share of the runs of four RR intervals that "
            "alternate: the middle two differ by over 10 %, while intervals two beats "
            "apart differ by under a quarter as much, on a logarithmic scale.",
            "hrvlearn", 10),
    Feature("steady_share", "%", "Share of the runs of three RR intervals whose longest "
            "exceeds the shortest by under 3 %; high between ectopic beats, low in "
            "atrial fibrillation.", "hrvlearn", 30),
    Feature("median_step", "%", "Median amount by which the longer of two successive RR "
            "intervals exceeds the shorter, relative to the shorter; scattered ectopic "
            "beats leave it low.", "hrvlearn", 10),
    Feature("pattern_distance", "%", "Median distance from a run of three RR intervals "
            "to the most alike run elsewhere, a distance being the largest of the three "
            "relative differences; low when any pattern repeats.", "hrvlearn", 60),
    Feature("rr_autocorrelation", "", "Lag-1 autocorrelation of the RR intervals; "
            "positive in respiratory sinus arrhythmia, near 0 in atrial fibrillation, "
            "negative with ectopic beats.", "hrvlearn", 30),
    Feature("step_autocorrelation", "", "Lag-1 autocorrelation of the differences "
            "between successive RR intervals; near −0.5 in atrial fibrillation, higher "
            "in respiratory sinus arrhythmia.", "hrvlearn", 30),
)
# fmt: on


def irregularity(intervals: FloatArray, edition: int) -> Columns:
    """Return every measure of the family for each row of a matrix of intervals."""
    return {**af_measures(intervals, edition), **rhythm_patterns(intervals)}


class IrregularityFeatures(FeatureStep):
    """Measures that tell atrial fibrillation from ectopy and respiratory arrhythmia.

    These are COSEn and the measures of Dash, Petrėnas and Zhou, which rise with any
    irregularity, and measures of the order that remains when the cause is premature
    beats, bigeminy or breathing. `feature_catalogue` defines each.

    Give it the series as detected: a filter erases the irregularity that it measures.
    The measures are meant for short stretches, so a row of 90 s or more is cut into
    equal parts of about a minute, whose values are averaged. The papers use windows of
    8 to 128 beats, so their thresholds may not carry over.

    Parameters
    ----------
    drop_undefined : bool, default=False
        Whether `fit` learns which columns are NaN in every training row, and `transform`
        leaves those out. `dropped_features_` then names them.
    unit : {"ms", "s"}, default=None
        Unit of rows that are plain arrays of intervals. With None they must be in ms,
        and values of another size are refused.
    n_jobs : int, default=None
        Number of workers; None means 1 and -1 all cores.

    See Also
    --------
    RhythmClassifier : Learns rhythms from these measures and finer ones.

    References
    ----------
    Dash et al. (2009). Automatic real time detection of atrial fibrillation. Annals of
    Biomedical Engineering 37, 1701-1709. doi:10.1007/s10439-009-9740-z

    Lake and Moorman (2011). Accurate estimation of entropy in very short physiological
    time series. American Journal of Physiology 300, H319-H325.
    doi:10.1152/ajpheart.00561.2010

    Petrėnas et al. (2015). Low-complexity detection of atrial fibrillation in continuous
    long-term monitoring. Computers in Biology and Medicine 65, 184-191.
    doi:10.1016/j.compbiomed.2015.01.019

    Zhou et al. (2015). A real-time atrial fibrillation detection algorithm based on the
    instantaneous state of heart rate. PLoS ONE 10, e0136544.
    doi:10.1371/journal.pone.0136544

    Examples
    --------
    >>> from hrvlearn import IrregularityFeatures
    >>> step = IrregularityFeatures().set_output(transform="pandas")
    >>> table = step.fit_transform([[500, 1100] * 30])
    >>> table[["turning_point_ratio", "bigeminy_share", "pattern_distance"]]
       turning_point_ratio  bigeminy_share  pattern_distance
    0                  1.0           100.0               0.0
    """

    def __init__(
        self,
        *,
        drop_undefined: bool = False,
        unit: str | None = None,
        n_jobs: int | None = None,
    ) -> None:
        self.drop_undefined = drop_undefined
        self.unit = unit
        self.n_jobs = n_jobs

    def _features(self) -> list[Feature]:
        return list(_FEATURES)

    def _measure_all(
        self, records: Sequence[RRSeries], names: Sequence[str]
    ) -> FloatArray:
        return measure_series(
            partial(irregularity, edition=self._edition), names, records
        )
