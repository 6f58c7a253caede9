"""The rhythm model that comes with the package.

The two files of its interval model are written by ``python -m training.rhythm_model``.
"""

import json
from pathlib import Path

from hrvlearn._nn import Arrays, load_weights
from hrvlearn._params import check_flag
from hrvlearn.ecg._labelling.network import shipped_network
from hrvlearn.features._af.descriptors import feature_names
from hrvlearn.features._base import LATEST_EDITION
from hrvlearn.models._networks import TrainedNetworks
from hrvlearn.models._rhythm import RhythmClassifier
from hrvlearn.models._table_classifier import TableClassifier

FORMAT_VERSION = 1
DESCRIPTION_FILE = Path(__file__).with_name("_rhythm_model.json")
WEIGHTS_FILE = DESCRIPTION_FILE.with_suffix(".npz")
UNDETERMINED = "undetermined"
WINDOW_SECONDS = 60
MIN_SECONDS = 20


def load_pretrained(waveform: bool = True) -> RhythmClassifier:
    """Load a fitted classifier of normal sinus rhythm, other arrhythmia and AF.

    It judges an ECG of 8 s or more by its waveform and intervals, on any single lead and
    at any polarity, gain and sampling rate. A row of intervals needs about 30 s. It is
    for research and is not a medical device; the model card gives its data, figures and
    limits.

    Parameters
    ----------
    waveform : bool, default=True
        With False, an ECG too is judged by its intervals alone.

    Returns
    -------
    RhythmClassifier
        Fitted, with the classes "AF", "AR" and "NSR". A row is "undetermined", with NaN
        probabilities and a warning, if its waveform is unreadable or under half of it
        holds beats; or, where intervals alone are judged, with under
        `min_seconds` (20 s) of valid ones. So, without those, is a row in which no class
        has over half of the probability. A new `fs`, `unit`, `detector`, `min_seconds`,
        `undetermined_label` or `n_jobs` takes effect at once; the other parameters tell
        how to train. As with any estimator, `fit` and `clone` forget what it has
        learned, the waveform too; wrap it in scikit-learn's `FrozenEstimator` to keep
        that in a pipeline or in cross-validation.

    Examples
    --------
    >>> import numpy as np
    >>> from hrvlearn import load_pretrained
    >>> breathing = 850 + 40 * np.sin(1.3 * np.arange(70))
    >>> fibrillation = np.random.default_rng(0).gamma(20, 35, size=85)
    >>> load_pretrained().predict([breathing, fibrillation]).tolist()
    ['NSR', 'AF']
    """
    check_flag("waveform", waveform)
    description = json.loads(DESCRIPTION_FILE.read_text(encoding="utf-8"))
    if (
        description["format_version"] != FORMAT_VERSION
        or tuple(description["features"]) != feature_names()
    ):
        raise RuntimeError(
            f"{DESCRIPTION_FILE.name} belongs to another version of hrvlearn. Reinstall "
            "the package or, after changing the features, run "
            "python -m training.rhythm_model."
        )
    classifier = classifier_from_arrays(
        load_weights(WEIGHTS_FILE), description.get("edition", 1)
    )
    # The model holds its weights, so that a stored one keeps its answers.
    classifier._waveform_network = shipped_network() if waveform else None
    return classifier


def classifier_from_arrays(
    arrays: Arrays, edition: int = LATEST_EDITION
) -> RhythmClassifier:
    """Build the fitted classifier around the arrays of `TrainedNetworks`."""
    classifier = RhythmClassifier(
        min_seconds=MIN_SECONDS, undetermined_label=UNDETERMINED
    )
    model = TableClassifier(TrainedNetworks(arrays), undetermined_label=UNDETERMINED)
    model.classes_, model.class_shares_ = arrays["classes"], arrays["class_shares"]
    return classifier._adopt(model, WINDOW_SECONDS, edition)
