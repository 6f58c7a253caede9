"""Whatever a file holds, reading it gives a record or a ReadError, and nothing else."""

import bz2
import gzip
import os
import warnings

import numpy as np
import pytest

from hrvlearn import ECG, RRSeries, read
from hrvlearn.exceptions import ReadError, ReadWarning
from tests.io import _files, _lab_files
from tests.io._files import ENDS, RR, lines

N_MUTANTS = int(os.environ.get("HRVLEARN_FUZZ_RUNS", "60"))
COUNTS = np.round(_files.ecg_in_mv(4, 100) * 1000).astype("<i2")
SIGNALS = {"ECG": ("uV", COUNTS.reshape(4, -1))}
HEADER = (
    "rec 2 100 200\nrec.dat 212 200(0)/mV 12 0 0 0 0 I\nrec.dat 212 200 12 0 0 0 0 II\n"
)
RECORD = {
    "rec.hea": HEADER,
    "rec.dat": COUNTS.tobytes(),
    "rec.atr": _files.annotation_bytes(RR / 10),
    "all.hea": "all/3 2 100 450\nrec 200\n~ 50\nrec 200\n",
}
RECORD |= _lab_files.brainvision_files(COUNTS, starts={200: 10})
RECORD |= {
    "a_physio.tsv": lines("{}\t0", COUNTS),
    "a_physio.json": _lab_files.sidecar_text(["ecg", "trigger"]),
    "RR_interval.csv": _lab_files.hexoskin_text(RR[:30]),
    "RR_interval_quality.csv": _lab_files.hexoskin_text(RR[:30], [0, 128] * 15),
}
# A file that is damaged, and the one through which it is read.
READ_BY = {
    "bv.vmrk": "bv.vhdr",
    "RR_interval_quality.csv": "RR_interval.csv",
}
VARIABLES = {
    "rest": {"ecg": COUNTS[:60], "fs": 100},
    "cell": np.array(["a", 1], object),
}
SEEDS = {
    **RECORD,
    "opensignals": _lab_files.opensignals_text({"ECG": COUNTS[:60]}),
    "labchart": 2 * _lab_files.labchart_text({"ECG": COUNTS[:30]}),
    "acqknowledge": _lab_files.acqknowledge_text({"ECG": COUNTS[:30]}),
    "shimmer": _lab_files.shimmer_text({"ECG_LL-RA_24BIT_CAL": COUNTS[:30]}),
    "sml": _lab_files.sml_text(RR[:30]),
    "ecg.wav": _lab_files.wav_bytes(COUNTS[:50]),
    "npy": _lab_files.npy_bytes(RR[:30]),
    "mat": _lab_files.mat_bytes(VARIABLES),
    "mat 4": _lab_files.mat_bytes({"rr": RR[:30]}, format="4"),
    "mat 7": _lab_files.mat_bytes(VARIABLES, do_compression=True),
    "labchart mat": _lab_files.mat_bytes(_lab_files.labchart_variables(COUNTS[:20])),
    "gz": gzip.compress(lines("{:.0f}", RR).encode(), mtime=0),
    "zip": _lab_files.zip_bytes({"rr.txt": lines("{:.0f}", RR), "a/info.txt": "Hello"}),
    "x.npz": _lab_files.zip_bytes({"rr.npy": _lab_files.npy_bytes(RR[:30])}),
    "edf": _files.edf_bytes(SIGNALS),
    "edf+d": _files.edf_bytes(SIGNALS, onsets=[0, 1, 5, 6]),
    "ishne": _files.ishne_bytes(COUNTS[:399].reshape(-1, 3)),
    "fit": _files.fit_bytes(RR[:30], ENDS[:30]),
    "hrm": _files.hrm_text(RR[:30]),
    "apple": _files.apple_watch_text(COUNTS[:40] + 0.5, mark=","),
    "bare": lines("{:.3f}", RR[:30] / 1000).replace(".", ","),
    "checked": lines("{:.6f},N,1,", ENDS[:30], header="time,label,valid,doubt\n"),
    "beats": lines("{:.3f} N", ENDS[:30]),
    "logger": lines(
        "{};{:.0f};0", _files.iso(ENDS[:30]), RR[:30], header="time;rr;offline\n"
    ),
    "empatica": lines(
        "{:f},{:f}", ENDS[:30], RR[:30] / 1000, header="1551453301.0, IBI\n"
    ),
    "samples": lines(
        "{:.2f},{}", np.arange(40) / 100, COUNTS[:40], header="t,ecg [uV]\n"
    ),
}
TOKENS = [
    *(b"0", b"-1", b"99999999", b"1e308", b"1e-308", b"nan", b"inf", b"9" * 400),
    *(
        b"\xff\xff\xff\x7f",
        b"\0\0\0\0",
        b"\x00\x80",
        b'"',
        b",",
        b";",
        b":",
        b"\n",
        b" ",
        b"#",
    ),
]


