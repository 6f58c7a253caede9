"""The waveform model's rhythms and beat labels, on people that it has not seen.

Run as ``python -m benchmarks.waveform_model [--left-out] [DATABASE ...]``. By default each
person is judged by the network of `waveform_folds.npz` that was trained without them.
With ``--left-out``, PyTorch trains one network without all the named databases.
"""

import argparse
import warnings
from functools import cache
from pathlib import Path

import numpy as np

from benchmarks._waveform_scores import report
from hrvlearn._nn import load_weights
from hrvlearn.exceptions import InsufficientDataWarning
from training import waveform_model
from training._waveform.pool import N_FOLDS

FOLDS = Path(__file__).with_name("waveform_folds.npz")
DATABASES = [
    "ecg-arrhythmia",
    "ludb",
    "challenge-2017",
    "eegmat",
    "mitdb",
    "svdb",
    "vfdb",
]


@cache
def fold_networks(path=FOLDS):
    """Return, for each subject, the network that was trained without them."""
    arrays, networks = load_weights(path), {}
    for prefix in (f"fold{fold}_" for fold in range(N_FOLDS)):
        own = {
            n.removeprefix(prefix): a for n, a in arrays.items() if n.startswith(prefix)
        }
        subjects = own.pop("unseen").tolist()
        network = {name: array.astype(np.float32) for name, array in own.items()}
        networks |= dict.fromkeys(subjects, network)
    return networks


def train_without(databases):
    """Train on none of these databases' recordings, nor on waves taken from them."""
    examples, _ = waveform_model.make_examples()
    others = [
        each for each in examples if set(databases).isdisjoint(each.source.split())
    ]
    return waveform_model.train_network(others)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("databases", nargs="*", default=DATABASES)
    parser.add_argument("--left-out", action="store_true")
    options = parser.parse_args()
    warnings.simplefilter("ignore", InsufficientDataWarning)
    network_for = fold_networks().__getitem__
    if options.left_out:
        network = train_without(options.databases)
        network_for = lambda subject: network  # noqa: E731
    for database in options.databases:
        report(database, network_for)


if __name__ == "__main__":
    main()
