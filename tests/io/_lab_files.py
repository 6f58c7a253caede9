"""Writers of the files that laboratory systems export, all at 250 Hz."""

import io
import json
import wave
import zipfile

import numpy as np
from scipy.io import savemat

from tests.io._files import lines

FS = 250


def pulse_wave(seconds=12, fs=FS):
    """Return a quick rise and a slow fall with a notch, 72 times a minute."""
    phase = np.arange(seconds * fs) / fs % 0.83
    rise = (phase / 0.15) ** 2 * np.exp(2 - 2 * phase / 0.15)
    return np.round(rise + 0.15 * np.exp(-(((phase - 0.42) / 0.07) ** 2)), 4)


def breathing(seconds=12, fs=FS):
    return np.round(np.sin(np.arange(seconds * fs) / fs * 1.6), 4)


def rows(*columns, separator="\t", end=""):
    return lines(separator.join(["{}"] * len(columns)) + end, *columns)


def opensignals_text(*devices, numbers=None):
    """Write devices that each map their sensors to samples; the first is listed last."""
    header, columns = {}, []
    for position, sensors in enumerate(devices):
        labels = [f"A{number + 1}" for number in range(len(sensors))]
        header = {
            f"00:0{position}": {
                "sensor": list(sensors),
                "column": ["nSeq", "I1", *labels],
                "label": labels,
                "position": position,
                "sampling rate": FS,
            }
        } | header
        counted = np.arange(len(next(iter(sensors.values()))))
        counted = counted if numbers is None else numbers
        columns += [counted % 16, 0 * counted, *sensors.values()]
    return (
        f"# OpenSignals Text File Format. Version 1\n# {json.dumps(header)}\n"
        "# EndOfHeader\n" + rows(*columns, end="\t")
    )


def labchart_text(channels, start=0.0, first=0.0, unit="mV", interval="0.004 s"):
    """Write one block, `start` s after noon, from `first` s into it."""
    times = np.round(first + np.arange(len(next(iter(channels.values())))) / FS, 3)
    body = rows(times, *channels.values()).split("\n")
    body[7] += "\t#* Dose 2, 0.5 mg "
    day = (
        ""
        if start is None
        else f"ExcelDateTime=\t{45000.5 + start / 86400:.16e}\t1/2\n"
    )
    return (
        f"Interval=\t{interval}\n{day}TimeFormat=\tStartOfBlock\nDateFormat=\t\n"
        + "\t".join(["ChannelTitle=", *channels])
        + "\n"
        + "\t".join(["Range=", *[f"2.000 {unit}"] * len(channels)])
        + "\n"
        + "\n".join(body)
    )


def labchart_variables(samples):
    """Return a breathing channel and an ECG in V, twice, a minute apart."""
    size = len(samples)
    starts = 1 + size * np.array([[0.0, 2], [1, 3]])
    return {
        "data": np.tile(np.r_[np.ones(size), samples / 1000], 2),
        "datastart": starts,
        "dataend": starts + size - 1,
        "titles": np.array(["Resp", "ECG "]),
        "samplerate": np.full((2, 2), float(FS)),
        "unittext": np.array(["L", "V"]),
        "unittextmap": [[1, 1], [2, 2]],
        "blocktimes": 739000 + np.array([0, 60 / 86400]),
    }


def acqknowledge_text(channels, *, timed=False, separator="\t", count="{}", unit="mV"):
    size = len(next(iter(channels.values())))
    minutes = [[f"{minute:.3g}" for minute in np.arange(size) / FS / 60]] * timed
    sockets = ["min"] * timed + [f"CH{number + 1}" for number in range(len(channels))]
    counts = [""] * timed + [count.format(size)] * len(channels)
    return (
        "rest.acq\n4 msec/sample\nRecording on: 2024-03-01 10:00:00.000\n"
        f"{len(channels)} channels\n"
        + "".join(f"{name}\n{unit}\n" for name in channels)
        + rows(*zip(sockets, counts, strict=True), separator=separator, end=separator)
        + rows(*minutes, *channels.values(), separator=separator, end=separator)
    )


