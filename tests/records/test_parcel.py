import pickle
import threading

import joblib
import numpy as np
import pytest

from hrvlearn import ECG, PercentageFilter, RRSeries, Waves
from hrvlearn.records._parcel import Parcel

SERIES = [
    RRSeries([800, np.nan, 790], replaced=[0, 0, 1], resolution=2, name="first"),
    RRSeries([]),
    RRSeries.from_beats([0.5, 1.25, 2.0], valid=[True, False]),
]
LABELLED = [RRSeries([800], labels=["N", "V"]), RRSeries([700], labels=["N", "(AFIB"])]


def sent(contents):
    return pickle.loads(pickle.dumps(Parcel(contents))).contents


@pytest.mark.parametrize(
    "records",
    [
        SERIES,
        LABELLED,
        [LABELLED[0]] * 2,
        SERIES + LABELLED,
        [ECG([0.1, np.nan], 128, name="ecg"), ECG([], 360)],
        [Waves([1.0, 2.0], p_peak=[0.9, np.nan]), Waves([])],
        [ECG([0.1], 128), SERIES[0]],
    ],
)
def test_records_arrive_whole_and_immutable(records):
    arrived = sent(records)
    assert arrived == records
    for twin, record in zip(arrived, records, strict=True):
        for field, value in vars(twin).items():
            if isinstance(value, np.ndarray):
                assert value.dtype == getattr(record, field).dtype
                assert not value.flags.writeable


@pytest.mark.parametrize("contents", [[], [1, "two"], [{"sdnn": 1.0}, SERIES[0]]])
def test_other_things_arrive_too(contents):
    assert sent(contents) == contents


def test_a_resolution_is_inferred_on_arrival_and_a_given_one_is_kept():
    ticks = np.random.default_rng(0).integers(90, 120, 200)
    inferred, given = RRSeries(7.8125 * ticks), RRSeries(7.8125 * ticks, resolution=1)
    assert [series.resolution for series in sent([inferred, given])] == [7.8125, 1]
    assert "resolution" not in vars(inferred)


def test_a_record_that_arrived_pickles_without_its_fellows():
    short, long = RRSeries([800, 810]), RRSeries(np.full(10_000, 800.0))
    arrived, _ = sent([short, long])
    assert len(pickle.dumps(arrived)) < 1000
    assert joblib.hash(arrived) == joblib.hash(short)


def test_a_subclass_that_only_the_caller_knows_reaches_the_workers():
    class Tagged(RRSeries):
        pass

    rows = [Tagged([800, 810, 400, 805, 790 + i]) for i in range(4)]
    vars(rows[0])["lock"] = threading.Lock()
    cleaned = PercentageFilter(n_jobs=2).transform(rows)
    assert list(cleaned) == list(PercentageFilter().transform(rows))
