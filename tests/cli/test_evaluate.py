import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from sklearn.impute import SimpleImputer
from sklearn.linear_model import LogisticRegression
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

import hrvlearn
from hrvlearn import datasets
from hrvlearn.analysis._settings import Settings
from hrvlearn.analysis._study.models import ModelChoice
from hrvlearn.cli._evaluate import evaluate
from hrvlearn.evaluation import cross_validate_subjects

HEADER = "path,label,subject\n"


@pytest.fixture
def manifest(write_rr):
    """List two files of each of six subjects, relative to the manifest's folder."""
    rows = [(f"rr/{n}.txt", ["sinus", "=af"][n % 2], f"0{n // 2}") for n in range(12)]
    for seed, (name, label, _) in enumerate(rows):
        write_rr(f"study/{name}", 130, seed=seed, af=label == "=af")
    lines = "".join(",".join(row) + "\n" for row in rows)
    Path("study/labels.csv").write_text(HEADER + lines)
    return rows


def test_the_default_run_says_that_it_is_simulated_and_matches_the_library(
    run, monkeypatch
):
    cohort = datasets.make_rhythm_cohort(
        9, windows_per_subject=4, seconds=20, random_state=0
    )
    monkeypatch.setattr(datasets, "make_rhythm_cohort", lambda random_state: cohort)
    text = run("evaluate --classifier logistic").stdout
    model = make_pipeline(
        hrvlearn.ECGDenoiser(),
        hrvlearn.RPeakDetector(),
        hrvlearn.RhythmClassifier(estimator=LogisticRegression(max_iter=2000)),
    )
    expected = cross_validate_subjects(model, cohort.data, cohort.target, cohort.groups)
    assert str(expected) in text
    for words in (
        "SIMULATED",
        "sensitivity",
        "precision",
        "Macro F1",
        "±",
        "Confusion",
    ):
        assert words in text


def test_a_manifest_gives_the_numbers_of_the_library(run, manifest):
    output = run(
        "evaluate --manifest study/labels.csv --window 60 --folds 3 --seed 4 --json "
        "--features rmssd,sd2 --filter none --predictions out.csv"
    ).stdout
    rows = [
        (window, label, subject)
        for name, label, subject in manifest
        for window in hrvlearn.make_windows(hrvlearn.read(f"study/{name}"), 60)
    ]
    model = make_pipeline(
        hrvlearn.HRVFeatures(features=["rmssd", "sd2"]),
        SimpleImputer(),
        StandardScaler(),
        LogisticRegression(class_weight="balanced"),
    )
    columns = zip(*rows, strict=True)
    expected = cross_validate_subjects(model, *columns, cv=3, random_state=4)

    result, table = json.loads(output), pd.read_csv("out.csv")
    assert (result["n_rows"], result["n_subjects"], result["simulated"]) == (
        24,
        6,
        False,
    )
    assert result["fold_macro_f1"] == expected.fold_macro_f1.tolist()
    assert result["per_class"]["sinus"]["f1"] == expected.per_class.loc["sinus", "f1"]
    assert_allclose(table[["p_=af", "p_sinus"]], expected.probabilities)
    assert table["fold"].tolist() == expected.folds.tolist()
    assert set(table["label"]) == {"sinus", "'=af"}


@pytest.mark.parametrize(
    "options",
    [
        "--classifier logistic --sampler smote --selector anova",
        "--classifier svm --sampler under --selector correlation --keep 3",
        # Unfiltered, since cleaning takes from SD1 and SD2 what tells AF apart.
        "--classifier knn --sampler over --selector mutual-info --features sd1,sd2 "
        "--filter none",
    ],
)
def test_classifiers_samplers_and_selectors_combine(run, manifest, options):
    line = (
        f"evaluate --manifest study/labels.csv --window 30 --folds 2 --json {options}"
    )
    result = run(line)
    assert json.loads(result.stdout)["macro_f1"] > 0.8
    assert not result.stderr


@pytest.mark.parametrize("name", ["classifier", "sampler", "selector"])
def test_every_choice_builds_another_model(name):
    (option,) = (option for option in evaluate.params if option.name == name)
    defaults = {"classifier": "default", "sampler": "none", "selector": "none"}
    choices = [
        ModelChoice(**{**defaults, name: value}, keep=5, seed=0, jobs=1)
        for value in option.type.choices
    ]
    models = {repr(c.build("simulated-vs-real", False, Settings())) for c in choices}
    assert len(models) == len(choices)


