"""All that decides the numbers for a recording, and the steps that follow from it."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path
from typing import Any

import hrvlearn
from hrvlearn.analysis._companions import anchored

FILTERS = {
    "ectopy": "EctopyFilter",
    "lipponen": "LipponenFilter",
    "adaptive": "AdaptiveRRFilter",
    "edbscan": "EDBSCANFilter",
    "percentage": "PercentageFilter",
    "annotation": "AnnotationFilter",
}
FILE_OPTIONS = ("fs", "unit", "column", "channel", "kind")
# They change no number here, and would make an unfinished batch start again.
_WITHOUT_EFFECT = ("drop_undefined", "fs", "n_jobs", "unit")
# Named only when set, for the same reason.
_UNSET = {"species": "human", "lf_band": None, "hf_band": None, "kind": None}
_COMPANIONS = ("events", "beats")
_LIBRARIES = ("numpy", "scipy", "numba", "scikit-learn")


@dataclass(frozen=True)
class Settings:
    """The options of `analyze` and `measure_files`; small enough to send to workers.

    ``--help`` reads its defaults, so its methods import what they need themselves.
    """

    fs: float | None = None
    unit: str | None = None
    column: int | str | None = None
    channel: int | str | None = None
    detector: Any = None
    filter: Any = "ectopy"
    action: str | None = None
    detrend: Any = False
    features: Any = None
    spectrum: Any = None
    window: float | None = None
    step: float | None = None
    rhythm: bool = False
    model: Any = None
    species: str = "human"
    lf_band: tuple[float, float] | None = None
    hf_band: tuple[float, float] | None = None
    kind: str | None = None
    events: Any = None
    beats: Any = None

    def __post_init__(self) -> None:
        for name in _COMPANIONS:
            object.__setattr__(self, name, anchored(getattr(self, name)))

    @property
    def filter_name(self) -> str:
        """The filter, as people are told it."""
        return _spelled("none" if self.filter is None else self.filter)

    @property
    def reading_options(self) -> dict[str, Any]:
        """The options that `read` takes."""
        return {name: getattr(self, name) for name in (*FILE_OPTIONS, "species")}

    @property
    def judges_rhythm(self) -> bool:
        """Whether the rhythm model has learned from this species."""
        return self.species in self._judged_species

    @property
    def _judged_species(self) -> tuple[str, ...]:
        from hrvlearn.models._timeline import check_model

        return (
            ("human",)
            if self.model is None
            else check_model(self.model)._learned_species
        )

    def check(self) -> None:
        """Raise for a bad option, before any file is read."""
        from hrvlearn.io._request import reading
        from hrvlearn.models._timeline import check_model

        with reading("", **self.reading_options):
            pass  # it checks these on entry
        for step in self._steps():
            parts = step.get_params().values() if hasattr(step, "get_params") else ()
            for part in (step, *parts):
                if hasattr(part, "_check_params"):
                    part._check_params()
            if isinstance(step, hrvlearn.FrequencyDomainFeatures):
                step._for_species(self.species)._check_bands(self.species)
        if self.model is not None:
            check_model(self.model)
        is_table = "time" in getattr(self.beats, "columns", ())
        if not (is_table or isinstance(self.beats, str | hrvlearn.RRSeries | None)):
            raise TypeError(
                "beats must be a file, a DataFrame with a column time, or an RRSeries; "
                f"got {type(self.beats).__name__}."
            )

    def open(self, path: Path) -> Any:
        """Return a file's `RRSeries`, or its `ECGSource`, which is read on demand."""
        from hrvlearn.io._read import read_source

        return read_source(path, **self.reading_options, lead="best")

    def open_with_channel(self, path: Path) -> tuple[Any, str | None]:
        """Do as `open`, and name the channel or column if the file has several."""
        from hrvlearn.io._read import read_with_channel

        return read_with_channel(path, **self.reading_options, lead="best")

    def make_detector(self) -> Any:
        """Return the R-peak detector."""
        if _is_step(self.detector):
            return self.detector
        return hrvlearn.RPeakDetector(**_given(method=self.detector))

    def for_pulse_wave(self) -> "Settings":
        """Return these with the detector that `find_beats` gives to a pulse wave."""
        if isinstance(self.make_detector(), hrvlearn.RPeakDetector):
            return replace(self, detector=hrvlearn.PulseDetector())
        return self

    def pulse_wave_caution(self, rhythm: bool) -> str:
        """Say what the results of a pulse wave are, and are not."""
        from hrvlearn.records._ppg import PULSE_RATE_VARIABILITY, RHYTHM_UNCHECKED

        is_unchecked = rhythm and self.model is None and self.judges_rhythm
        return PULSE_RATE_VARIABILITY + f" {RHYTHM_UNCHECKED}" * is_unchecked

    @property
    def goes_by_labels(self) -> bool:
        """Whether the filter needs the beats' labels."""
        return isinstance(self.make_filter(), hrvlearn.AnnotationFilter)

    def make_labelling_detector(self) -> Any:
        """Return the detector, within a `BeatLabeler` if the filter needs labels."""
        detector = self.make_detector()
        is_plain = isinstance(detector, hrvlearn.RPeakDetector)
        if self.goes_by_labels and is_plain and self.species == "human":
            return hrvlearn.BeatLabeler(detector=detector)
        return detector

    def make_filter(self) -> Any:
        """Return the filter, or None."""
        from sklearn.base import clone

        from hrvlearn._params import check_choice

        if _is_step(self.filter):
            if self.action is None:
                return self.filter
            return clone(self.filter).set_params(action=self.action)
        check_choice("filter", self.filter, [*FILTERS, "none", None])
        if self.filter in FILTERS:
            return getattr(hrvlearn, FILTERS[self.filter])(**_given(action=self.action))
        if self.action:
            raise ValueError("action= or --action needs a filter, but there is none.")
        return None

    def make_detrender(self) -> Any:
        """Return the detrender, or None."""
        from hrvlearn._params import check_flag

        if _is_step(self.detrend):
            return self.detrend
        check_flag("detrend", self.detrend)
        return hrvlearn.RRDetrender() if self.detrend else None

    def make_cleaning(self) -> list[Any]:
        """Return the steps between the beats and the features."""
        steps = self.make_filter(), self.make_detrender()
        return [step for step in steps if step is not None]

    def make_spectrum(self) -> Any:
        """Return the family of frequency features, with the bands that are asked for."""
        from sklearn.base import clone

        from hrvlearn._params import check_range

        spectral = self._chosen_spectrum()
        for name, band in _given(lf_band=self.lf_band, hf_band=self.hf_band).items():
            check_range(name, band)
            spectral = clone(spectral).set_params(**{name: tuple(map(float, band))})
        return spectral

    def _chosen_spectrum(self) -> Any:
        spectral = hrvlearn.FrequencyDomainFeatures
        if isinstance(self.spectrum, spectral):
            return self.spectrum
        if self.spectrum is not None:
            return spectral(method=self.spectrum)
        families = (family for family, _ in self._chosen_columns())
        return next(
            (each for each in families if isinstance(each, spectral)), spectral()
        )

    def make_features(self) -> Any:
        """Return the feature step."""
        if self.spectrum is None and self.lf_band is None and self.hf_band is None:
            return hrvlearn.HRVFeatures(features=self._selection())
        spectral = self.make_spectrum()
        chosen = [
            (spectral if type(family) is type(spectral) else family, [feature.name])
            for family, feature in self._chosen_columns()
        ]
        return hrvlearn.HRVFeatures(features=chosen)

    def unfit_for_species(self, rhythm: bool) -> str:
        """Say which features, and whether the rhythm, do not hold for the species."""
        from hrvlearn.features._base import human_thresholds

        texts = [human_thresholds(self.make_features()._column_names(), self.species)]
        if rhythm and not self.judges_rhythm:
            texts.append(
                f"The rhythm is not judged, since the model has not learned from the "
                f"{self.species}."
            )
        return " ".join(filter(None, texts))

    def clean(self, beats: Any, corrections: Any = None) -> tuple[Any, Any, Any]:
        """Return a series filtered, then also detrended, and with its artefacts marked.

        Artefacts are counted even where they are left in, by the default filter.
        """
        from hrvlearn.io._recordings import apply_step

        rr_filter, detrender = self.make_filter(), self.make_detrender()
        marker = hrvlearn.EctopyFilter() if rr_filter is None else rr_filter
        if corrections:
            marked = corrections.overrule(beats, marker)
        else:
            (marked,) = apply_step(marker, [beats])
        filtered = beats if rr_filter is None else marked
        measured = (
            filtered if detrender is None else apply_step(detrender, [filtered])[0]
        )
        return filtered, measured, marked

    def find_rhythm(
        self, recording: Any, beats: Any, reading: Any = None, corrections: Any = None
    ) -> Any:
        """Return what `rhythm_timeline` gives for the recording, from its known beats.

        `reading` is the shipped network's of its waveform, if that is at hand.
        """
        import numpy as np

        from hrvlearn.io._recordings import kind_of, time_span
        from hrvlearn.models._timeline import check_model, timeline_of_beats

        is_shipped = self.model is None
        model = hrvlearn.load_pretrained() if is_shipped else check_model(self.model)
        if kind_of(recording) != "ecg" or not model._network_for(recording):
            reading = None
        elif reading is None or not is_shipped:
            reading = model._read_waveform(recording, beats)
        if reading and corrections:
            reading.scores[np.isin(beats.beat_times, corrections.bad)] = np.nan
        if not self.judges_rhythm:  # a caution says so, and the model need not
            nothing = beats.valid & False
            beats = beats._with(valid=nothing, species=self._judged_species[0])
        return timeline_of_beats(beats, *time_span(recording), model, reading)

    def options(self) -> dict[str, Any]:
        """Return the options as plain values."""
        from joblib import hash as digest

        options = {name: _spelled(value) for name, value in vars(self).items()}
        for name, unset in _UNSET.items():
            if options.get(name, unset) == unset:  # an older pickle may lack it
                options.pop(name, None)
            elif name.endswith("_band"):
                options[name] = tuple(map(float, options[name]))
        for name in _COMPANIONS:  # a folder may name the patient
            if (given := getattr(self, name)) is None:
                options.pop(name, None)
            else:
                is_path = isinstance(given, str)
                options[name] = (
                    Path(given).name if is_path else f"given as {digest(given)}"
                )
        options["filter"] = self.filter_name
        if self.features is not None:
            options["features"] = _spelled(self._selection())
        if options.pop("model") is not None:
            options["model"] = f"{_spelled(self.model)}, fitted as {digest(self.model)}"
        return options

    def describe(self) -> dict[str, Any]:
        """Return the options, every parameter of every step, and the versions."""
        from hrvlearn.features._base import LATEST_EDITION

        steps = {
            type(step).__name__: _parameters(as_applied(step, self.species))
            for step in self._steps()
        }
        # A batch must not go on from rows that an earlier edition has measured.
        steps.get("IrregularityFeatures", {})["edition"] = LATEST_EDITION
        for ectopy in self._ectopy_filters():
            steps.setdefault("EctopyFilter", {})["edition"] = ectopy._edition
        if self.rhythm and self.model is None:
            steps["load_pretrained"] = {"waveform": True}
        return {"options": self.options(), "steps": steps, "versions": versions()}

    def _ectopy_filters(self) -> list[Any]:
        """Return those at work: alone, in a pipeline, or only to count artefacts."""
        steps = [self.make_detector(), *self.make_cleaning()]
        if self.make_filter() is None:
            steps.append(hrvlearn.EctopyFilter())
        nested = [
            part
            for step in steps
            for part in getattr(step, "get_params", dict)().values()
        ]
        return [s for s in steps + nested if isinstance(s, hrvlearn.EctopyFilter)]

    def _steps(self) -> list[Any]:
        from hrvlearn.features._hrv import select_columns

        families = [
            family for family, _ in select_columns(self.make_features().features)
        ]
        return [self.make_detector(), *self.make_cleaning(), *dict.fromkeys(families)]

    def _selection(self) -> Any:
        """Return the `features` option as `HRVFeatures` takes it."""
        from hrvlearn.features._hrv import DEFAULT_FAMILIES

        if getattr(self.features, "drop_undefined", False):
            raise ValueError(
                "Every recording gets the same features here, so leave out "
                "drop_undefined. Drop empty ones from the result, with dropna."
            )
        if isinstance(self.features, hrvlearn.HRVFeatures):
            return self.features.features
        return DEFAULT_FAMILIES if self.features is None else self.features

    def _chosen_columns(self) -> list[Any]:
        from hrvlearn.features._hrv import select_columns

        return select_columns(self._selection())


