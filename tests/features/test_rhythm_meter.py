import numpy as np

from hrvlearn.features._af.meter import RhythmMeter


def test_irregular_rows_do_not_depend_on_the_lengths_of_their_batch():
    rng = np.random.default_rng(0)
    rows = [rng.gamma(20, 35, size) for size in rng.integers(20, 120, 40)]
    together, _ = RhythmMeter().stretches(rows)
    alone = np.vstack([RhythmMeter().stretches([row])[0] for row in rows])
    np.testing.assert_allclose(together, alone, rtol=1e-9)
