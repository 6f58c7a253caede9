import json
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure
from numpy.testing import assert_allclose
from sklearn.calibration import calibration_curve
from sklearn.feature_selection import SelectKBest
from sklearn.linear_model import LogisticRegression
from sklearn.metrics import brier_score_loss, roc_auc_score
from sklearn.naive_bayes import GaussianNB

import hrvlearn
from hrvlearn import datasets
from hrvlearn.analysis._study import figures, method
from hrvlearn.cli._evaluate import evaluate
from hrvlearn.evaluation import cross_validate_subjects, evaluate_selection
from tests.analysis.test_report import Page
from tests.evaluation.test_cross_validation import GROUPS, X, Y

AF = "_<b>af</b> $x^$ 房颤"
ODD = "<script>{{ 7 * 7 }}"
STUDY = "evaluate --manifest study/m.csv --window 30 --folds 3 --report out.html"


@pytest.fixture
def study(write_rr):
    """List twelve subjects, of whom the last is in AF but labelled sinus."""
    lines = ["path,label,subject"]
    for n in range(12):
        write_rr(f"study/{n}.txt", 100, seed=n, af=n % 2)
        label, subject = ("sinus", ODD) if n == 11 else (["sinus", AF][n % 2], f"s{n}")
        lines.append(f"{Path.cwd() / 'study' / str(n)}.txt,{label},{subject}")
    Path("study/m.csv").write_text("\n".join(lines), encoding="utf-8")


def test_the_page_holds_the_numbers_of_the_run_and_text_stays_text(run, study):
    options = (
        "--features rmssd,sd1,mean_rr,sdann --filter none --selector anova --keep 2"
    )
    result = json.loads(run(f"{STUDY} {options} --json").stdout)
    page = Page("out.html")

    assert not page.tags & {"script", "b", "link"}
    assert all(link.startswith("data:") for link in page.links)
    assert AF in "".join(ElementTree.fromstring(page.images["ROC curves"]).itertext())
    assert "Calibration curves" in page.images
    for scores in (result, result["by_subject"]):
        for title, name in (("Macro F1", "macro_f1"), ("ROC AUC", "roc_auc")):
            low, high = scores[f"{name}_interval"]
            assert f"{title} {scores[name]:.3f} ({low:.3f} to {high:.3f})" in page.text
    assert result["confusion_matrix"] == [[15, 0], [3, 18]]
    for words in (
        "36 windows of 12 subjects",
        "True sinus 3 (14.3 %) 18 (85.7 %)",
        f"{ODD} 3 of 3 100 % sinus taken for {AF} (3) 11.txt",
        "Each fold kept 2 of 3 features",
        "3 rmssd (3), sd1 (3)",
        "Only 5 subjects have the class",
        "Intervals were not filtered.",
        "The 2 features with the highest ANOVA F were kept",
        "3-fold cross-validation",
        f"hrvlearn {hrvlearn.__version__}",
    ):
        assert words in page.text


@pytest.mark.filterwarnings("ignore:Features", "ignore::RuntimeWarning")
def test_the_chosen_features_are_those_of_the_library(run, study):
    run(f"{STUDY} --classifier logistic --selector anova --keep 4")
    rows = datasets.load_manifest("study/m.csv", window=30)
    expected = evaluate_selection(
        hrvlearn.RhythmClassifier(estimator=LogisticRegression(max_iter=2000)),
        *(rows.data, rows.target, rows.groups),
        selector=SelectKBest(k=4),
        cv=3,
    )
    page = Page("out.html")
    assert f"kept 4 of 84 features. Their stability is {expected.stability:.2f}" in (
        page.text
    )
    bars = ElementTree.fromstring(page.images["How often each feature was chosen"])
    drawn = set(bars.itertext()) & set(expected.frequencies.index)
    assert drawn == set(expected.frequencies.index[expected.frequencies > 0])


