"""The training scripts' records and options. `.ci/run` gives each a smoke run."""

import json

import numpy as np
import pytest

from benchmarks import filter_healthy
from benchmarks._detection import FOLDS
from benchmarks.waveform_model import FOLDS as WAVEFORM_FOLDS
from hrvlearn.datasets import list_records
from hrvlearn.ecg._delineation import network
from hrvlearn.ecg._detection import learned
from hrvlearn.ecg._labelling import network as labelling
from hrvlearn.models import _pretrained
from hrvlearn.rr import _ectopy_network
from training import (
    _ectopy_descent,
    delineator,
    detector,
    ectopy_filter,
    rhythm_model,
    waveform_model,
)
from training._records import cache_of, full_names

SHIPPED = {
    detector: learned.WEIGHTS_FILE,
    delineator: network.WEIGHTS_FILE,
    ectopy_filter: _ectopy_network.WEIGHTS_FILE,
    rhythm_model: _pretrained.WEIGHTS_FILE,
    waveform_model: labelling.WEIGHTS_FILE,
}


@pytest.mark.parametrize(
    ("script", "path"),
    [
        *SHIPPED.items(),
        (detector, FOLDS),
        (ectopy_filter, filter_healthy.FOLDS),
        (waveform_model, WAVEFORM_FOLDS),
    ],
)
def test_each_weight_file_records_the_data_of_its_script(script, path):
    with np.load(path) as file:
        assert file["records"].tolist() == full_names(script.RECORDS)
        assert file["seed"] == script.SEED
        assert "smoke" not in str(file["provenance"])
    assert "afdb" not in script.RECORDS


def test_the_description_of_the_rhythm_model_names_the_same_data():
    description = json.loads(_pretrained.DESCRIPTION_FILE.read_text(encoding="utf-8"))
    assert description["records"] == full_names(rhythm_model.RECORDS)
    assert description["seed"] == rhythm_model.SEED


@pytest.mark.parametrize("script", SHIPPED)
def test_missing_records_are_named_with_the_mend(script, tmp_path, monkeypatch):
    monkeypatch.setenv("HRVLEARN_DATA", str(tmp_path))
    with pytest.raises(SystemExit) as stop:
        script.main(["--output", str(tmp_path / "weights.npz")])
    for database, names in script.RECORDS.items():
        if database not in ("ecg-arrhythmia", "eegmat"):  # which it cannot fetch
            assert f"hrvlearn fetch {database} {' '.join(names)} --" in str(stop.value)


def test_a_cache_of_fixed_records_holds_those_and_no_others(tmp_path, monkeypatch):
    monkeypatch.setenv("HRVLEARN_DATA", str(tmp_path))
    (tmp_path / "svdb").mkdir()
    for name in ["800.hea", "800.atr", "801.hea", "801.atr", "802.hea"]:
        (tmp_path / "svdb" / name).touch()
    (tmp_path / "svdb" / "RECORDS").write_text("801\n")
    with cache_of({"svdb": ["800"]}):
        assert list_records("svdb") == ["800"]
    assert list_records("svdb") == ["801"]
    with (
        pytest.raises(SystemExit, match="hrvlearn fetch svdb 802 --no-signal"),
        cache_of({"svdb": ["800", "802"]}),
    ):
        pass


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["--smoke"], "--smoke needs --output"),
        (["--output", "absent/weights.npz"], "a folder that exists"),
        (["--output", "weights"], "an .npz file"),
    ],
)
def test_options_that_would_lose_weights_are_refused(
    arguments, message, capsys, tmp_path, monkeypatch
):
    monkeypatch.setenv("HRVLEARN_DATA", str(tmp_path))  # so that nothing can be trained
    with pytest.raises(SystemExit):
        ectopy_filter.main(arguments)
    assert message in capsys.readouterr().err


def assert_gradients_match(script, weights, batch, rng, step_size):
    loss, gradients = script.loss_and_gradients(weights, *batch)
    for name, array in weights.items():
        step = rng.normal(0, step_size, array.shape)
        moved, _ = script.loss_and_gradients({**weights, name: array + step}, *batch)
        assert moved - loss == pytest.approx(np.sum(gradients[name] * step), rel=1e-3)


def test_the_delineators_gradients_match_finite_differences():
    rng = np.random.default_rng(0)
    initial = delineator.initial_weights(rng)
    weights = {name: w + rng.normal(0, 0.02, w.shape) for name, w in initial.items()}
    batch = rng.normal(size=(400, network.N_INPUTS)), rng.integers(6, size=400)
    assert_gradients_match(delineator, weights, batch, rng, step_size=1e-8)


def test_the_rhythm_models_gradients_match_finite_differences():
    rng = np.random.default_rng(0)
    shapes = {"weights0": (4, 5), "biases0": 5, "weights1": (5, 3), "biases1": 3}
    weights = {name: rng.normal(size=shape) for name, shape in shapes.items()}
    allowed = np.array(list(rhythm_model.ALLOWED.values()) * 5)
    batch = rng.normal(size=(20, 4)), allowed
    assert_gradients_match(rhythm_model, weights, batch, rng, step_size=1e-7)


def test_the_filters_gradients_match_finite_differences():
    rng = np.random.default_rng(0)
    initial = _ectopy_descent.initial_weights(7, rng)
    weights = {name: w + rng.normal(0, 0.02, w.shape) for name, w in initial.items()}
    batch = rng.normal(size=(3, 40, 7)), rng.integers(-1, 2, size=(3, 40))
    assert_gradients_match(_ectopy_descent, weights, batch, rng, step_size=1e-8)


def test_pytorch_trains_the_network_that_the_package_runs():
    torch = pytest.importorskip("torch")
    from training._waveform import descent

    rng = np.random.default_rng(0)
    shapes = (30, descent.LENGTH, descent.N_TRACES), (30, 5)
    inputs = labelling.Inputs(*(rng.normal(size=s).astype(np.float32) for s in shapes))
    weights = {
        name: w.detach() + 0.02 * torch.randn(w.shape)
        for name, w in descent.initial_weights(5).items()
    }
    logits = descent.forward(weights, *map(torch.from_numpy, inputs), torch.zeros(30))
    arrays = {name: w.numpy() for name, w in weights.items()}
    np.testing.assert_allclose(labelling.score_beats(arrays, inputs), logits, atol=1e-3)
