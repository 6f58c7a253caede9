import pickle

import numpy as np
import pytest
from imblearn.over_sampling import SMOTE
from imblearn.pipeline import make_pipeline
from sklearn.ensemble import HistGradientBoostingClassifier
from sklearn.exceptions import NotFittedError
from sklearn.feature_selection import SelectKBest
from sklearn.linear_model import LogisticRegression
from sklearn.preprocessing import StandardScaler

from hrvlearn import FrequencyDomainFeatures, HRVFeatures, TimeDomainFeatures
from hrvlearn.exceptions import InsufficientDataWarning
from tests.models.rhythms import labelled_rows

MINUTES, Y = labelled_rows(8, seed=0)
LONG, _ = labelled_rows(1, seed=1, seconds=700)
each_step = pytest.mark.parametrize(
    "cls", [HRVFeatures, TimeDomainFeatures, FrequencyDomainFeatures]
)


@each_step
def test_the_default_keeps_empty_columns_and_names_the_mend(cls):
    with pytest.warns(InsufficientDataWarning, match="drop_undefined=True"):
        table = cls().set_output(transform="pandas").fit_transform(MINUTES)
    step = cls(drop_undefined=True).set_output(transform="pandas")
    kept = step.fit_transform(MINUTES)
    assert kept.equals(table.dropna(axis=1, how="all"))
    assert list(step.dropped_features_) == [name for name in table if name not in kept]
    assert step.dropped_features_.size


@each_step
@pytest.mark.filterwarnings("ignore:Features .* are constant", "ignore:invalid value")
def test_ordinary_pipelines_fit_on_minutes(cls):
    for rest in (
        [HistGradientBoostingClassifier(max_iter=5, min_samples_leaf=2)],
        [SelectKBest(k=2), SMOTE(), StandardScaler(), LogisticRegression()],
    ):
        model = make_pipeline(cls(drop_undefined=True), *rest).fit(MINUTES, Y)
        assert model.score(MINUTES, Y) > 0.6


def test_the_columns_are_those_of_the_training_rows_until_it_is_fitted_again():
    step = TimeDomainFeatures(drop_undefined=True).fit(MINUTES)
    for opened in (step, pickle.loads(pickle.dumps(step))):
        assert list(opened.dropped_features_) == ["sdann", "sdnn_index"]
        assert opened.transform(LONG).shape == step.transform(MINUTES[:3]).shape
    assert "sdann" in step.fit(LONG).get_feature_names_out()


def test_a_column_that_only_some_rows_have_is_kept():
    step = HRVFeatures(features=["rmssd", "sdann"], drop_undefined=True)
    with pytest.warns(InsufficientDataWarning, match="SimpleImputer") as caught:
        table = step.fit_transform([*LONG, *MINUTES])
    assert np.isnan(table).sum(axis=0).tolist() == [0, len(MINUTES)]
    assert "drop_undefined" not in str(caught[0].message)


def test_it_must_be_fitted_first():
    step = HRVFeatures(drop_undefined=True)
    with pytest.raises(NotFittedError):
        step.transform(MINUTES)
    with pytest.raises(NotFittedError):
        step.get_feature_names_out()


def test_dropping_every_column_is_refused():
    with pytest.raises(ValueError, match=r"leaves no column.*sdann"):
        HRVFeatures(features=["sdann"], drop_undefined=True).fit(MINUTES)


@pytest.mark.parametrize("params", [{"drop_undefined": True}, {"unit": "s"}])
def test_a_setting_that_a_family_inside_could_not_obey_is_refused(params):
    with pytest.raises(ValueError, match="on HRVFeatures itself"):
        HRVFeatures(features=[TimeDomainFeatures(**params)]).fit(MINUTES)


@pytest.mark.parametrize(
    ("sizes", "others"),
    [
        ([200, 200, 70], "1 of 3 rows for lf_power"),
        ([200, 70, 30], "2 of 3 rows for lf_power; 1 of 3 rows for hf_power"),
        (
            [200, 70, 30, 1],
            "3 of 4 rows for lf_power; up to 2 of 4 rows for hf_power, rmssd",
        ),
    ],
)
def test_the_warning_counts_the_rows_of_each_feature(sizes, others):
    rows = [np.random.default_rng(0).normal(1000, 30, size) for size in sizes]
    step = HRVFeatures(features=["mean_rr", "hf_power", "lf_power", "sdann", "rmssd"])
    with pytest.warns(InsufficientDataWarning) as caught:
        step.transform(rows)
    assert str(caught[0].message).splitlines()[0] == (
        f"HRVFeatures: {len(rows)} of {len(rows)} rows hold too little valid data, or too "
        f"little variation, for sdann; {others}; those values are NaN."
    )