def test_the_method_follows_the_options(run, study):
    options = (
        "--features time,hf_power --filter lipponen --detrend --spectrum burg "
        "--hf-band 0.2 0.5 --classifier svm --sampler under --seed 7"
    )
    run(f"{STUDY} {options}")
    page = Page("out.html")
    for words in (
        "windows of 30 s",
        "Lipponen and Tarvainen (2019), and corrected",
        "smoothness priors",
        "Burg's autoregressive method, with LF from 0.04 to 0.15 Hz and HF from 0.2 to 0.5",
        "No window had enough data for",
        "random under-sampling. The classifier was a support vector machine",
        "random seed 7",
        "gives no probabilities",
        "There was no selector",
    ):
        assert words in page.text
    assert "weighted to count equally" not in page.text
    assert not page.images


def test_every_choice_has_its_words():
    worded = {
        "classifier": {*method._CLASSIFIERS, "default", "wessel"} - {"trees"},
        "sampler": {*method._SAMPLERS, "none"},
        "selector": {*method._SELECTORS, "none"},
        "filter": {*method._FILTERS, "none"},
        "detector": set(method._DETECTORS),
        "spectrum": set(method._SPECTRA),
    }
    choices = {p.name: set(p.type.choices) for p in evaluate.params if p.name in worded}
    assert choices == worded


def test_the_default_page_says_that_it_is_simulated(run, monkeypatch):
    cohort = datasets.make_rhythm_cohort(
        9, windows_per_subject=4, seconds=20, random_state=0
    )
    monkeypatch.setattr(datasets, "make_rhythm_cohort", lambda random_state: cohort)
    run("evaluate --classifier knn --folds 2 --report out.html")
    text = Page("out.html").text
    assert "Simulated data. These scores say nothing about real patients." in text
    assert (
        "The data were simulated. The ECG was band-pass filtered from 0.5 to 50" in text
    )
    assert "Scores by subject" not in text


def test_warnings_and_empty_rows_reach_the_page(run, study):
    np.savetxt("study/0.txt", [800, 810] * 19 + [31_000] + [800, 810] * 25)
    stderr = run(f"{STUDY} --features rmssd,pnn50 --filter none --species dog").stderr
    text = Page("out.html").text
    assert "No feature could be computed for 1 of the windows" in text
    (warning,) = (line for line in stderr.splitlines() if "human hearts" in line)
    assert warning.removeprefix("Warning: ") in text


def test_the_curves_are_scikit_learns():
    result = cross_validate_subjects(GaussianNB(), X, Y, GROUPS)
    roc, calibration = Figure().subplots(2)
    figures.draw_roc(roc, Y, result)
    figures.draw_calibration(calibration, Y, result)
    chances = pd.DataFrame(result.probabilities, columns=result.classes)
    for n, (name, own) in enumerate(chances.items()):
        is_class = name == Y
        area, brier = roc_auc_score(is_class, own), brier_score_loss(is_class, own)
        assert roc.lines[n].get_label() == f"AUC {area:.3f}: {name}"
        assert calibration.lines[n].get_label() == f"Brier {brier:.3f}: {name}"
        expected = calibration_curve(is_class, own, n_bins=10)[::-1]
        assert_allclose(calibration.lines[n].get_data(), expected)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ("--report out.pdf", "must end in .html"),
        ("--report absent/out.html", "does not exist"),
        ("--report a.html --predictions ./a.html", "name the same file"),
        ("--report m.html --manifest m.html", "--report would overwrite the manifest"),
    ],
)
def test_a_bad_report_is_refused_before_the_work(run, options, words):
    Path("m.html").touch()
    assert words in run(f"evaluate {options}", status=2).stderr


def test_lengths_that_differ_by_class_are_told_until_windows_are_cut(run, write_rr):
    lines = ["path,label,subject"]
    for n in range(12):
        write_rr(f"{n}.txt", [62, 180][n % 2], seed=n)
        lines.append(f"{n}.txt,{['short', 'long'][n % 2]},s{n // 2}")
    Path("m.csv").write_text("\n".join(lines))
    command = "evaluate --manifest m.csv --features rmssd,nn50 --report out.html"

    (warning,) = (line for line in run(command).stderr.splitlines() if "Warn" in line)
    assert "'long' last 180 s on average, and those of class 'short' 62 s" in warning
    assert "--window" in warning
    assert warning.removeprefix("Warning: ") in Page("out.html").text

    assert "Warning" not in run(f"{command} --window 60").stderr
    assert "on average" not in Page("out.html").text
