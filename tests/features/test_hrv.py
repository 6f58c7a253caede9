import numpy as np
import pytest
from sklearn.base import clone

from hrvlearn import (
    FrequencyDomainFeatures,
    GeometricFeatures,
    HRVFeatures,
    MorphologyFeatures,
    PoincareFeatures,
    SymbolicDynamicsFeatures,
    TimeDomainFeatures,
)
from tests.features._series import assert_values, measure, wandering

SERIES = wandering(400)


def names(features):
    return list(HRVFeatures(features=features).get_feature_names_out())


def test_default_is_the_five_families_under_their_plain_names():
    expected = {}
    for family in (
        TimeDomainFeatures,
        GeometricFeatures,
        FrequencyDomainFeatures,
        PoincareFeatures,
        SymbolicDynamicsFeatures,
    ):
        expected |= measure(family(), SERIES)
    values = measure(HRVFeatures(), SERIES)
    assert list(values) == list(expected)
    assert_values(values, expected)


def test_columns_come_in_the_order_asked_and_only_once():
    selection = ["sd1", "tinn", "geometric", "rmssd", "sd1"]
    expected = ["sd1", "tinn", "triangular_index", "histogram_entropy", "rmssd"]
    assert names(selection) == expected
    everything = measure(HRVFeatures(features="all"), SERIES)
    assert_values(everything, measure(HRVFeatures(features=selection), SERIES))


def test_names_may_come_as_one_string_or_an_array():
    assert names("rmssd") == ["rmssd"]
    assert names(np.array(["rmssd", "sd1"])) == ["rmssd", "sd1"]


def test_a_configured_family_keeps_its_settings_through_a_clone():
    burg, lagged = FrequencyDomainFeatures(method="burg"), PoincareFeatures(lag=3)
    step = clone(HRVFeatures(features=[(burg, ["lf_power"]), "hf_power", lagged]))
    expected = {
        "lf_power": measure(burg, SERIES)["lf_power"],
        "hf_power": measure(FrequencyDomainFeatures(), SERIES)["hf_power"],
        **measure(lagged, SERIES),
    }
    assert measure(step, SERIES) == expected


def test_nan_in_a_feature_that_is_left_out_does_not_warn():
    assert np.isfinite(
        HRVFeatures(features=["lf_power", "sdnn"]).transform([SERIES])
    ).all()


@pytest.mark.parametrize(
    ("features", "message"),
    [
        (["RMSSD"], "Did you mean 'rmssd'"),
        ([], "at least one"),
        ({"rmssd", "sdnn"}, "list"),
        (None, "list"),
        ([PoincareFeatures], "Each item"),
        ([(PoincareFeatures(), ["rmssd"])], "unknown name 'rmssd'"),
        ([PoincareFeatures(lag=0)], "lag"),
        (["poincare", PoincareFeatures(lag=2)], "FeatureUnion"),
        ([MorphologyFeatures()], "takes ECG"),
        ("morphology", "MorphologyFeatures"),
    ],
)
def test_a_bad_selection_says_the_mend(features, message):
    with pytest.raises(ValueError, match=message):
        HRVFeatures(features=features).fit([SERIES])


def test_a_selection_that_is_changed_in_place_is_read_again():
    family = PoincareFeatures()
    step = HRVFeatures(features=["rmssd"])
    measure(step, SERIES)
    step.features.append("sdnn")
    assert list(measure(step, SERIES)) == ["rmssd", "sdnn"]
    step.features.append(family)
    before = measure(step, SERIES)["sd1"]
    family.set_params(lag=3)
    assert measure(step, SERIES)["sd1"] == measure(family, SERIES)["sd1"] != before
