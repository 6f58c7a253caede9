"""The beats and rhythms of a case of the VitalDB Arrhythmia Database."""

from pathlib import Path

import numpy as np
import pandas as pd

from hrvlearn.io._formats.wfdb_annotations import LONGEST_INTERVAL
from hrvlearn.records._rr_series import RRSeries

_COLUMNS = {
    "time_second": "time",
    "beat_type": "kind",
    "rhythm_label": "rhythm",
    "bad_signal_quality": "bad",
}
# Rows of these types only mark noise, or the ends of a stretch of bad quality.
_NOT_BEATS = ["", "Start", "End"]
# The last row of an episode must lie inside it, also when no row follows; in s.
_LAST_ROW = 1e-3


def read_case(path: Path, name: str) -> tuple[RRSeries, pd.DataFrame]:
    """Return the beats under WFDB's symbols, and the episodes of each rhythm."""
    rows = pd.read_csv(path, usecols=list(_COLUMNS), dtype=str, keep_default_na=False)
    rows = rows.rename(columns=_COLUMNS).astype({"time": float})
    rows = rows.sort_values("time", kind="stable", ignore_index=True)
    is_beat = ~rows["kind"].isin(_NOT_BEATS)
    if not is_beat.any():
        raise ValueError("it holds no beat")
    noisy = (rows["bad"].str.lower() == "true") | (rows["rhythm"] == "Noise")
    beats = _beats(rows[is_beat], rows.loc[noisy, "time"], name)
    return beats, _episodes(rows[is_beat | (rows["rhythm"] != "")])


def _beats(rows: pd.DataFrame, noise: pd.Series, name: str) -> RRSeries:
    labels = rows["kind"].where(rows["kind"].isin(["N", "S", "V"]), "Q")
    # The conducted beats of AF are of type S here, and N in every WFDB database.
    labels = labels.mask((labels == "S") & (rows["rhythm"] == "AFIB/AFL"), "N")
    # Some beats are listed twice, and not always with the same type.
    listed = labels.groupby(rows["time"])
    labels = listed.first().where(listed.nunique() == 1, "Q")
    times = labels.index.to_numpy(float)
    n_noisy = noise.searchsorted(times[1:], "right") - noise.searchsorted(times[:-1])
    valid = (n_noisy == 0) & (np.diff(times) <= LONGEST_INTERVAL)
    return RRSeries.from_beats(times, labels.to_numpy(np.str_), valid=valid, name=name)


def _episodes(rows: pd.DataFrame) -> pd.DataFrame:
    """Join rows of one rhythm; beats that have none lie between the episodes."""
    rows = rows.drop_duplicates("time")
    changes = rows[rows["rhythm"] != rows["rhythm"].shift()]
    edges = np.append(changes["time"], rows["time"].iloc[-1] + _LAST_ROW)
    rhythms = changes["rhythm"].to_numpy(np.str_)
    episodes = pd.DataFrame({"start": edges[:-1], "stop": edges[1:], "rhythm": rhythms})
    return episodes[rhythms != ""].reset_index(drop=True)
