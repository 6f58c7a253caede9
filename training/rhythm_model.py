"""Train the model of `load_pretrained`, on patients and on healthy people of any age.

Beside the weights it writes their description, as a .json file of the same name.
"""

import json
from itertools import pairwise

import numpy as np
from scipy.special import softmax
from sklearn.utils import Bunch

from hrvlearn.datasets._databases import AFDB_EXCERPTS
from hrvlearn.features._af.descriptors import feature_names
from hrvlearn.features._af.meter import RhythmMeter
from hrvlearn.models import _pretrained
from hrvlearn.models._networks import normalise
from training import _records
from training import _rhythm_examples as variations
from training._adamw import descend
from training._records import cache_of, full_names
from training._rhythm_windows import windows_of
from training._script import make_parser, parse_options, save_weights

RECORDS = {
    # These three are paced throughout, and give no window.
    "mitdb": [name for name in _records.MITDB if name not in ("104", "107", "217")],
    "svdb": [name for name in _records.SVDB if name not in AFDB_EXCERPTS],
    "nsrdb": _records.NSRDB,
    "ltafdb": _records.LTAFDB,
    "nsr2db": _records.NSR2DB,
    "chf2db": _records.CHF2DB,
    "vitaldb-arrhythmia": _records.VITALDB,
    "rr-interval-healthy-subjects": _records.HEALTHY,
    "actes": _records.ACTES,
    "meditation": _records.MEDITATION,
}
SMOKE_RECORDS = {"mitdb": ["100", "201", "232"], "actes": ["1"]}
SEED = 0

CLASSES = np.array(["AF", "AR", "NSR"])
ALLOWED = {
    "AF": (1, 0, 0),
    "AR": (0, 1, 0),
    "NSR": (0, 0, 1),
    variations.NOT_AF: (0, 1, 1),
}
# Altered copies of each window: 1, or more where a database gives few windows.
COPIES = {"mitdb": 2, "svdb": 2, "actes": 4}
INTERRUPTED = 0.4  # share of the AF windows that also show an episode's start or end
# How often a row is drawn. These four databases have audited labels of every class.
AUDITED = ("mitdb", "svdb", "nsrdb", "ltafdb")
AUDITED_WEIGHT, AF_WEIGHT, DEEP_WEIGHT = 2.5, 1.5, 2

N_NETWORKS = 4
HIDDEN_UNITS = (96, 48)
STEPS, BATCH, TOP_RATE, WEIGHT_DECAY = 5000, 256, 0.003, 0.02
INPUTS_DROPPED = 0.12


def make_examples(databases):
    """Return the features, class, subject and weight of real windows and altered copies.

    Call it within `cache_of`, since it reads every record of the databases.
    """
    rng, examples = np.random.default_rng(SEED), []
    for database in databases:
        for window in windows_of(database, rng):
            is_audited = database in AUDITED
            weight = (
                AUDITED_WEIGHT if is_audited else DEEP_WEIGHT if window.is_deep else 1
            )
            weight *= AF_WEIGHT if window.label == "AF" else 1
            examples.append((window.intervals, window.label, window.subject, weight))
            for varied, label in altered_copies(window, database, rng):
                recorded = variations.vary_recorder(varied, rng)
                examples.append((recorded, label, window.subject, weight))
    stretches, labels, subjects, weights = zip(*examples, strict=True)
    return Bunch(
        table=RhythmMeter().stretches(stretches)[0],
        target=np.array(labels),
        groups=np.array(subjects),
        weights=np.array(weights),
    )


def altered_copies(window, database, rng):
    intervals, label = window.intervals, window.label
    n_copies = COPIES.get(database, 1)
    if (database, label) == ("vitaldb-arrhythmia", "AF"):  # many people, each briefly
        n_copies = 3
    is_lively = np.abs(np.diff(np.log(intervals))).mean() > 0.03
    is_lively &= intervals.max() < 2.2 * intervals.min()
    if label == "AF" and rng.random() < INTERRUPTED:
        yield variations.interrupt_af(intervals, rng)
    for _ in range(n_copies):
        if window.is_deep:
            yield variations.vary_sinus_arrhythmia(intervals, rng), label
        elif is_lively and database == "rr-interval-healthy-subjects":
            yield variations.deepen(intervals, rng), label
        else:
            yield variations.vary_heart(intervals, label, rng)