def test_a_manifest_as_a_spreadsheet_saves_it_reads_the_same(run, manifest):
    line = "evaluate --manifest study/labels.csv --features rmssd --folds 2"
    clean = run(line).stdout
    rows = "".join(f"{s} ;note; {p};{label}\r\n" for p, label, s in manifest)
    rows = rows.replace("/", "\\").replace("note", '"two\r\nlines"', 1)
    text = f"sep=;\r\nOur subjects, 2024;;;\r\nSubject;Note;PATH;Label\r\n\r\n{rows};;;\r\n"
    Path("study/labels.csv").write_bytes(text.encode("utf-16"))
    assert run(line).stdout == clean


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("path,label\na.txt,x\n", "columns path, label and subject"),
        (HEADER, "lists no recordings"),
        (HEADER + "a.txt,x,\n", "Line 2 of m.csv has no subject"),
        (HEADER + "a,b.txt,x,1\n", "more cells"),
        (HEADER + "a.txt,x,1\n./a.txt,x,2\n", "Lines 2 and 3 of m.csv name the same"),
        (HEADER + "a.txt,x,s1\nb.txt,x,S1\n", "differ only in case"),
        (HEADER + "a.txt,x,01\nb.txt,x,1\n", "leading zeros"),
        (HEADER + "a.txt,x,Zo\u00eb\nb.txt,x,Zoe\u0308\n", "coding of letters"),
        (HEADER + 'a.txt,x,1\nb.txt,y,"2\nc.txt,y,3\n', "Line 3 of m.csv has a quote"),
        ("path,label,subject,Label\na.txt,x,1,y\n", "two label columns"),
        (HEADER + "a.txt,x,1\n\nabsent.txt,y,2\n", "line 4 (absent.txt): "),
        (HEADER + "a.txt,x,1\nb.txt,y,2\n", "Only subject '1' has class 'x'"),
    ],
)
def test_a_bad_manifest_is_refused(run, write_rr, text, words):
    write_rr("a.txt", 20)
    write_rr("b.txt", 20, seed=1)
    Path("m.csv").write_text(text, encoding="utf-8")
    assert words in run("evaluate --manifest m.csv", status=1).stderr


@pytest.mark.parametrize(
    ("options", "status", "words"),
    [
        ("--window 60", 2, "--window needs --manifest"),
        ("--filter lipponen", 2, "--filter needs --features"),
        ("--dataset rhythm --detector wavelet", 2, "--detector needs"),
        ("--keep 3", 2, "--keep needs --selector"),
        ("--classifier wessel", 1, "is for --dataset simulated-vs-real"),
        ("--dataset rhythm", 1, "The cache lacks"),
    ],
)
def test_bad_options_are_refused(run, options, status, words):
    assert words in run(f"evaluate {options}", status=status).stderr


def test_a_recording_without_beats_is_not_scored_on_imputed_features(run):
    np.savetxt("flat.txt", np.zeros(2500))
    Path("m.csv").write_text(HEADER + "flat.txt,x,1\n")
    result = run("evaluate --manifest m.csv --fs 250 --features rmssd", status=1)
    assert "line 2 (flat.txt): No valid interval" in result.stderr


@pytest.mark.parametrize("name", ["study/labels.csv", "study/rr/3.txt"])
def test_predictions_overwrite_no_input(run, manifest, name):
    result = run(f"evaluate --manifest study/labels.csv --predictions {name}", status=2)
    assert "would overwrite" in result.stderr


def test_real_ecg_runs_from_the_cache(run, real_data):
    source, cache_folder = real_data("mitdb"), Path("cache/mitdb")
    records = ["100", "101", "201", "202", "210"]
    cache_folder.mkdir(parents=True)
    (cache_folder / "RECORDS").write_text("\n".join(records))
    for path in (path for record in records for path in source.glob(f"{record}.*")):
        (cache_folder / path.name).symlink_to(path)
    line = "evaluate --dataset mitdb-ecg --folds 4 --classifier logistic --json"
    result = json.loads(run(line).stdout)
    assert "mitdb (5 records)" in result["description"]
    assert result["n_subjects"] == 4  # 201 and 202 are one person
    assert np.trace(result["confusion_matrix"]) > result["n_rows"] / 2


def test_the_encoding_and_the_kind_reach_the_manifest(run, manifest):
    names = dict(
        zip(sorted({row[1] for row in manifest}), ["покой", "стресс"], strict=True)
    )
    rows = "".join(f"{path},{names[label]},{who}\n" for path, label, who in manifest)
    Path("study/labels.csv").write_bytes((HEADER + rows).encode("cp1251"))
    line = "evaluate --manifest study/labels.csv --features rmssd --folds 2 --json"
    assert "--encoding" in run(line, status=1).stderr
    line += " --encoding cp1251 --predictions out.csv"
    assert json.loads(run(line).stdout)["classes"] == ["покой", "стресс"]
    assert "sampling rate" in run(f"{line} --kind ecg", status=1).stderr


def test_an_ecg_is_labelled_for_the_annotation_filter():
    choice = ModelChoice("default", "none", "none", 20, 0, 1)
    model = choice.build(
        "simulated", True, Settings(filter="annotation", features="time")
    )
    assert type(model[1]).__name__ == "BeatLabeler"
