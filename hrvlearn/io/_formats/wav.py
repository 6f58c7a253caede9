"""WAV files, as Hexoskin and sound cards write them; samples stay in stored counts."""

import struct

from hrvlearn._typing import FloatArray
from hrvlearn.exceptions import ReadError
from hrvlearn.io._leads import Channels
from hrvlearn.io._request import Request
from hrvlearn.io._signal import finite, make_source, read_bytes
from hrvlearn.records._source import ECGSource

# soundfile scales integers to lie within ±1.
_FULL_SCALES = {"PCM_U8": 2**7, "PCM_16": 2**15, "PCM_24": 2**23, "PCM_32": 2**31}
_UNKNOWN_SIZES = (0, 0xFFFFFFFF)
_DAMAGED = "The WAV file is truncated or corrupt."


def is_wav(head: bytes) -> bool:
    """Tell whether a file starts as a WAV file does."""
    return head[:4] in (b"RIFF", b"RF64") and head[8:12] == b"WAVE"


def read_wav(request: Request) -> ECGSource:
    """Open the channel that shows heartbeats."""
    import soundfile

    path = request.path
    try:
        with path.open("rb") as file, soundfile.SoundFile(file) as sound:
            n_samples, n_channels, fs = sound.frames, sound.channels, sound.samplerate
            scale = _FULL_SCALES.get(sound.subtype, 1)
    except soundfile.SoundFileError as error:
        raise ReadError(_DAMAGED) from error
    (claimed,) = struct.unpack("<I", read_bytes(path, 4, 4).tobytes())
    if claimed not in _UNKNOWN_SIZES and claimed > path.stat().st_size:
        request.warn(f"It is truncated; the first {n_samples / fs:,.1f} s were read.")

    def open_channel(channel: int, request: Request) -> ECGSource:
        def fetch(start: int, stop: int) -> FloatArray:
            try:
                with path.open("rb") as file:
                    frames, _ = soundfile.read(
                        file, stop - start, start, always_2d=True
                    )
            except soundfile.SoundFileError as error:
                raise ReadError(_DAMAGED) from error
            if len(frames) < stop - start:
                raise ReadError(_DAMAGED)
            return finite(frames[:, channel] * scale)

        return make_source(fetch, n_samples, fs, "", request, n_channels)

    return Channels([""] * n_channels, open_channel, request).ecg()