def train(table, target, weights, steps=STEPS):
    """Return the arrays of `TrainedNetworks`."""
    low, centres, high = np.nanpercentile(table, [25, 50, 75], axis=0)
    scales = (high - low) / 2 + np.nanstd(table, axis=0) / 10
    inputs = normalise(table, centres, scales).astype(np.float32)
    allowed = np.array([ALLOWED[label] for label in target], np.float32)
    networks = [
        train_network(inputs, allowed, weights / weights.sum(), SEED + i, steps)
        for i in range(N_NETWORKS)
    ]
    rate = feature_names().index("median_rr")
    limits = np.tile([[-np.inf], [np.inf]], table.shape[1])
    limits[:, rate] = np.nanquantile(table[:, rate], [1e-4, 1 - 1e-4])
    return {
        "classes": CLASSES,
        "class_shares": np.average(allowed / allowed.sum(1, keepdims=True), 0, weights),
        "centres": centres,
        "scales": scales,
        "limits": limits,
        "least_probability": np.array(0.5),
        **{name: np.array([each[name] for each in networks]) for name in networks[0]},
    }


def train_network(inputs, allowed, chances, seed, steps):
    """Return one network's weights and biases."""
    rng, weights = np.random.default_rng(seed), {}
    sizes = [inputs.shape[1], *HIDDEN_UNITS, CLASSES.size]
    for layer, shape in enumerate(pairwise(sizes)):
        start = rng.normal(0, np.sqrt(2 / shape[0]), shape)
        weights[f"weights{layer}"] = start.astype(np.float32)
        weights[f"biases{layer}"] = np.zeros(shape[1], np.float32)
    batches = iter(rng.choice(len(inputs), (steps, BATCH), p=chances))

    def loss_of_a_batch():
        rows = next(batches)
        kept = rng.random((BATCH, inputs.shape[1]), np.float32) > INPUTS_DROPPED
        batch = inputs[rows] * kept / (1 - INPUTS_DROPPED)
        return loss_and_gradients(weights, batch, allowed[rows])

    descend(weights, loss_of_a_batch, steps, TOP_RATE, WEIGHT_DECAY)
    return weights


def loss_and_gradients(weights, inputs, allowed):
    """Take the mean of -ln P(any allowed class), which also learns from "not AF"."""
    last, values = len(weights) // 2 - 1, [inputs]
    for layer in range(last + 1):
        total = values[-1] @ weights[f"weights{layer}"] + weights[f"biases{layer}"]
        values.append(total if layer == last else np.maximum(total, 0))
    probabilities = softmax(values[-1], axis=1)
    right = (probabilities + 1e-20) * allowed
    chance = right.sum(axis=1, keepdims=True)
    error, gradients = (probabilities - right / chance) / len(inputs), {}
    for layer in range(last, -1, -1):
        gradients[f"weights{layer}"] = values[layer].T @ error
        gradients[f"biases{layer}"] = error.sum(axis=0)
        if layer:
            error = error @ weights[f"weights{layer}"].T * (values[layer] > 0)
    return -np.log(chance).mean(), gradients


def main(arguments=None):
    options = parse_options(make_parser(__doc__), _pretrained.WEIGHTS_FILE, arguments)
    records = SMOKE_RECORDS if options.smoke else RECORDS
    with cache_of(records):
        examples = make_examples(list(records))
    print(f"{examples.target.size:,} windows")
    arrays = train(
        examples.table,
        examples.target,
        examples.weights,
        50 if options.smoke else STEPS,
    )
    save_weights(options.output, arrays, records, SEED, options.smoke)
    description = {
        "format_version": _pretrained.FORMAT_VERSION,
        "use": "For research only; not a medical device.",
        "data": "PhysioNet (Goldberger et al. 2000), under ODC-By 1.0 and CC BY 4.0",
        "n_subjects": np.unique(examples.groups).size,
        "n_training_rows": examples.target.size,
        "edition": RhythmMeter().edition,
        "features": feature_names(),
        "seed": SEED,
        "records": full_names(records),
    }
    options.output.with_suffix(".json").write_text(
        json.dumps(description, indent=1) + "\n"
    )


if __name__ == "__main__":
    main()
