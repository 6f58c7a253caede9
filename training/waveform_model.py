"""Train the network that labels beats and reads the rhythm from the waveform.

It needs PyTorch: ``pip install -e ".[train]"``.
"""

from functools import partial

import numpy as np

from hrvlearn.datasets._cache import cache_folder
from hrvlearn.datasets._databases import AFDB_EXCERPTS
from hrvlearn.ecg._labelling.network import WEIGHTS_FILE
from training import _records
from training._records import require
from training._script import make_parser, npz_path, parse_options, save_weights
from training._waveform.pool import N_FOLDS, make_pool
from training._waveform.recordings import chapman_records

WITH_SIGNAL = {
    "mitdb": _records.MITDB,
    "svdb": [name for name in _records.SVDB if name not in AFDB_EXCERPTS],
    "ltafdb": ["01", "10", "104"],
    "vfdb": ["418", "421", "424", "427", "430", "607", "611", "615"],
    "challenge-2017": [f"A{number:05}" for number in range(1, 8528, 2)],
    "ecg-arrhythmia": chapman_records(),
    "ludb": _records.LUDB,
    "eegmat": [
        name
        for name in (f"Subject{n:02}_{task}" for n in range(36) for task in (1, 2))
        if name[-4:] not in ("02_1", "13_1", "20_2", "35_2")  # these hold no ECG
    ],
}
# Of these, only the times and labels of the beats are used, with other people's waves.
WITHOUT_SIGNAL = {
    "ltafdb": _records.LTAFDB,
    "chf2db": _records.CHF2DB,
    "ltstdb": _records.LTSTDB,
    "vitaldb-arrhythmia": _records.VITALDB,
    "rr-interval-healthy-subjects": _records.HEALTHY,
    "actes": _records.ACTES,
    "meditation": _records.MEDITATION,
}
SMOKE_RECORDS = {"mitdb": ["208"], "ludb": _records.LUDB[:12]}, {"actes": ["1"]}
RECORDS = WITH_SIGNAL | WITHOUT_SIGNAL
SEED = 0

# These turn the network's log odds into probabilities. They were set on out-of-fold scores
# of unaltered recordings, for data in which about one strip in six is AF.
CALIBRATION = {
    "kind_offsets": np.array([0, 0.5, 0, 0], np.float32),
    # A window's slope and offset: for AF, and for AR against NSR.
    "calibration": np.array([[0.65, 0.35], [0.65, 0.4]], np.float32),
}


def make_examples(with_signal=WITH_SIGNAL, without_signal=WITHOUT_SIGNAL, share=1.0):
    """Return the pool of examples, and the fold of each subject with a signal."""
    by_hand = {"ecg-arrhythmia", "eegmat"} & set(with_signal)
    fetched = {db: names for db, names in with_signal.items() if db not in by_hand}
    require(fetched | without_signal, with_signal=set(fetched) - {"ltafdb"})
    for folder in map(cache_folder, sorted(by_hand)):
        if not folder.is_dir():
            raise SystemExit(f"Download {folder.name} from PhysioNet into {folder}.")
    return make_pool(with_signal, without_signal, SEED, share)


def train_network(examples, **options):
    from training._waveform.descent import train

    return train(examples, SEED, **options) | CALIBRATION


def pack_folds(networks, folds):
    """Name the arrays of each fold's network, beside the people that it never saw."""
    arrays = {}
    for fold, network in enumerate(networks):
        arrays |= {f"fold{fold}_{n}": a.astype(np.float16) for n, a in network.items()}
        arrays[f"fold{fold}_unseen"] = [name for name in folds if folds[name] == fold]
    return arrays


def main(arguments=None):
    parser = make_parser(__doc__)
    parser.add_argument(
        "--folds",
        type=npz_path,
        help="also write a network for each fold of people, trained without it",
    )
    options = parse_options(parser, WEIGHTS_FILE, arguments)
    records = SMOKE_RECORDS if options.smoke else (WITH_SIGNAL, WITHOUT_SIGNAL)
    examples, folds = make_examples(*records, share=0.01 if options.smoke else 1)
    print(f"{sum(len(example.allowed) for example in examples):,} beats", flush=True)
    train = partial(train_network, steps=20) if options.smoke else train_network
    description = records[0] | records[1], SEED, options.smoke
    save_weights(options.output, train(examples), *description)
    if options.folds:
        networks = [
            train([example for example in examples if example.fold != fold])
            for fold in range(N_FOLDS)
        ]
        save_weights(options.folds, pack_folds(networks, folds), *description)


if __name__ == "__main__":
    main()
