"""Train the networks of the default R-peak detector.

mitdb 118 and 119, of which nstdb is made, are in no training set; nor are the
stretches of noise that nstdb adds to them, ludb or challenge-2017.
"""

import warnings

import numpy as np
from sklearn.exceptions import ConvergenceWarning
from sklearn.neural_network import MLPClassifier
from tqdm import tqdm

from hrvlearn.datasets import fetch_record
from hrvlearn.ecg._detection import learned
from hrvlearn.ecg._detection.candidates import find_candidates
from hrvlearn.ecg._detection.waveforms import band_pass
from hrvlearn.ecg._detection.working_rate import WORKING_RATE
from training._detector_examples import record_segments, simulated_segments
from training._noise import recorded_noise
from training._records import MITDB, NSTDB_NOISE, SVDB, require
from training._script import (
    make_parser,
    npz_path,
    pack_layers,
    parse_options,
    save_weights,
)

RECORDS = {
    "mitdb": [name for name in MITDB if name not in ("118", "119")],
    "svdb": SVDB,
    "nstdb": NSTDB_NOISE,
}
SMOKE_RECORDS = {"mitdb": ["100"], "svdb": ["800"], "nstdb": NSTDB_NOISE}
SEED = 0

N_FOLDS = 3
# For each lead, whether each pass over it is augmented. Beats were labelled on lead 0,
# and some cannot be seen in lead 1.
PASSES = {0: (False, True, True), 1: (True,)}
N_SIMULATED = 3500
RESCORED = (learned.MIN_LOGIT, 7.0)  # wider than in use, for more examples
HIDDEN = [(48, 32), (64, 32), (64, 32)]
SCHEDULE = [(3e-3, 5), (1e-3, 2), (2e-4, 1)]  # learning rate, epochs


def make_segments(records, n_simulated):
    rng, recorded = np.random.default_rng(SEED), recorded_noise()
    segments = list(simulated_segments(rng, n_simulated, recorded))
    names = [(db, name) for db in ("mitdb", "svdb") for name in records[db]]
    for database, name in tqdm(names, disable=None):
        for channel, passes in PASSES.items():
            record = fetch_record(database, name, channel=channel)
            for augmented in passes:
                segments += record_segments(rng, record, recorded, augmented)
    return segments


def label(candidates, beats):
    """Return 1 for the best candidate of each beat, -1 for others near it, else 0."""
    positions, labels = (
        candidates.positions,
        np.zeros(candidates.positions.size, np.int8),
    )
    if positions.size and beats.size:
        lags = np.abs(positions - beats[:, np.newaxis]) / WORKING_RATE
        scores = candidates.heights * np.exp(-((lags / 0.07) ** 2)) * (lags < 0.14)
        labels[lags.min(axis=0) < 0.1] = -1
        labels[scores.argmax(axis=1)[scores.max(axis=1) > 0]] = 1
    return labels


def examples(segment, networks):
    """Return the inputs and labels of the network that follows `networks`."""
    filtered = band_pass(segment.slope)
    if networks:
        candidates, logits = learned.score_candidates(
            segment.slope, filtered, tuple(map(tuple, networks)), RESCORED
        )
        selected = learned.select_between(logits, RESCORED)
        inputs = learned.rescoring_inputs(candidates, filtered, logits, selected)
        labels = label(candidates, segment.beats)[selected]
    else:
        candidates = find_candidates(segment.slope, filtered)
        inputs, labels = candidates.features, label(candidates, segment.beats)
    return inputs[labels >= 0], labels[labels >= 0]


def fit_network(inputs, labels, hidden):
    model = MLPClassifier(
        hidden,
        batch_size=1024,
        alpha=0.01,
        warm_start=True,
        random_state=np.random.RandomState(SEED),
    )
    for rate, epochs in SCHEDULE:
        with warnings.catch_warnings(action="ignore", category=ConvergenceWarning):
            model.set_params(learning_rate_init=rate, max_iter=epochs).fit(
                inputs, labels
            )
    print(f"  {labels.size} candidates, loss {model.loss_:.4f}", flush=True)
    return list(zip(model.coefs_, model.intercepts_, strict=True))


def train(segments):
    networks = []
    for hidden in HIDDEN:
        pairs = zip(*(examples(segment, networks) for segment in segments), strict=True)
        networks.append(fit_network(*map(np.concatenate, pairs), hidden))
    return networks


def pack(networks, prefix=""):
    arrays = {}
    for stage, layers in enumerate(networks):
        arrays |= pack_layers(layers, f"{prefix}stage{stage}_")
    return {name: array.astype(np.float16) for name, array in arrays.items()}


def train_folds(segments):
    """Return the arrays of each fold's networks, and the subjects that they saw."""
    subjects = sorted({segment.subject for segment in segments} - {None})
    arrays = {}
    for fold in range(N_FOLDS):
        print(f"Fold {fold}")
        seen = set(subjects) - set(subjects[fold::N_FOLDS])
        own = [x for x in segments if x.subject is None or x.subject in seen]
        arrays |= pack(train(own), f"fold{fold}_")
        arrays[f"fold{fold}_subjects"] = sorted(seen)
    return arrays


def main(arguments=None):
    parser = make_parser(__doc__)
    parser.add_argument(
        "--folds",
        type=npz_path,
        help="also train without each third of the subjects, and write those weights "
        "here; the benchmarks read benchmarks/detector_folds.npz",
    )
    options = parse_options(parser, learned.WEIGHTS_FILE, arguments)
    records = SMOKE_RECORDS if options.smoke else RECORDS
    require(records, with_signal=list(records))
    segments = make_segments(records, 30 if options.smoke else N_SIMULATED)
    save_weights(options.output, pack(train(segments)), records, SEED, options.smoke)
    if options.folds:
        save_weights(options.folds, train_folds(segments), records, SEED, options.smoke)


if __name__ == "__main__":
    main()
