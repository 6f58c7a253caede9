"""Gathering all examples, each in the fold of the people whose ECG it shows."""

from collections import defaultdict

import numpy as np
from tqdm import tqdm

from training._waveform import composed, timings
from training._waveform.examples import Recorder, composed_example, real_examples
from training._waveform.recordings import load

N_FOLDS = 4

# Altered copies of each recording. A strip with an arrhythmia gives three times as many.
_COPIES = {
    "mitdb": 9,
    "svdb": 10,
    "ltafdb": 4,
    "vfdb": 3,
    "challenge-2017": 5,
    "ecg-arrhythmia": 28,
    "ludb": 12,
    "eegmat": 3,
}
# Stretches that each record gives for each kind of event.
_STRETCHES = {"ltafdb": 36, "chf2db": 12, "ltstdb": 8, "vitaldb-arrhythmia": 5}
_HEALTHY = {"rr-interval-healthy-subjects": 4000, "actes": 900, "meditation": 400}
_MADE_UP = {
    timings.ectopic_runs: 6000,
    timings.vagal_sinus: 1200,
    timings.steady_rhythm: 5000,
}
_DRAWN = {"flutter": 3000, "block": 1000, "heartless": 900}


def folds_of(subjects):
    """Deal the people, sorted by name and so by database, to the folds in turn."""
    return {name: i % N_FOLDS for i, name in enumerate(sorted(set(subjects)))}


def make_pool(with_signal, without_signal, seed, share=1.0):
    """Return the examples and each subject's fold; `share` thins the made-up ones."""
    rng = np.random.default_rng(seed)
    recorder = Recorder(rng, n_noises=int(400 * share) + 1)
    recordings = [load(db, name) for db, names in with_signal.items() for name in names]
    folds = folds_of(recording.subject for recording in recordings)
    examples, donors, ventricular = [], defaultdict(list), defaultdict(list)
    for recording in tqdm(recordings, desc="Real ECG", disable=None):
        fold, database = folds[recording.subject], recording.name.partition("/")[0]
        n_copies = _COPIES[database] * (
            3 if recording.diagnosis in ("AF", "flutter") else 1
        )
        examples += real_examples(recording, n_copies, fold, recorder)
        if recording.beats_are_labelled:
            ventricular[fold, database] += composed.ventricular_beats(recording, rng)
        if recording.diagnosis == "sinus":
            leads = rng.permutation(recording.leads)[:5, : 60 * composed.FS]
            donors[fold, database] += filter(None, map(composed.waves_of, leads))

    # An example draws on one database of waves and one of V beats, and names both, so
    # that either can be left out.
    lenders = [key for key, waves in donors.items() if waves]
    chances = np.sqrt([len(donors[key]) for key in lenders])
    stretches = list(_stretches(without_signal, share, rng))
    for stretch in tqdm(stretches, desc="Composed ECG", disable=None):
        fold, database = lenders[rng.choice(len(lenders), p=chances / chances.sum())]
        holter = rng.choice(["mitdb", "svdb"])
        example = composed_example(
            stretch, donors[fold, database], ventricular[fold, holter], fold, recorder
        )
        examples.append(
            example and example._replace(source=f"composed {database} {holter}")
        )
    return [example for example in examples if example], folds


def _stretches(records, share, rng):
    for database, names in records.items():
        if database in _HEALTHY:
            yield from timings.sinus_stretches(
                database, int(share * _HEALTHY[database]), rng
            )
            continue
        for name in names:
            for stretch in timings.labelled_stretches(
                database, name, _STRETCHES[database], rng
            ):
                yield stretch
                if (stretch[2] == "AF").all():
                    yield timings.varied_af(stretch, rng)
    for make, count in _MADE_UP.items():
        yield from (make(rng) for _ in range(int(share * count)))
    for name, count in _DRAWN.items():
        yield from [name] * int(share * count)
