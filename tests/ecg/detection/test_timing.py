import numpy as np
import pytest

from hrvlearn.ecg._detection.timing import choose_lobes


@pytest.mark.parametrize(
    ("votes", "kinds", "expected"),
    [
        ([1, -1, 1], [0, 0, 0], "ele"),
        ([0.9, -0.1, -0.8, 0.2], [1, 1, 1, 1], "eell"),
        ([0.1, 0.2, -0.9], [1, 1, 1], "lll"),
        ([0.1, -0.2, -0.3], [1, 1, 1], "eee"),
        ([0.9, -0.9, -0.1, 0.1, -1], [1, 4, 1, 4, 0], "elell"),
    ],
)
def test_a_narrow_vote_follows_the_decisive_ones_of_its_kind(votes, kinds, expected):
    earlier, later = np.zeros(len(votes)), np.ones(len(votes))
    lobes = np.array([earlier, later, votes, kinds])
    assert "".join("el"[int(place)] for place in choose_lobes(lobes)) == expected
