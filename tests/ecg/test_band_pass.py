import numpy as np
import pytest

from hrvlearn.ecg._band_pass import _overlap_save


@pytest.mark.parametrize("size", [101, 102, 5000, 16_384, 16_385, 32_668, 50_000])
def test_filtering_in_pieces_is_the_plain_convolution(size):
    rng = np.random.default_rng(0)
    signal, taps = rng.normal(size=size), rng.normal(size=101)
    expected = np.convolve(signal, taps, "valid")
    np.testing.assert_allclose(_overlap_save(signal, taps), expected, atol=1e-11)
