"""Models that a release fitted open in every later one, and answer as they did.

A stored file holds for the library versions that wrote it. Under others, the release is
taken from the git history and fits its models again.
"""

import io
import lzma
import os
import pickle
import re
import subprocess
import sys
import zipfile
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from hrvlearn import Analysis, rhythm_timeline
from tests.stored import fit_additions, fit_models

STORED = Path(fit_models.__file__).parent
# For each format, the commit that stands for it and the script that fits its models.
RELEASES = {1: ("06769f3", fit_models), 2: ("b6e3441", fit_additions)}
PINNED = STORED.with_name("public_api.txt")
MODELS = {
    *("shipped", "default", "parts", "morphology"),
    *("simulation", "wessel", "whole pipeline", "union"),
}
ADDED_MODELS = {
    *("labeler", "pulses", "breathing", "rhythm", "rhythm and shapes", "ectopy"),
    *("seconds", "mice", "defined columns", "rhythm pipeline", "waveform"),
}
ADDED_RESULTS = {
    *("analysis of an ECG", "analysis of beats"),
    *("regression", "comparison", "selection"),
}

pytestmark = pytest.mark.filterwarnings(
    "ignore::hrvlearn.exceptions.InsufficientDataWarning"
)


class Unpickler(pickle.Unpickler):
    """Refuses a class of ours that the pinned API does not keep in its place."""

    def find_class(self, module, name):
        if module.startswith("hrvlearn"):
            place = rf"^(pickled {module}\.{name}|\S+\.{name}\(.* in {module})$"
            is_pinned = re.search(place, PINNED.read_text("utf-8"), re.MULTILINE)
            assert is_pinned, f"Add {module}.{name} to HELD_IN_PICKLES."
        return super().find_class(module, name)


def load(path):
    with lzma.open(path) as file:
        is_readable = pickle.load(file) == fit_models.library_versions()
        return Unpickler(file).load() if is_readable else None


def load_release(version, folder):
    return load(STORED / f"fitted_{version}.pickle.lzma") or load(
        fit_with_release(*RELEASES[version], folder)
    )


def fit_with_release(commit, script, folder):
    command = ["git", "archive", "--format=zip", commit, "hrvlearn"]
    try:
        archive = subprocess.check_output(command, cwd=STORED.parents[1])
    except (OSError, subprocess.CalledProcessError):
        pytest.skip("needs the stored library versions, or the git history")
    zipfile.ZipFile(io.BytesIO(archive)).extractall(folder)
    subprocess.run(
        # -P keeps today's package, in the working folder, from coming first.
        [sys.executable, "-P", "-m", script.__name__, folder / "fitted"],
        env={**os.environ, "PYTHONPATH": f"{folder}{os.pathsep}{STORED.parents[1]}"},
        check=True,
    )
    return folder / "fitted"


def assert_same(actual, expected, what):
    expected = np.asarray(expected)
    if expected.dtype.kind == "f":
        # The detector works in single precision, which processors round differently.
        np.testing.assert_allclose(actual, expected, atol=1e-4, err_msg=what)
    else:
        np.testing.assert_array_equal(actual, expected, err_msg=what)


def assert_same_columns(table, columns, what="table"):
    for name, expected in columns.items():
        assert_same(table[name], expected, f"{what}: {name}")


# One test a release, so that parallel runs fit its models at most once.
def test_fitted_models_and_their_results_open_and_answer_the_same(tmp_path):
    stored = load_release(1, tmp_path)
    assert set(stored["models"]) == MODELS
    for name, (model, X, expected) in stored["models"].items():
        for opened in (model, pickle.loads(pickle.dumps(model))):
            assert opened.get_params()
            said = fit_models.answers(opened, X)
            for method in expected:
                assert_same(said[method], expected[method], f"{name}: {method}")

    timeline = stored["timeline"]
    assert_same_columns(timeline.windows, stored["windows"])
    assert_same_columns(timeline.episodes, stored["episodes"])
    assert 0 < timeline.af_burden == stored["af_burden"]
    again = rhythm_timeline(stored["timeline_of"], model=stored["models"]["shipped"][0])
    assert_same_columns(again.windows, stored["windows"])
    assert_same_columns(stored["waves"].to_frame(), stored["wave_columns"])


def test_what_format_2_added_opens_and_answers_the_same(tmp_path):
    stored = load_release(2, tmp_path)
    assert stored["records"] == fit_additions.records()

    assert set(stored["models"]) == ADDED_MODELS
    for name, (model, X, expected) in stored["models"].items():
        for opened in (model, pickle.loads(pickle.dumps(model))):
            assert opened.get_params()
            assert_same_columns(fit_additions.outputs(opened, X), expected, name)

    assert set(stored["results"]) == ADDED_RESULTS
    for name, (result, fields) in stored["results"].items():
        for field, expected in fields.items():
            actual, what = getattr(result, field), f"{name}: {field}"
            if isinstance(expected, pd.DataFrame):
                assert_same_columns(actual, expected, what)
            else:
                assert_same(actual, expected, what)
        if isinstance(result, Analysis):
            assert list(result.to_dict()["hrv"]) == list(fields["hrv"].index)
            assert result.name in result.to_html()
