"""Choosing the pulse wave among a file's channels, by their names and their pulses."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from hrvlearn.exceptions import ReadError
from hrvlearn.io._channels import ecg_rank, names_other_signal, names_pulse_wave
from hrvlearn.io._signal import SLOWEST_PULSE_RATE, slices_of, spread_stretches
from hrvlearn.records._source import ECGSource
from hrvlearn.records._species import SPECIES

_STRETCH_SECONDS, _N_STRETCHES = 30, 9
_FEWEST_SECONDS = 8  # for the lack of pulses to mean anything


class PulseWaveFound(ReadError):
    """What was opened as an ECG or as beats is a pulse wave; read it again as one."""

    def __init__(self, message: str, doubt: str | None = None) -> None:
        super().__init__(message)
        self.doubt = doubt  # to warn of, if it is then read


def found_by(evidence: str, title: str) -> PulseWaveFound:
    """Say that a channel is a pulse wave by its "name" or by its "shape"."""
    message = f"By its {evidence}, {title} is a pulse wave (PPG)."
    doubt = (
        f'{message} It was read as one; if it is an ECG, give "ecg" as kind= (--kind).'
    )
    return PulseWaveFound(message, None if evidence == "name" else doubt)


def likely_pulse_waves(labels: Sequence[str], positions: Sequence[int]) -> list[int]:
    """Return the channels named as a pulse wave, or else those named as nothing else."""
    if len(positions) == 1:
        return list(positions)
    named = [at for at in positions if names_pulse_wave(labels[at])]
    return named or [
        at
        for at in positions
        if not (ecg_rank(labels[at]) or names_other_signal(labels[at]))
    ]


def pulse_share(source: ECGSource) -> float:
    """Estimate the share of a channel's time that lies between trustworthy pulses.

    It is NaN if the channel is too short or too slow to tell.
    """
    from hrvlearn.ppg._detection.blocks import detect_pulses

    fs = source.fs / SPECIES[source.species].time_scale
    if fs < SLOWEST_PULSE_RATE or source.n_samples < _FEWEST_SECONDS * fs:
        return np.nan
    size, seconds, n_samples = round(_STRETCH_SECONDS * fs), 0.0, 0
    for samples in spread_stretches(source, size, _N_STRETCHES):
        stretch = replace(source, read=slices_of(samples), n_samples=samples.size)
        pulses = detect_pulses(stretch, None)
        seconds += pulses.intervals[pulses.valid].sum() / 1000
        n_samples += samples.size
    return seconds * source.fs / n_samples
