"""Measures of the words that the intervals spell when coded as a few symbols."""

import itertools
import math

import numpy as np

from hrvlearn._params import check_number
from hrvlearn._typing import FloatArray, IntArray
from hrvlearn.features._base import Feature, FeatureStep, fill_in, ratio
from hrvlearn.features._statistics import TIE, shannon_entropy
from hrvlearn.records._neighbours import run_starts, valid_runs
from hrvlearn.records._rr_series import RRSeries

WORDS = tuple("".join(word) for word in itertools.product("0123", repeat=3))


def _word_score(word: str) -> int:
    """Count the symbols far from the mean, negated if the first of them is short."""
    far = [symbol for symbol in word if symbol in "13"]
    return -len(far) if far[:1] == ["3"] else len(far)


WORD_SCORES = np.array([_word_score(word) for word in WORDS], dtype=float)

_FORBIDDEN_SHARE = 0.001
_RENYI_ORDERS = {"fwrenyi025": 0.25, "fwrenyi4": 4}
_LOW_VARIABILITY = (5, 10, 20)
_HIGH_VARIABILITY = (10, 20, 50, 100)
_DIFFERENCES_IN_RUN = 6
_PORTA_LEVELS = 6

_VOSS, _PORTA = "Voss 1996", "Porta 2001"
SCORE_DEFINITION = (
    "a score for each run of three successive RR intervals: how many of them lie "
    "further than {threshold} from the mean interval, negated if the first that does "
    "is short"
)
_CODING = (
    "A word codes three successive RR intervals, each as 0 (up to {threshold} above "
    "the mean interval), 1 (further above), 2 (less than {threshold} below) or 3 "
    "(further below)."
)
_RUNS = (
    "Fraction of the runs of seven RR intervals whose six successive differences are "
    "all"
)
_TRIPLES = (
    "With the range of the RR intervals cut into six equal levels, the share of the "
    "runs of three successive intervals"
)
# fmt: off
_FEATURES = (
    Feature("fwshannon", "", "Shannon entropy, in nats, of the frequencies of the 64 "
            f"possible words. {_CODING}", _VOSS, 300),
    *(Feature(name, "", f"Rényi entropy of order {order}, in nats, of the frequencies "
              f"of the 64 possible words. {_CODING}", _VOSS, 300)
      for name, order in _RENYI_ORDERS.items()),
    Feature("forbword", "", "Number of forbidden words: those of the 64 possible ones "
            f"that make up at most 0.1 % of all words. {_CODING}", _VOSS, 1800),
    Feature("wpsum02", "", "Fraction of the runs of three successive RR intervals that "
            "all lie within {threshold} of the mean interval.", _VOSS, 300),
    Feature("wpsum13", "", "Fraction of the runs of three successive RR intervals that "
            "all lie further than {threshold} from the mean interval.", _VOSS, 300),
    Feature("wsdvar", "", f"Standard deviation of {SCORE_DEFINITION}.", "Wessel 2002", 300),
    *(Feature(f"plvar{limit}", "", f"{_RUNS} under {limit} ms in size.", _VOSS, 300)
      for limit in _LOW_VARIABILITY),
    *(Feature(f"phvar{limit}", "", f"{_RUNS} at least {limit} ms in size.", _VOSS, 300)
      for limit in _HIGH_VARIABILITY),
    Feature("porta_0v", "%", f"{_TRIPLES} that stay on one level.", _PORTA, 240),
    Feature("porta_1v", "%", f"{_TRIPLES} that change level exactly once.", _PORTA, 240),
    Feature("porta_2lv", "%", f"{_TRIPLES} that change level twice in one direction.",
            _PORTA, 240),
    Feature("porta_2uv", "%", f"{_TRIPLES} that change level twice, in opposite "
            "directions.", _PORTA, 240),
)
# fmt: on