def as_applied(step: Any, species: str) -> Any:
    """Return a step with the values that its parameters take for a species."""
    return step._for_species(species) if hasattr(step, "_for_species") else step


def versions() -> dict[str, str]:
    """Return the releases of hrvlearn and of the libraries that compute for it."""
    libraries = {name: _version_of(name) for name in _LIBRARIES}
    return {"hrvlearn": hrvlearn.__version__, **libraries}


@cache
def _version_of(library: str) -> str:
    from importlib import metadata

    return metadata.version(library)


def _is_step(value: object) -> bool:
    return hasattr(value, "transform") and not isinstance(value, type)


def _given(**parameters: Any) -> dict[str, Any]:
    return {name: value for name, value in parameters.items() if value is not None}


def _parameters(step: Any) -> dict[str, Any]:
    parameters = step.get_params(deep=False) if hasattr(step, "get_params") else {}
    return {
        name: _spelled(value)
        for name, value in parameters.items()
        if name not in _WITHOUT_EFFECT
    }


def _spelled(value: Any) -> Any:
    """Return a value as JSON can hold it, with an estimator written out in full."""
    if hasattr(value, "get_params"):
        changed = ", ".join(f"{name}={v!r}" for name, v in _parameters(value).items())
        return f"{type(value).__name__}({changed})"
    if hasattr(value, "tolist"):
        value = value.tolist()
    if isinstance(value, str | int | float | None):
        return value
    if isinstance(value, Sequence):
        return tuple(map(_spelled, value))
    return repr(value)