def shimmer_text(signals, device="Shimmer_B64E", first_step=1):
    steps = np.arange(len(next(iter(signals.values()))))
    stamps = 1.6e12 + 4 * (steps + (first_step - 1) * (steps > 0))
    names = [f"{device}_{name}" for name in ("Timestamp_Unix_CAL", *signals)]
    units = [
        "ms",
        *("mV" if name.endswith("T_CAL") else "no_units" for name in signals),
    ]
    header = rows(*zip(names, units, strict=True), end="\t")
    return f'"sep=\t"\n{header}' + rows(stamps, *signals.values(), end="\t")


def hexoskin_text(intervals, qualities=None):
    ticks = np.round(intervals * 0.256)
    name = "RR_interval [s/256]" if qualities is None else "RR_interval_quality [NA]"
    values = ticks.astype(int) if qualities is None else qualities
    header = f"time [s],{name}(/api/datatype/18/)\n"
    return lines("{},{}", np.cumsum(ticks) / 256, values, header=header)


def sml_text(intervals, seconds=None):
    listed = " ".join(f"{interval:.0f}" for interval in intervals)
    return (
        '<?xml version="1.0" encoding="utf-8"?>\n'
        '<sml xmlns="http://www.suunto.com/schemas/sml">\n<DeviceLog>\n'
        f"<Header><Duration>{seconds or sum(intervals) / 1000}</Duration></Header>\n"
        "<Samples><Sample><HR>1.1</HR><Data>7</Data></Sample></Samples>\n"
        f"<R-R>\n\t<Data>{listed}</Data>\n</R-R>\n</DeviceLog>\n</sml>\n"
    )


def sidecar_text(columns, **more):
    return json.dumps(
        {"SamplingFrequency": FS, "StartTime": 0, "Columns": columns} | more
    )


def brainvision_files(counts, *, stored="<i2", vectorized=False, starts=(), more=""):
    """Write Fp1 and an ECG in steps of 0.5 µV; `starts` maps samples to times in s."""
    channels = np.array([0 * counts, counts])
    channels = channels if vectorized else channels.T
    formats = {"i2": "INT_16", "u2": "UINT_16", "i4": "INT_32", "f4": "IEEE_FLOAT_32"}
    header = (
        "Brain Vision Data Exchange Header File Version 1.0\n; a=comment\n\n"
        "[Common Infos]\nCodepage=UTF-8\nDataFile=bv.eeg\nMarkerFile=$b.vmrk\n"
        f"DataFormat={'BINARY' if stored else 'ASCII'}\n"
        f"DataOrientation={'VECTORIZED' if vectorized else 'MULTIPLEXED'}\n"
        "NumberOfChannels=2\nSamplingInterval=4000\n\n"
        f"[Binary Infos]\nBinaryFormat={formats.get(stored[1:])}\n{more}\n"
        "[Channel Infos]\nCh1=Fp1,,0.1,µV\nCh2=ECG\\1 left,,0.5\n\n"
        "[Comment]\nSamplingInterval=1\n"
    )
    markers = (
        "Brain Vision Data Exchange Marker File, Version 1.0\n[Marker Infos]\n"
        "Mk0=Stimulus,S 1,5,1,0\n"
    ) + "".join(
        f"Mk{at + 1}=New Segment,,{at + 1},1,0,202403011000{seconds:02}000000\n"
        for at, seconds in ({0: 0} | dict(starts)).items()
    )
    text = rows(np.arange(len(channels)), *channels.T, separator=" ")
    data = channels.astype(stored).tobytes() if stored else f"names\n{text}"
    return {"bv.vhdr": header, "bv.vmrk": markers, "bv.eeg": data}


def wav_bytes(*channels):
    with wave.open(file := io.BytesIO(), "wb") as sound:
        sound.setparams((len(channels), 2, FS, 0, "NONE", ""))
        sound.writeframes(np.array(channels).T.astype("<i2").tobytes())
    return file.getvalue()


def npy_bytes(array):
    np.save(file := io.BytesIO(), array)
    return file.getvalue()


def mat_bytes(variables, **options):
    savemat(file := io.BytesIO(), variables, **options)
    content = file.getvalue()
    is_dated = content.startswith(b"MATLAB")
    return b"MATLAB 5.0 MAT-file".ljust(116) + content[116:] if is_dated else content


def zip_bytes(members):
    with zipfile.ZipFile(file := io.BytesIO(), "w") as archive:
        for name, content in members.items():
            archive.writestr(zipfile.ZipInfo(name), content, zipfile.ZIP_DEFLATED)
    return file.getvalue()
