import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from hrvlearn.exceptions import ReadError, ReadWarning
from hrvlearn.io._dropouts import lost_time
from tests.io._files import ENDS, RR, fit_bytes, iso, lines

KEPT = np.delete(np.arange(RR.size), [30, *range(70, 90)])


@pytest.mark.parametrize(
    "stamps",
    [ENDS, ENDS + 1000, ENDS * 1000, ENDS - RR / 1000, ENDS + 1.6e9],
    ids=range(5),
)
def test_exact_stamps_show_even_one_lost_beat(read_back, stamps):
    series = read_back(lines("{:.3f} {:.3f}", stamps[KEPT], RR[KEPT] / 1000))
    assert_array_equal(series.intervals[series.valid], RR[KEPT])
    assert np.flatnonzero(~series.valid).tolist() == [30, 70]
    assert_allclose(
        series.intervals[~series.valid], [RR[30], RR[70:90].sum()], atol=0.01
    )


def test_rows_dropped_in_pandas_are_gaps(read_back):
    kept = np.delete(np.arange(RR.size), [*range(5, 100, 10), 16])
    series = read_back(pd.DataFrame({"RR": RR}).iloc[kept].to_csv())
    assert_array_equal(series.intervals[series.valid], RR[kept])
    assert np.flatnonzero(~series.valid).tolist() == [5, 15, *range(24, 99, 10)]


def test_phone_stamps_show_only_long_dropouts(read_back):
    header = "Phone timestamp;RR-interval [ms]\n"
    stamps = iso(np.ceil(ENDS[KEPT]) + 0.2)
    series = read_back(lines("{};{:.0f}", stamps, RR[KEPT], header=header))
    assert_array_equal(series.intervals[series.valid], RR[KEPT])
    assert np.flatnonzero(~series.valid).tolist() == [69]
    assert series.duration == pytest.approx(ENDS[-1], abs=1.5)


def test_a_running_sum_does_not_hide_what_the_clock_shows(read_back):
    columns = np.cumsum(RR[KEPT]), RR[KEPT], 1.6e12 + 1000 * np.ceil(ENDS[KEPT])
    text = lines("{:.0f},{:.0f},{:.0f}", *columns, header="since_start,rr,timestamp\n")
    assert (~read_back(text).valid).sum() == 1


def test_a_clock_that_starts_again_parts_the_beats(read_back):
    with pytest.warns(ReadWarning, match="jump back from 114.552 to 0.953 s"):
        series = read_back(lines("{:.3f},{:.0f}", ENDS, RR) * 2, column=1)
    assert np.flatnonzero(~series.valid).tolist() == [RR.size]


@pytest.mark.parametrize("seed", range(5))
def test_jitter_stalls_and_drift_are_no_dropouts(seed):
    rng = np.random.default_rng(seed)
    intervals = rng.normal(rng.uniform(0.5, 1.2), 0.03, 5000)
    stamps = np.ceil(np.cumsum(intervals) * (1 - 2e-3)) + rng.uniform(0, 0.3, 5000)
    # A stall, then a burst.
    stamps[2000:2025] = stamps[2025] - np.arange(25, 0, -1) / 100
    assert not lost_time(stamps, intervals, arrival=False).any()

    stamps[4000:] += 6
    lost = lost_time(stamps, intervals, arrival=False)
    assert np.flatnonzero(lost).tolist() == [4000]
    assert lost[4000] == pytest.approx(6, abs=0.8)


def test_fit_skips_padding(read_back):
    series = read_back(fit_bytes(RR, ENDS))
    assert_array_equal(series.intervals, RR)
    assert series.valid.all()


def test_fit_marks_a_pause_of_the_timer(read_back):
    series = read_back(fit_bytes(RR, ENDS + 300 * (np.arange(RR.size) >= 60)))
    assert np.flatnonzero(~series.valid).tolist() == [60]
    assert series.intervals[60] == pytest.approx(300_000, abs=1000)


def test_fit_without_intervals_is_refused(read_back):
    with pytest.raises(ReadError, match="no beat intervals"):
        read_back(fit_bytes([], []))


def test_truncated_fit_gives_its_start(read_back):
    with pytest.warns(ReadWarning, match="truncated"):
        series = read_back(fit_bytes(RR, ENDS)[:1000])
    assert 40 < series.n_intervals < RR.size
    assert_array_equal(series.intervals, RR[: series.n_intervals])
