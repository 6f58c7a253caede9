import numpy as np
import pandas as pd
import pytest
from sklearn.linear_model import LinearRegression
from sklearn.naive_bayes import GaussianNB

from benchmarks._simulated_studies import DESIGNS, OF_NUMBERS, make_study
from hrvlearn.evaluation import cross_validate_subjects
from hrvlearn.evaluation._folds.permutation import shuffle_by_subject
from hrvlearn.evaluation._folds.task import Task


def run(design, n_subjects, effect, seed, n_permutations):
    return cross_validate_subjects(
        LinearRegression() if design in OF_NUMBERS else GaussianNB(),
        *make_study(design, n_subjects, np.random.default_rng(seed), effect),
        cv=2,
        n_bootstrap=0,
        n_permutations=n_permutations,
        random_state=seed,
    )


def test_whole_subjects_swap_their_targets():
    _, y, subjects = make_study("age", 12, np.random.default_rng(0))
    shuffled = shuffle_by_subject(Task(y, subjects, True), np.random.RandomState(0))
    by_subject = pd.Series(shuffled).groupby(subjects)
    assert by_subject.nunique().max() == 1
    assert sorted(by_subject.first()) == sorted(set(y))
    assert (shuffled != y).mean() > 0.5


def test_in_a_paired_study_each_subject_keeps_both_classes():
    y, subjects = np.tile([0, 1], 40), np.arange(80) // 2
    shuffled = shuffle_by_subject(Task(y, subjects, False), np.random.RandomState(0))
    assert (shuffled[::2] != shuffled[1::2]).all()
    assert 0.3 < shuffled[::2].mean() < 0.7


@pytest.mark.parametrize("is_number", [False, True])
def test_runs_of_targets_stay_whole(is_number):
    course = (0, 0, 0, 1, 1, 1)
    task = Task(np.tile(course, 30), np.arange(180) // 6, is_number)
    shuffled = shuffle_by_subject(task, np.random.RandomState(0)).reshape(30, 6)
    assert set(map(tuple, shuffled)) == {course, course[::-1]}


@pytest.mark.parametrize("design", DESIGNS)
def test_a_strong_effect_gets_the_least_p_value(design):
    result = run(design, 16, effect=3, seed=0, n_permutations=9)
    assert result.p_value == 0.1
    assert "p        0.1 (against" in str(result)
    if design in ("diagnosis", "age"):
        assert result.by_subject.p_value == 0.1


def test_without_an_effect_the_p_values_are_even():
    # Shuffling rows would put most of them at either end, since a subject's are alike.
    p_values = [run("diagnosis", 10, 0, seed, 7).p_value for seed in range(32)]
    assert np.isin(p_values, [1 / 8, 1]).mean() < 0.45
    assert 0.45 < np.mean(p_values) < 0.7


def test_a_shuffle_that_spreads_the_targets_does_not_flatter_the_truth():
    # Most rows are of middle age, which no feature tells; shuffles give many an extreme.
    ages = np.r_[np.full(6, 50.0), np.linspace(10, 90, 14)]
    subjects = np.repeat(np.arange(20), [30] * 6 + [1] * 14)
    X = np.random.default_rng(0).normal(size=(subjects.size, 1))
    result = cross_validate_subjects(
        LinearRegression(), X, ages[subjects], subjects, n_permutations=19
    )
    assert result.p_value > 0.05
