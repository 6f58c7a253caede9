import io

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure
from numpy.testing import assert_allclose
from sklearn.feature_selection import SelectFpr, SelectKBest, f_regression
from sklearn.linear_model import LinearRegression
from sklearn.naive_bayes import GaussianNB

from hrvlearn.plotting import SelectionDisplay
from tests.evaluation.test_selection import GROUPS, X, Y
from tests.plotting.test_displays import line


def test_it_draws_the_numbers_of_the_result():
    table = pd.DataFrame(X).add_prefix("$x_").add_suffix("^$")  # no formula
    display = SelectionDisplay.from_estimator(
        GaussianNB(),
        table,
        Y,
        GROUPS,
        selector=SelectKBest(),
        n_features=[1, 2, 4],
        ax=Figure(dpi=40).subplots(),
    )
    result, (curve, bars) = display.result, display.axes_
    display.figure_.savefig(io.BytesIO())
    assert_allclose(line(curve, "Number fixed"), result.curve["macro_f1"].reset_index())
    assert_allclose(line(curve, "Nested")[:, 1], result.macro_f1)
    names = [label.get_text() for label in bars.get_yticklabels()]
    drawn = dict(zip(names, bars.containers[-1].datavalues / 100, strict=True))
    assert drawn == pytest.approx(result.frequencies[result.frequencies > 0].to_dict())
    assert not plt.get_fignums()


def test_twins_stand_before_their_cluster_and_the_rest_is_counted():
    table = np.column_stack([X, X[:, 1] + 1e-3 * X[:, 0]])
    display = SelectionDisplay.from_estimator(
        LinearRegression(),
        table,
        Y,
        GROUPS,
        selector=SelectKBest(f_regression),
        n_features=3,
        max_features=2,
    )
    plt.close(display.figure_)
    curve, bars = display.axes_
    assert curve.get_ylabel() == "MAE"
    assert {label.get_text() for label in bars.get_yticklabels()} == {"x1", "x6"}
    assert bars.containers[0].get_label() == "Any of the cluster"
    assert "1 more not shown" in bars.get_xlabel()


def test_an_empty_selection_says_so():
    display = SelectionDisplay.from_estimator(
        GaussianNB(), X, Y, GROUPS, selector=SelectFpr(alpha=0), ax=Figure().subplots()
    )
    assert display.axes_[1].texts[0].get_text() == "No feature was chosen"


def test_another_result_is_refused():
    with pytest.raises(TypeError, match="the result of evaluate_selection"):
        SelectionDisplay.from_result(pd.DataFrame())
