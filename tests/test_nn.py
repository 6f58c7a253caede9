import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from hrvlearn import _nn


@pytest.fixture
def layers():
    rng = np.random.default_rng(0)
    arrays = {}
    for layer, shape in enumerate([(7, 48), (48, 32), (32, 1)]):
        arrays[f"own_weights{layer}"] = rng.normal(size=shape) / 4
        arrays[f"own_biases{layer}"] = rng.normal(size=shape[1])
    return _nn.unpack_perceptron(arrays | {"other_weights3": None}, "own_")


@pytest.mark.parametrize("n_rows", [0, 1, 16, 37])
def test_both_ways_to_run_a_perceptron_follow_its_formula(layers, n_rows):
    inputs = np.random.default_rng(1).normal(size=(n_rows, 7)).astype(np.float32)
    (w0, b0), (w1, b1), (w2, b2) = layers
    expected = np.maximum(np.maximum(inputs @ w0 + b0, 0) @ w1 + b1, 0) @ w2 + b2
    assert_array_equal(_nn.run_perceptron(layers, inputs), expected)
    assert_allclose(_nn.run_compiled(tuple(layers), inputs), expected[:, 0], atol=1e-5)


def test_the_description_is_not_among_the_weights(tmp_path):
    path = tmp_path / "weights.npz"
    np.savez(path, format_version=_nn.FORMAT_VERSION, seed=0, records=["a"], stem=[1.0])
    assert list(_nn.load_weights(path)) == ["stem"]


@pytest.mark.parametrize("description", [{}, {"format_version": 99}])
def test_weights_of_another_format_are_refused(tmp_path, description):
    np.savez(tmp_path / "weights.npz", stem=[1.0], **description)
    with pytest.raises(RuntimeError, match="another version"):
        _nn.load_weights(tmp_path / "weights.npz")


def test_the_compiled_perceptron_refuses_layers_that_it_would_overrun():
    shapes = [(7, 6), (6, 16), (16, 1)]
    layers = [(np.ones(s, np.float32), np.ones(s[1], np.float32)) for s in shapes]
    with pytest.raises(ValueError, match="multiples of 16"):
        _nn.run_compiled(tuple(layers), np.ones((3, 7), np.float32))
