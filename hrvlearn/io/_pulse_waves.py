"""Choosing the pulse wave among a file's channels, by their names and their pulses."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from hrvlearn.exceptions import ReadError
from hrvlearn.io._channels import ecg_rank, names_other_signal, names_pulse_wave
from hrvlearn.records._source import ECGSource
from hrvlearn.records._species import SPECIES

SLOWEST_PULSE_RATE = 20  # Hz, of the detector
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
    size = min(round(_STRETCH_SECONDS * fs), source.n_samples)
    count = min(_N_STRETCHES, source.n_samples // size)
    seconds = 0.0
    for part in range(count):
        start = (2 * part + 1) * source.n_samples // (2 * count) - size // 2
        pulses = detect_pulses(_stretch(source, start, size), None)
        seconds += pulses.intervals[pulses.valid].sum() / 1000
    return seconds * source.fs / (count * size)


def _stretch(source: ECGSource, start: int, size: int) -> ECGSource:
    samples = source.read(start, start + size)
    samples = np.where(np.abs(samples) < 1e30, samples, np.nan)
    return replace(source, read=lambda i, j: samples[i:j], n_samples=size)