class SymbolicDynamicsFeatures(FeatureStep):
    """Entropies and shares of short patterns in the coarsely coded intervals.

    With μ the mean interval, an interval is coded 1 above (1 + a)μ, 0 above μ, 2 above
    (1 - a)μ and 3 otherwise (Wessel 2002). Words are overlapping runs of three valid
    neighbours. Also gives the shares of runs of low and high variability, and Porta's
    patterns. `feature_catalogue` defines each column.

    Parameters
    ----------
    threshold : float, default=0.05
        The fraction a of the mean that parts near symbols from far ones.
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
    Voss et al. (1996). The application of methods of non-linear dynamics for the improved
    and predictive recognition of patients threatened by sudden cardiac death.
    Cardiovascular Research 31, 419-433.

    Porta et al. (2001). Entropy, entropy rate, and pattern classification as tools to
    typify complexity in short heart period variability series. IEEE Transactions on
    Biomedical Engineering 48, 1282-1291. doi:10.1109/10.959324

    Wessel et al. (2002). Classifying simulated and physiological heart rate variability
    signals. Computers in Cardiology.

    Examples
    --------
    >>> from hrvlearn import SymbolicDynamicsFeatures
    >>> step = SymbolicDynamicsFeatures().set_output(transform="pandas")
    >>> step.fit_transform([[700, 900] * 50])[["fwshannon", "wpsum13"]].round(3)
       fwshannon  wpsum13
    0      0.693      1.0
    """

    def __init__(
        self,
        *,
        threshold: float = 0.05,
        drop_undefined: bool = False,
        unit: str | None = None,
        n_jobs: int | None = None,
    ):
        self.threshold = threshold
        self.drop_undefined = drop_undefined
        self.unit = unit
        self.n_jobs = n_jobs

    def _check_params(self) -> None:
        check_number("threshold", self.threshold, above=0, below=1)

    def _features(self) -> list[Feature]:
        return list(fill_in(_FEATURES, threshold=f"{100 * self.threshold:g} %"))

    def _measure(self, record: RRSeries) -> dict[str, float]:
        counts = word_counts(record, self.threshold)
        if not counts.any():
            return {}
        return _word_measures(counts) | _run_shares(record) | _porta_patterns(record)


def word_counts(series: RRSeries, threshold: float = 0.05) -> IntArray:
    """Count how often each of `WORDS` occurs among three valid neighbours."""
    whole = run_starts(series.valid, 3)
    if not whole.any():
        return np.zeros(len(WORDS), dtype=np.intp)
    mean = series.intervals[series.valid].mean()
    words = spell(series.intervals, mean, threshold)
    return np.bincount(words[whole], minlength=len(WORDS))


def spell(
    intervals: FloatArray, mean: float | FloatArray, threshold: float
) -> IntArray:
    """Return the place in `WORDS` of the word that begins at each interval."""
    excess = intervals - mean - TIE
    margin = threshold * mean
    symbols = np.where(excess > 0, excess > margin, 2 + (excess <= -margin))
    return 16 * symbols[:-2] + 4 * symbols[1:-1] + symbols[2:]


def _word_measures(counts: IntArray) -> dict[str, float]:
    n_words = int(counts.sum())
    shares = counts / n_words
    variance = shares @ (WORD_SCORES - shares @ WORD_SCORES) ** 2
    return {
        "fwshannon": shannon_entropy(counts),
        **{
            name: abs(math.log((shares**order).sum()) / (1 - order))
            for name, order in _RENYI_ORDERS.items()
        },
        "forbword": np.count_nonzero(shares <= _FORBIDDEN_SHARE),
        "wpsum02": shares @ (WORD_SCORES == 0),
        "wpsum13": shares @ (np.abs(WORD_SCORES) == 3),
        "wsdvar": math.sqrt(variance * ratio(n_words, n_words - 1)),
    }


def _run_shares(series: RRSeries) -> dict[str, float]:
    whole = run_starts(series.valid, _DIFFERENCES_IN_RUN + 1).nonzero()[0]
    if not whole.size:
        return {}
    sizes = np.abs(np.diff(series.intervals)) + TIE
    runs = sizes[np.arange(_DIFFERENCES_IN_RUN)[:, np.newaxis] + whole]
    largest, smallest = runs.max(axis=0), runs.min(axis=0)
    low = {f"plvar{limit}": largest < limit for limit in _LOW_VARIABILITY}
    high = {f"phvar{limit}": smallest >= limit for limit in _HIGH_VARIABILITY}
    return {
        name: np.count_nonzero(hits) / whole.size for name, hits in (low | high).items()
    }


def _porta_patterns(series: RRSeries) -> dict[str, float]:
    intervals = series.intervals[series.valid]
    borders = np.linspace(intervals.min(), intervals.max(), _PORTA_LEVELS + 1)[1:-1]
    levels = borders.searchsorted(valid_runs(series, 3) + TIE)
    first, second = np.diff(levels).T
    patterns = {
        "porta_0v": (first == 0) & (second == 0),
        "porta_1v": (first == 0) != (second == 0),
        "porta_2lv": first * second > 0,
        "porta_2uv": first * second < 0,
    }
    return {
        name: 100 * np.count_nonzero(hits) / hits.size
        for name, hits in patterns.items()
    }
