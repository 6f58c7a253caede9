"""From the network's scores to a label for each beat."""

import numpy as np
from scipy.special import softmax

from hrvlearn._nn import Arrays
from hrvlearn._typing import FloatArray
from hrvlearn.ecg._labelling.network import KINDS
from hrvlearn.records._rr_series import RRSeries


def with_labels(beats: RRSeries, scores: FloatArray, network: Arrays) -> RRSeries:
    """Give each beat the kind that has over half of the probability, or else "Q"."""
    probabilities = softmax(scores[:, : len(KINDS)] + network["kind_offsets"], axis=1)
    likeliest = np.array(KINDS)[probabilities.argmax(axis=1)]
    return beats._with(labels=np.where(probabilities.max(axis=1) > 0.5, likeliest, "Q"))
