"""The waveform model's rhythms and beat labels, on people that it has not seen.

Run as ``python -m benchmarks.waveform_model [--left-out] [DATABASE ...]``. By default each
person is judged by the network of `waveform_folds.npz` that was trained without them.
With ``--left-out`` a network is trained without each whole database, which needs PyTorch.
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


def report_left_out(databases, examples):
    for database in databases:
        others = [
            example for example in examples if database not in example.source.split()
        ]
        network = waveform_model.train_network(others)
        report(database, lambda subject, network=network: network)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("databases", nargs="*", default=DATABASES)
    parser.add_argument("--left-out", action="store_true")
    options = parser.parse_args()
    warnings.simplefilter("ignore", InsufficientDataWarning)
    if options.left_out:
        return report_left_out(options.databases, waveform_model.make_examples()[0])
    for database in options.databases:
        report(database, fold_networks().__getitem__)
    return None


if __name__ == "__main__":
    main()