def mutate(content, rng):
    content = bytearray(content)
    for _ in range(rng.integers(1, 4)):
        # Half of the damage goes to the start, where the sizes are.
        at = rng.integers(min(len(content), 600 if rng.random() < 0.5 else 10**9) + 1)
        token = TOKENS[rng.integers(len(TOKENS))]
        match rng.integers(6):
            case 0:
                del content[at:]
            case 1:
                del content[at : at + rng.integers(1, 20)]
            case 2:
                content[at:at] = token
            case 3:
                content[at : at + 1] = rng.bytes(1)
            case _:
                content[at : at + len(token)] = token
    return bytes(content)


def assert_read_or_refused(path, **options):
    with warnings.catch_warnings(action="ignore", category=ReadWarning):
        try:
            outcome = read(path, **options)
        except ReadError as error:
            outcome = error
    if isinstance(outcome, ReadError):
        # Any ValueError gets the file's name, but a foreign one would not be a sentence.
        assert str(outcome).startswith(f"{path.name}: ")
        assert str(outcome).endswith("."), outcome
    else:
        assert isinstance(outcome, ECG | RRSeries)


@pytest.mark.parametrize("name", SEEDS)
def test_fuzz(save, name):
    for member, content in RECORD.items():
        save(content, member)
    original = save(SEEDS[name], name).read_bytes()
    rng = np.random.default_rng(list(name.encode()))
    options = [{}, {}, {}, {"fs": 250}, {"unit": "ms"}, {"column": 0}, {"channel": 1}]
    for run in range(N_MUTANTS):
        path = save(mutate(original, rng), name).with_name(READ_BY.get(name, name))
        assert_read_or_refused(path, **options[run % 7])


def test_fuzz_biopac(save, real_data, capfd):
    original = (real_data("exports") / "biopac_r42.acq").read_bytes()
    rng = np.random.default_rng(0)
    for _ in range(N_MUTANTS // 15):  # bioread searches long for lost headers
        at = rng.choice(
            [0, 2976, 3232, 19_000]
        )  # the headers of file, channels and types
        damaged = mutate(original[at : at + 400], rng)[:400].ljust(400, b"\0")
        assert_read_or_refused(save(original[:at] + damaged + original[at + 400 :]))
    assert capfd.readouterr() == ("", "")


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (bz2.compress(b"800\n"), "Unpack it"),
        (gzip.compress(bytes(257) + b"ustar" + bytes(250)), "Unpack it"),
        (b"\xd0\xcf\x11\xe0" + bytes(99), "Save it as .xlsx"),
        (b"PK\x03\x04" + bytes(99), "archive is truncated"),
        (b"%PDF-1.4\n1 0 obj\n", "document"),
        (bytes(5000), "no format"),
        (np.random.default_rng(0).bytes(5000), "no format"),
    ],
    ids=range(7),
)
def test_other_files_are_named_for_what_they_are(read_back, content, cause):
    with pytest.raises(ReadError, match=cause):
        read_back(content)


def test_what_is_no_file_raises_an_os_error(tmp_path):
    with pytest.raises(FileNotFoundError):
        read(tmp_path / "absent.csv")
    with pytest.raises(IsADirectoryError):
        read(tmp_path)


@pytest.mark.parametrize(
    "options",
    [{"fs": 0}, {"fs": "250"}, {"unit": "bpm"}, {"column": -1}, {"channel": 1.5}],
)
def test_bad_options_are_named(read_back, options):
    with pytest.raises(ValueError, match=f"^{next(iter(options))} must be"):
        read_back(SEEDS["bare"], **options)


def test_warnings_point_at_the_caller(save):
    with pytest.warns(ReadWarning) as caught:
        read(save(SEEDS["edf"][:-1]))
    assert caught[0].filename == __file__
