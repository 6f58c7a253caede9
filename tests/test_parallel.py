import os
import threading
from concurrent.futures import ThreadPoolExecutor
from functools import cache

import joblib
import numpy as np
import pytest
from numpy.testing import assert_array_equal
from sklearn.linear_model import LogisticRegression
from threadpoolctl import threadpool_info, threadpool_limits

import hrvlearn
from hrvlearn import ECG, RhythmClassifier, RRSeries, load_pretrained, make_windows
from hrvlearn._parallel import map_chunks, map_rows
from hrvlearn.datasets import make_rhythm_cohort


@cache
def long_series():
    """Return rows of 5 to 14 hours, which together hold more windows than a block."""
    rng = np.random.default_rng(0)
    return [
        RRSeries(rng.normal(800, spread, size))
        for spread, size in [(20, 60_000), (120, 23_000), (40, 50_000), (90, 40_000)]
    ]


@cache
def long_ecgs():
    cohort = make_rhythm_cohort(3, windows_per_subject=1, seconds=200, random_state=0)
    return list(cohort.data)


@pytest.mark.parametrize("n_rows", [1, 2, 3, 7, 100, 1001])
@pytest.mark.parametrize("n_jobs", [1, 2, 5])
def test_every_row_is_worked_on_once_and_in_order(n_rows, n_jobs):
    assert map_rows(abs, range(0, -n_rows, -1), n_jobs, "threads") == list(
        range(n_rows)
    )


def test_chunks_shrink_so_that_workers_finish_together():
    sizes = map_chunks(len, range(1000), 2, "threads")
    assert sizes == sorted(sizes, reverse=True)
    assert sizes[-1] < 25 < sizes[0]
    assert len(sizes) < 20


def test_large_rows_go_to_processes_a_few_at_a_time():
    rows = [ECG(np.zeros(300_000), 250)] * 24
    assert max(map_chunks(len, rows, 2, "threads")) == 4
    assert max(map_chunks(len, rows, 2, "processes")) == 2


@pytest.mark.parametrize(("size", "in_threads"), [(400, False), (30_000, True)])
def test_a_filter_shares_long_rows_among_threads_and_short_ones_among_processes(
    size, in_threads
):
    step = hrvlearn.LipponenFilter(n_jobs=2)
    workers = step._map_rows(lambda _: os.getpid(), [np.full(size, 800.0)] * 4)
    assert (set(workers) == {os.getpid()}) == in_threads


@pytest.mark.parametrize(
    ("cls", "rows"),
    [
        (hrvlearn.ECGDenoiser, long_ecgs),
        (hrvlearn.RPeakDetector, long_ecgs),
        (hrvlearn.WaveDelineator, long_ecgs),
        (hrvlearn.EctopyFilter, long_series),
        (hrvlearn.LipponenFilter, long_series),
        (hrvlearn.IrregularityFeatures, long_series),
        (hrvlearn.HRVFeatures, long_series),
    ],
)
def test_long_rows_give_the_serial_result(cls, rows):
    with threadpool_limits(2):
        serial = cls().transform(rows())
    assert_array_equal(cls(n_jobs=2).transform(rows()), serial)


@pytest.mark.parametrize(
    "step",
    [
        hrvlearn.HRVFeatures(features=["time", "poincare", "frequency"]),
        hrvlearn.FrequencyDomainFeatures(method="burg"),
    ],
)
def test_no_digit_depends_on_the_threads_of_blas(step):
    rows = long_series()[:2]
    with threadpool_limits(2), ThreadPoolExecutor(1) as other_thread:
        unlimited = other_thread.submit(step.transform, rows).result()
    assert_array_equal(unlimited, step.transform(rows))


@pytest.mark.parametrize(
    "config", [{"require": "sharedmem"}, {"prefer": "processes"}, {"backend": "loky"}]
)
def test_the_users_choice_of_workers_changes_nothing(config):
    series = long_series()[1]
    rows, model = list(make_windows(series, 60))[:6], load_pretrained()
    chances, timeline = model.predict_proba(rows), hrvlearn.rhythm_timeline(series)
    with joblib.parallel_config(**config):
        model.set_params(n_jobs=2)
        assert_array_equal(model.predict_proba(rows), chances)
        parallel = hrvlearn.rhythm_timeline(series, model=model)
    assert parallel.windows.equals(timeline.windows)


def blas_threads(_=None):
    pools = threadpool_info()
    return {pool["num_threads"] for pool in pools if pool["user_api"] == "blas"}


@pytest.mark.parametrize("n_jobs", [1, 3])
def test_blas_has_one_thread_during_the_work_and_its_own_number_after(n_jobs):
    with threadpool_limits(2):
        before = blas_threads()
        if before != {2}:
            pytest.skip("This BLAS has no threads to limit.")
        assert map_rows(blas_threads, range(30), n_jobs, "threads") == [{1}] * 30
        with pytest.raises(ZeroDivisionError):
            map_rows(lambda _: 1 / 0, [1], n_jobs)
        assert blas_threads() == before


def fitted_model(estimator=None):
    rows = [
        row for series in long_series()[:3] for row in make_windows(series, 60)[:10]
    ]
    return RhythmClassifier(estimator=estimator).fit(
        rows, np.repeat(["NSR", "AF", "AR"], 10)
    )


@pytest.mark.parametrize("make_model", [load_pretrained, fitted_model])
def test_a_rhythm_model_gives_the_serial_result_on_mixed_rows(make_model):
    first, *others = long_series()
    X = [first, *long_ecgs(), first.crop(0, 60), *others]
    model = make_model()
    labels, chances = model.predict(X), model.predict_proba(X)
    assert len(set(labels)) > 1
    model.set_params(n_jobs=2)
    assert_array_equal(model.predict(X), labels)
    assert_array_equal(model.predict_proba(X), chances)


def test_the_shipped_model_rounds_a_row_alike_in_every_batch():
    windows = list(make_windows(long_series()[1], 60))[:150]
    model = load_pretrained()
    together = model.predict_proba(windows)
    for rows in (slice(0, 1), slice(7, 10), slice(31, 150)):
        assert_array_equal(model.predict_proba(windows[rows]), together[rows])


def test_a_users_estimator_is_called_only_from_the_users_thread():
    callers = set()

    class Watched(LogisticRegression):
        def predict_proba(self, X):
            callers.add(threading.current_thread())
            return super().predict_proba(X)

    model = fitted_model(Watched()).set_params(n_jobs=2)
    model.predict_proba(long_series())
    hrvlearn.rhythm_timeline(long_series()[1], model=model)
    assert callers == {threading.current_thread()}
