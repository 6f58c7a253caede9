import numpy as np
import pytest
from numpy.testing import assert_allclose

from hrvlearn import LipponenFilter, RRSeries
from hrvlearn._rolling import rolling_quantiles
from tests.rr._series import clean, positions, sinus, spoiled, with_ectopy


def centred(values, width, statistic):
    known, reach = np.flatnonzero(~np.isnan(values)), width // 2
    result = np.full(values.size, np.nan)
    for rank, position in enumerate(known):
        result[position] = statistic(
            values[known[max(rank - reach, 0) : rank + reach + 1]]
        )
    return result


def literal_classes(x, floor):
    def threshold(values):
        spread = centred(
            abs(values), 91, lambda w: np.ptp(np.percentile(w, [25, 75])) / 2
        )
        return 5.2 * np.maximum(spread, floor)

    d = np.diff(x, prepend=np.nan)
    med = centred(x, 11, np.median)
    m = np.where(x < med, 2 * (x - med), x - med)
    th2 = threshold(m)
    D, M, x = np.append(d / threshold(d), [np.nan] * 2), m / th2, np.append(x, np.nan)
    classes = ["invalid" if np.isnan(value) else "normal" for value in x[:-1]]
    for j in range(len(classes)):
        around = D[j - 1], D[j + 1]
        if (D[j] > 1 and all(b < -0.13 * D[j] - 0.17 for b in around)) or (
            D[j] < -1 and all(b > -0.13 * D[j] + 0.17 for b in around)
        ):
            classes[j - 1] = classes[j] = "ectopic"
    for j in range(len(classes)):
        if classes[j] != "normal":
            continue
        rises = D[j] > 1 and (D[j + 1] < -1 or D[j + 2] < -1)
        falls = D[j] < -1 and (D[j + 1] > 1 or D[j + 2] > 1)
        if rises or (M[j] > 3 and not falls):
            classes[j] = "missed" if abs(x[j] / 2 - med[j]) < th2[j] else "long"
        elif falls or M[j] < -3:
            classes[j] = "short"
            if abs(x[j] + x[j + 1] - med[j]) < th2[j]:
                classes[j] = classes[j + 1] = "extra"
    return classes


@pytest.mark.parametrize("step", [None, 1000 / 128])
@pytest.mark.parametrize("seed", range(3))
def test_it_follows_the_literal_rules(seed, step):
    x = spoiled(600, seed, step)
    x[[100, 400]] = 1200, 500
    classes = LipponenFilter().classify([x])[0].tolist()
    assert classes == literal_classes(x, floor=step / 2 if step else 1)
    assert len(set(classes)) == 7


@pytest.mark.parametrize("size", [1, 2, 5, 11, 60])
def test_rolling_quantiles(size):
    values = np.random.default_rng(size).integers(0, 9, size).astype(float)
    for level, ours in zip(
        [0, 0.3, 1], rolling_quantiles(values, 11, [0, 0.3, 1]), strict=True
    ):
        assert_allclose(ours, centred(values, 11, lambda w, q=level: np.quantile(w, q)))


def test_missed_beats_are_inserted_and_extra_ones_deleted():
    truth = RRSeries(sinus(300)).beat_times
    times = np.sort(np.append(np.delete(truth, [50, 200]), truth[120] + 0.3))
    labels = np.where(np.isin(times, truth), "N", "V")
    series = RRSeries.from_beats(times, labels)
    classes = LipponenFilter().classify([series])[0]
    assert positions(classes == "missed") == [49, 199]
    assert positions(classes == "extra") == [119, 120]

    result = clean(LipponenFilter(), series)
    assert result.valid.all()
    assert positions(result.replaced) == [49, 50, 120, 199, 200]
    assert (
        positions(result.labels != "N") == positions(result.labels == "Q") == [50, 200]
    )
    assert_allclose(result.beat_times, truth, atol=0.03)
    assert_allclose(result.intervals, 1000 * np.diff(result.beat_times))


def test_both_intervals_of_an_ectopic_beat_are_interpolated():
    truth = sinus(300)
    series = RRSeries(with_ectopy(truth, [100]))
    result = clean(LipponenFilter(), series)
    assert positions(result.replaced) == [100, 101]
    assert_allclose(result.intervals, truth, atol=50)
    assert_allclose(result.beat_times, series.beat_times)


def test_one_tick_of_a_coarse_clock_is_no_artefact():
    row = np.full(300, 812.5)
    row[[50, 150]] += [7.8125, -7.8125]
    assert clean(LipponenFilter(), RRSeries(row, resolution=7.8125)).artefact_share == 0


def test_windows_must_be_odd():
    with pytest.raises(ValueError, match="median_beats must be odd"):
        LipponenFilter(median_beats=10).classify([sinus(20)])
