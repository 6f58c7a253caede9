"""The contract on ragged rows of recordings, for every estimator that takes them."""

import copy
import pickle
import warnings
from functools import cache

import joblib
import numpy as np
import pandas as pd
import pytest
from imblearn.over_sampling import RandomOverSampler
from imblearn.pipeline import make_pipeline as make_resampling_pipeline
from sklearn.base import clone, is_classifier
from sklearn.compose import ColumnTransformer
from sklearn.model_selection import GridSearchCV, GroupKFold, cross_val_score
from sklearn.pipeline import FeatureUnion, Pipeline, make_pipeline
from sklearn.preprocessing import FunctionTransformer
from sklearn.tree import DecisionTreeClassifier

import hrvlearn
from hrvlearn import ECG, PPG, RRSeries
from hrvlearn._base import RecordEstimator, SignalStep, Step
from hrvlearn.datasets import make_rhythm_cohort
from hrvlearn.exceptions import InsufficientDataWarning
from hrvlearn.features._base import FeatureStep
from tests.discovery import ESTIMATORS
from tests.drawn_ppg import drawn_ppg

pytestmark = pytest.mark.filterwarnings(
    "ignore::hrvlearn.exceptions.InsufficientDataWarning"
)

N_ROWS = 8
Y = np.array(["physiological", "simulated"] * (N_ROWS // 2))
GROUPS = np.arange(N_ROWS) // 2
SAMPLED = {"ecg": ECG, "ppg": PPG}
SAMPLE_STEPS = [cls for cls in ESTIMATORS if getattr(cls, "_takes", None) in SAMPLED]


def each(base, but=()):
    return pytest.mark.parametrize(
        "cls", [cls for cls in ESTIMATORS if issubclass(cls, base) and cls not in but]
    )


@cache
def rows_of(kind):
    """Return rows that differ in length and sampling rate, one with a gap."""
    if kind == "ecg":
        rows = [
            make_rhythm_cohort(
                3, windows_per_subject=1, seconds=20, fs=fs, random_state=i
            )
            .data[i % 3]
            .crop(0, 12 + i)
            for i, fs in enumerate([128, 250, 360, 513.625] * (N_ROWS // 4))
        ]
        signal = rows[0].signal.copy()
        signal[500:600] = np.nan
        return (rows[0].replace(signal=signal), *rows[1:])
    rng = np.random.default_rng(0)
    if kind == "ppg":
        return tuple(
            drawn_ppg(rng.normal(0.8, 0.03, 20 + i).cumsum(), fs)
            for i, fs in enumerate([25, 250, 64, 513.625] * (N_ROWS // 4))
        )
    rows = []
    for i in range(N_ROWS):
        intervals = rng.normal(750 + 20 * i, 15 + 30 * (i % 2), 400 + 90 * i)
        intervals[[50, 51, 200 + i]] = 450, 1150, np.nan
        labels = np.where(np.arange(intervals.size + 1) == 51, "V", "N")
        rows.append(RRSeries(intervals, labels=labels, name=f"row {i}"))
    return tuple(rows)


def rows_for(cls):
    return list(rows_of(cls._takes if cls._takes in SAMPLED else "rr"))


def output(estimator, X):
    if not is_classifier(estimator):
        return estimator.transform(X)
    return getattr(estimator, "predict_proba", estimator.predict)(X)


@cache
def fitted_and_output(cls):
    estimator = cls().fit(rows_for(cls), Y)
    return estimator, output(estimator, rows_for(cls))


def assert_same(actual, expected):
    np.testing.assert_array_equal(actual, expected, strict=True)


def mean_wave_time(X):
    return np.array([[np.nanmean(w.to_frame().select_dtypes(float))] for w in X])


def to_numbers(cls):
    """Return a pipeline that starts with the step and ends in a table."""
    rest = {
        "ecg": [hrvlearn.RPeakDetector(), hrvlearn.PoincareFeatures()],
        "rr": [hrvlearn.PoincareFeatures()],
        "waves": [FunctionTransformer(mean_wave_time)],
    }.get(getattr(cls, "_gives", None), [])
    return Pipeline([("step", cls()), *((f"next{i}", s) for i, s in enumerate(rest))])


def test_discovery_finds_the_estimators():
    assert len(ESTIMATORS) >= 23


@each(RecordEstimator)
def test_clone_and_pickle_give_the_same_result(cls):
    estimator, expected = fitted_and_output(cls)
    X = rows_for(cls)
    assert_same(output(clone(estimator).fit(X, Y), X), expected)
    assert_same(output(pickle.loads(pickle.dumps(estimator)), X), expected)


@each(RecordEstimator)
def test_neither_input_nor_estimator_is_changed_by_use(cls):
    estimator, _ = fitted_and_output(cls)
    X = rows_for(cls)
    before, state = copy.deepcopy(X), joblib.hash(estimator)
    output(estimator, X)
    assert before == X
    assert joblib.hash(estimator) == state


@each(RecordEstimator)
def test_a_row_does_not_depend_on_its_batch_or_position(cls):
    estimator, expected = fitted_and_output(cls)
    X = rows_for(cls)
    assert len(expected) == len(X)
    assert_same(output(estimator, X[::-1]), expected[::-1])
    assert_same(output(estimator, X[3:4]), expected[3:4])


@each(RecordEstimator)
def test_n_jobs_changes_nothing(cls):
    estimator, expected = fitted_and_output(cls)
    parallel = copy.deepcopy(estimator).set_params(n_jobs=2)
    assert_same(output(parallel, rows_for(cls)), expected)


@each(Step)
def test_plain_arrays_read_as_records_and_stay_unchanged(cls):
    if cls is hrvlearn.AnnotationFilter:
        with pytest.raises(ValueError, match="needs beat labels"):
            cls().transform([[800, 810]])
        return
    row = rows_for(cls)[0]
    if isinstance(row, ECG | PPG):
        plain, step = row.signal.copy(), cls(fs=row.fs)
        record = type(row)(row.signal, row.fs)
    else:
        plain, step, record = row.intervals.copy(), cls(), RRSeries(row.intervals)
    before = plain.copy()
    assert_same(step.transform(plain[np.newaxis]), step.transform([record]))
    assert_same(plain, before)
    assert plain.flags.writeable


@each(RecordEstimator, but=[hrvlearn.AnnotationFilter])  # plain rows have no labels
def test_nan_padding_changes_neither_the_model_nor_its_answers(cls):
    if cls._takes == "rr":
        rows, params = [row.intervals for row in rows_for(cls)], {}
    elif cls._takes == "either":
        rows, params = [row.intervals[:60] for row in rows_for(cls)], {}
    else:
        signal = rows_for(cls)[1].signal
        rows, params = [signal[: -150 * i] for i in range(1, N_ROWS + 1)], {"fs": 250}
    padded = np.full((N_ROWS, 2 * max(map(len, rows))), np.nan)
    for line, row in zip(padded, rows, strict=True):
        line[: row.size] = row
    model = to_numbers(cls).set_params(**{f"step__{k}": v for k, v in params.items()})
    from_list, from_array = clone(model).fit(rows, Y), clone(model).fit(padded, Y)
    assert_same(output(from_array, padded), output(from_list, rows))
    assert getattr(from_array[0], "window_seconds_", 0) == getattr(
        from_list[0], "window_seconds_", 0
    )


@each(RecordEstimator, but=[hrvlearn.AnnotationFilter, *SAMPLE_STEPS])
def test_a_stated_unit_is_believed(cls):
    in_ms = [row.intervals.round() for row in rows_for(cls)]
    in_seconds = [row / 1000 for row in in_ms]
    assert_same(
        output(cls(unit="s").fit(in_seconds, Y), in_seconds),
        output(cls().fit(in_ms, Y), in_ms),
    )


@each(Step)
def test_pandas_output_keeps_the_index_and_names_the_columns(cls):
    _, expected = fitted_and_output(cls)
    X = pd.DataFrame({"recording": rows_for(cls)}, index=list("hgfedcba"))
    table = cls().set_output(transform="pandas").fit_transform(X)
    assert list(table.columns) == list(cls().get_feature_names_out())
    assert table.index.equals(X.index)
    assert_same(table.to_numpy().reshape(expected.shape), expected)


@each(Step)
def test_feature_union_and_column_transformer_beside_an_age(cls):
    X, ages = rows_for(cls), np.arange(40.0, 40 + N_ROWS)
    alone = np.asarray(to_numbers(cls).fit_transform(X))
    union = FeatureUnion([("a", to_numbers(cls)), ("b", to_numbers(cls))])
    assert_same(union.fit_transform(X), np.hstack([alone, alone]))
    columns = ColumnTransformer(
        [("hrv", to_numbers(cls), ["recording"])], remainder="passthrough"
    )
    table = columns.fit_transform(pd.DataFrame({"recording": X, "age": ages}))
    assert_same(table, np.column_stack([alone, ages]))


@each(RecordEstimator)
def test_grid_search_by_subject_in_a_resampling_pipeline(cls):
    if is_classifier(cls()):
        model = make_resampling_pipeline(cls())
    else:
        model = make_resampling_pipeline(
            *(step for _, step in to_numbers(cls).steps),
            RandomOverSampler(random_state=0),
            DecisionTreeClassifier(random_state=0),
        )
    grid = {f"{model.steps[0][0]}__n_jobs": [1]}
    search = GridSearchCV(model, grid, cv=GroupKFold(4), error_score="raise")
    X = rows_for(cls)
    search.fit(X, Y, groups=GROUPS)
    assert_same(search.predict(X), model.fit(X, Y).predict(X))


def test_whole_pipeline_cross_validates_in_worker_processes():
    model = make_pipeline(
        hrvlearn.ECGDenoiser(),
        hrvlearn.RPeakDetector(),
        hrvlearn.AdaptiveRRFilter(),
        hrvlearn.HRVFeatures(features=["mean_rr", "rmssd"]),
        DecisionTreeClassifier(random_state=0),
    ).set_output(transform="pandas")
    serial, parallel = (
        cross_val_score(
            model, list(rows_of("ecg")), Y, cv=2, n_jobs=n_jobs, error_score="raise"
        )
        for n_jobs in (1, 2)
    )
    assert_same(parallel, serial)


@pytest.mark.parametrize("cls", ESTIMATORS)
def test_every_parameter_is_checked_in_fit(cls):
    is_tabular = not issubclass(cls, RecordEstimator)
    X = np.random.default_rng(0).random((N_ROWS, 3)) if is_tabular else rows_for(cls)
    for name in cls().get_params(deep=False):
        with pytest.raises(ValueError, match=name):
            cls(**{name: object()}).fit(X, Y)


def scant_rows(cls):
    if cls._takes in SAMPLED:
        signals = [[], [0.1], np.zeros(30), np.zeros(2500), np.full(2500, np.nan)]
        return [SAMPLED[cls._takes](signal, 250) for signal in signals]
    series = [[800], [800, 820], [800] * 400, [np.nan] * 20]
    return [RRSeries([]), *(RRSeries(x, labels=["N"] * (len(x) + 1)) for x in series)]


@each(FeatureStep)
def test_scant_rows_give_the_same_columns_and_one_warning(cls):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        table = cls().fit_transform(scant_rows(cls))
    assert [warning.category for warning in caught] == [InsufficientDataWarning]
    assert table.shape == (5, len(cls().get_feature_names_out()))
    assert np.isnan(table[0]).all()
    assert not np.isinf(table).any()


@each(SignalStep)
def test_scant_rows_pass_through_signal_steps(cls):
    X = scant_rows(cls)
    assert cls().fit_transform(X).shape == (len(X),)


@each(SignalStep)
def test_the_name_follows_the_record(cls):
    row = rows_for(cls)[0].replace(name="subject 7")
    assert cls().transform([row])[0].name == "subject 7"


@each(Step)
def test_mistakes_name_their_mend(cls):
    step, row = cls(), rows_for(cls)[1]
    mistakes = [(row, "Wrap it in a list")]
    if isinstance(row, ECG | PPG):
        mistakes += [([row.signal], "Set its fs")]
        mistakes += [(rows_of("rr"), f"give it the {type(row).__name__}")]
    else:
        mistakes += [
            ([row.intervals / 1000], "Multiply them by 1000"),
            ([row.beat_times[1:] * 250], "from_beats"),
        ]
    if cls._takes in ("rr", "ppg"):
        mistakes += [(rows_of("ecg"), "RPeakDetector")]
    if cls._takes != "ppg":
        mistakes += [(rows_of("ppg"), "PulseDetector")]
    for X, mend in mistakes:
        with pytest.raises((TypeError, ValueError), match=mend):
            step.transform(X)
