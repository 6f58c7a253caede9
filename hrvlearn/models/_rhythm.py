"""The classifier of heart rhythm."""

from collections.abc import Iterable, Sequence
from copy import copy
from functools import partial
from typing import Any, ClassVar, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray
from sklearn import config_context
from sklearn.base import ClassifierMixin
from sklearn.utils.metaestimators import available_if
from sklearn.utils.validation import check_is_fitted

from hrvlearn._base import RecordEstimator
from hrvlearn._nn import Arrays
from hrvlearn._parallel import map_chunks, map_rows
from hrvlearn._params import check_component, check_flag, check_number, check_seed
from hrvlearn._typing import FloatArray, IntArray, Rows
from hrvlearn.ecg._detector import RPeakDetector
from hrvlearn.features._af.descriptors import feature_names
from hrvlearn.features._af.meter import RhythmMeter
from hrvlearn.features._base import LATEST_EDITION, tabulate
from hrvlearn.features._segments import valid_span
from hrvlearn.features._stretches import STRETCH_SECONDS
from hrvlearn.models._metadata import PartsRouter
from hrvlearn.models._rhythm_scoring import RowScorer
from hrvlearn.models._species import without_unlearned
from hrvlearn.models._table_classifier import (
    TableClassifier,
    gives_probabilities,
)
from hrvlearn.models._waveform import (
    SHORTEST_ECG,
    Reading,
    as_verdicts,
    judge_row,
    read_waveform,
)
from hrvlearn.records._ecg import ECG
from hrvlearn.records._rows import RowKind
from hrvlearn.records._rr_series import RRSeries
from hrvlearn.records._source import ECGSource
from hrvlearn.records._species import HUMAN

# A row is cut in two from this many times the length of a window.
_CUT_FROM = 1.5


class RhythmClassifier(ClassifierMixin, PartsRouter, RecordEstimator):
    """Classify recordings by their rhythm, such as NSR, AR or AF.

    Each row is described by about eighty measures of the irregularity of its
    intervals and of the order within it, taken on a 128 Hz clock so that the sampling
    rate is no cue. Any class labels can be learned; `load_pretrained` gives a fitted
    model.

    Give it ECG, or intervals as detected: an RR filter erases the irregularity that
    defines the classes. Intervals that are invalid, replaced or over 3 s are ignored.

    Parameters
    ----------
    estimator : classifier, default=None
        The final model; by default the mean of gradient-boosted and extremely randomised
        trees. If it takes no NaN, or if a sampler or selector is given, missing features
        are set to the training median and all are standardised.
    sampler : imbalanced-learn sampler, default=None
        Resamples the training rows, after selection. If `estimator` is a search or a
        calibration, that is done within each of its folds.
    selector : transformer, default=None
        Selects among the features, such as ``SelectKBest(k=20)``.
    class_weight : "balanced", dict or None, default="balanced"
        Weights of the classes, after resampling. If the estimator takes no sample
        weights, its probabilities are weighted; if it has none either, it is given fewer
        rows of the lighter classes. No row is repeated.
    morphology : bool, default=False
        Whether to add `MorphologyFeatures`; all rows must then be ECG.
    detector : RPeakDetector, default=None
        Finds the beats of ECG rows; by default ``RPeakDetector()``.
    min_seconds : float or None, default=5
        A row is not judged by its intervals if under five are valid, or if those with
        two valid neighbours cover less than this time in s (at most 30). Unless
        `morphology` can judge it, it is then left out of training and undetermined in
        prediction, with a warning. With None, one valid interval is enough.
    undetermined_label : str or int, default=None
        What `predict` gives for an undetermined row, whose probabilities are then NaN.
        With None it gets the commonest class and the class shares of the training
        data, so that every scorer can run.
    fs : float, default=None
        Sampling rate in Hz of rows that are plain ECG arrays. With None, plain arrays
        are intervals.
    random_state : int, RandomState or None, default=0
        Seeds the estimator, sampler and selector where they have no seed of their own.
    unit : {"ms", "s"}, default=None
        Unit of rows that are plain arrays of intervals. With None they must be in ms,
        and values of another size are refused.
    n_jobs : int, default=None
        Number of workers that measure the rows; None means 1 and -1 all cores.

    Attributes
    ----------
    classes_ : ndarray of shape (n_classes,)
        The sorted labels.
    feature_names_ : ndarray of str objects
        The features that enter `pipeline_`. They may change between releases.
    pipeline_ : Pipeline
        The fitted steps from features to class, among them ``"selector"`` if one was
        given, and last ``"estimator"``.
    window_seconds_ : float or None
        If all training rows were under 90 s, the longest of them in s, without padding; a
        longer row is then cut into such windows, whose probabilities are averaged. If
        None, the features are averaged over the minutes of each row.

    Examples
    --------
    >>> import numpy as np
    >>> from hrvlearn import RhythmClassifier
    >>> rng = np.random.default_rng(0)
    >>> X = [rng.normal(800, sd, size=75) for sd in [15, 150] * 30]
    >>> model = RhythmClassifier().fit(X, ["NSR", "AF"] * 30)
    >>> model.predict([rng.normal(800, 140, size=75)]).tolist()
    ['AF']
    """

    _takes: ClassVar[RowKind] = "either"
    _learned_species: tuple[str, ...] = (HUMAN,)
    _waveform_network: Arrays | None = None  # only the shipped model has one

    def __init__(
        self,
        *,
        estimator: Any = None,
        sampler: Any = None,
        selector: Any = None,
        class_weight: str | dict[Any, float] | None = "balanced",
        morphology: bool = False,
        detector: Any = None,
        min_seconds: float | None = 5,
        undetermined_label: str | int | None = None,
        fs: float | None = None,
        random_state: int | np.random.RandomState | None = 0,
        unit: str | None = None,
        n_jobs: int | None = None,
    ) -> None:
        self.estimator = estimator
        self.sampler = sampler
        self.selector = selector
        self.class_weight = class_weight
        self.morphology = morphology
        self.detector = detector
        self.min_seconds = min_seconds
        self.undetermined_label = undetermined_label
        self.fs = fs
        self.random_state = random_state
        self.unit = unit
        self.n_jobs = n_jobs

    def fit(
        self,
        X: Rows,
        y: ArrayLike,
        sample_weight: ArrayLike | None = None,
        groups: ArrayLike | None = None,
        **metadata: Any,
    ) -> Self:
        """Learn the classes.

        Parameters
        ----------
        X : list, 1-D object array, Series, one-column DataFrame or 2-D array
            One ECG or series of intervals a row.
        y : array-like of shape (n_rows,)
            The class of each row.
        sample_weight : array-like of shape (n_rows,), default=None
            Weights of the rows for `estimator`, which multiply those of the classes.
        groups : array-like of shape (n_rows,), default=None
            The subject of each row, for an `estimator` or `selector` that makes folds.
        **metadata
            With scikit-learn's metadata routing, whatever else those two request.

        Returns
        -------
        self : object
            The fitted classifier.
        """
        if y is None:
            raise ValueError(
                "RhythmClassifier requires y to be passed, but the target y is None."
            )
        records = self._check_rows(X)
        table = self._measure_rows(records)
        self._learned_species = tuple(sorted({record.species for record in records}))
        model = self._table_model().fit(table, y, sample_weight, groups, **metadata)
        return self._adopt(model, max(map(_unpadded_seconds, records)), LATEST_EDITION)

    def predict(self, X: Rows) -> NDArray[Any]:
        """Classify each row.

        Parameters
        ----------
        X : list, 1-D object array, Series, one-column DataFrame or 2-D array
            One ECG or series of intervals a row.

        Returns
        -------
        ndarray of shape (n_rows,)
            The classes. For a long row this is the prevailing rhythm; `rhythm_timeline`
            finds the episodes within it.
        """
        model = self._fitted_model()
        return model.labels_from(self._score_rows(X, decide=True))

    @available_if(gives_probabilities)
    def predict_proba(self, X: Rows) -> FloatArray:
        """Give the probability of each class.

        Parameters
        ----------
        X : list, 1-D object array, Series, one-column DataFrame or 2-D array
            One ECG or series of intervals a row.

        Returns
        -------
        ndarray of shape (n_rows, n_classes)
            Probabilities, in the order of `classes_`.
        """
        return self._fitted_model().filled(self._score_rows(X, decide=False))

    def _check_params(self) -> None:
        for name, method, example in (
            ("estimator", "predict", "a classifier, such as LogisticRegression()"),
            ("sampler", "fit_resample", "an imbalanced-learn sampler, such as SMOTE()"),
            ("selector", "fit_transform", "a selector, such as SelectKBest()"),
            ("detector", "_detect_source", "an RPeakDetector()"),
        ):
            check_component(name, getattr(self, name), method, example)
        weights = self.class_weight
        if not isinstance(weights, dict | str | None) or (
            isinstance(weights, str) and weights != "balanced"
        ):
            raise ValueError(
                f"class_weight must be 'balanced', a dict or None; got {weights!r}."
            )
        if not isinstance(self.undetermined_label, str | int | np.integer | None):
            raise ValueError(
                "undetermined_label must be a string, an integer or None; got "
                f"{self.undetermined_label!r}."
            )
        check_seed(self.random_state)
        check_flag("morphology", self.morphology)
        check_number(
            "min_seconds", self.min_seconds, at_least=0, at_most=30, optional=True
        )

    @property
    def pipeline_(self) -> Any:
        """The fitted steps from the features to the classes."""
        check_is_fitted(self)
        return self._model.pipeline_

    def _table_model(self) -> TableClassifier:
        """Return the unfitted model that `fit` trains on `_measure_rows(X)`."""
        return TableClassifier(
            _default_estimator() if self.estimator is None else self.estimator,
            sampler=self.sampler,
            selector=self.selector,
            class_weight=self.class_weight,
            undetermined_label=self.undetermined_label,
            random_state=self.random_state,
        )

    def _adopt(self, model: TableClassifier, longest: float, edition: int) -> Self:
        """Become fitted, with a model of rows that lasted up to `longest` seconds."""
        self._model, self._edition, self._waveform_network = model, edition, None
        self.classes_ = model.classes_
        self.feature_names_ = np.array(self._column_names(), dtype=object)
        self.window_seconds_ = _window_seconds(longest)
        return self

    def _upgrade(self, pickle_format: int) -> None:
        if pickle_format == 1 and hasattr(self, "_model"):
            self._edition = 1

    def _fitted_model(self) -> TableClassifier:
        """Return what was learned, under the parameters as they are now."""
        check_is_fitted(self)
        if bool(self.morphology) != (self.feature_names_.size > len(feature_names())):
            raise ValueError(
                f"This model was fitted with morphology={not self.morphology}. Set that "
                "back, or fit it again."
            )
        model = copy(self._model)
        model.undetermined_label = self.undetermined_label
        return model

    def _meter(self) -> RhythmMeter:
        return RhythmMeter(self.min_seconds, self._edition)

    def _would_cut(self, X: Rows, splits: Iterable[tuple[IntArray, IntArray]]) -> bool:
        """Tell whether a model of any split's training rows would cut up a test row."""
        seconds = np.array(list(map(_unpadded_seconds, self._check_rows(X))))
        windows = (
            (_window_seconds(seconds[train].max()), test) for train, test in splits
        )
        return any(
            seconds[test].max() >= _CUT_FROM * min(window, STRETCH_SECONDS)
            for window, test in windows
            if window is not None
        )

    def _column_names(self) -> list[str]:
        shapes = _morphology()._column_names() if self.morphology else []
        return [*feature_names(), *shapes]

    def _measure_rows(self, X: Rows) -> FloatArray:
        """Return the features of each row for training; nothing is learned."""
        beats, shapes = self._find_beats(X)
        measure = RhythmMeter(self.min_seconds).whole
        return np.hstack([np.vstack(map_chunks(measure, beats, self.n_jobs)), shapes])

    def _is_thread_safe(self) -> bool:
        """Tell whether `pipeline_` is free of users' parts, which may keep a state."""
        return self.estimator is None and self.selector is None

    def _network_for(self, ecg: ECG | ECGSource) -> Arrays | None:
        is_fit = ecg.species == HUMAN and ecg.n_samples >= SHORTEST_ECG * ecg.fs - 1
        return self._waveform_network if is_fit else None

    def _read_waveform(self, source: ECGSource, beats: RRSeries) -> Reading | None:
        """Return None if this model judges such an ECG by its intervals alone."""
        network = self._network_for(source)
        return None if network is None else read_waveform(source, beats, network)

    def _score_rows(self, X: Rows, decide: bool) -> FloatArray:
        as_votes = decide and not self._model.least_probability
        if self._waveform_network is None:
            return self._score_intervals(X, as_votes)
        records = self._check_rows(X)
        ecgs = {
            row: record._unpadded()
            for row, record in enumerate(records)
            if isinstance(record, ECG) and self._network_for(record._unpadded())
        }
        scores = np.empty((len(records), self.classes_.size))
        if ecgs:
            detector, rows = self._detector(), list(ecgs.values())
            judge = partial(judge_row, self._waveform_network, detector)
            workers = detector._workers_for(rows)
            judged = np.array(map_rows(judge, rows, self.n_jobs, workers))
            scores[list(ecgs)] = as_verdicts(judged) if decide else judged
        if others := [row for row in range(len(records)) if row not in ecgs]:
            scores[others] = self._score_intervals(
                [records[i] for i in others], as_votes
            )
        return scores

    def _detector(self) -> Any:
        return RPeakDetector() if self.detector is None else self.detector

    def _score_intervals(self, X: Rows, as_votes: bool) -> FloatArray:
        scorer = RowScorer(
            self._model,
            self.window_seconds_,
            self._meter(),
            as_votes,
            self._is_thread_safe(),
        )
        beats, shapes = self._find_beats(X)
        beats = without_unlearned(beats, self._learned_species)
        shapes[[row.species not in self._learned_species for row in beats]] = np.nan
        return scorer.score(beats, shapes, self.n_jobs)

    def _find_beats(self, X: Rows) -> tuple[Sequence[RRSeries], FloatArray]:
        """Return the beats of each row, and its morphology features if asked for."""
        records = self._check_rows(X)
        self._warn_of_species(records)
        ecgs = [record for record in records if isinstance(record, ECG)]
        if self.morphology and len(ecgs) < len(records):
            raise TypeError(
                "morphology=True needs ECG rows, but got intervals. Pass ECG(signal, "
                "fs) records, set fs for plain ECG arrays, or set morphology=False."
            )
        detector = self._detector()
        if self.morphology:
            pairs = map_rows(partial(_beats_and_shapes, detector), ecgs, self.n_jobs)
            beats, shapes = zip(*pairs, strict=True)
            return beats, tabulate(shapes, _morphology()._column_names())
        if ecgs:
            workers = detector._workers_for(ecgs)
            found = iter(
                map_rows(detector._transform_record, ecgs, self.n_jobs, workers)
            )
            records = [next(found) if isinstance(row, ECG) else row for row in records]
        return records, np.empty((len(records), 0))


def _unpadded_seconds(record: ECG | RRSeries) -> float:
    if isinstance(record, ECG):
        return record._unpadded().duration
    return valid_span(record)


def _window_seconds(longest: float) -> float | None:
    return float(longest) if longest < _CUT_FROM * STRETCH_SECONDS else None


def _beats_and_shapes(detector: Any, ecg: ECG) -> tuple[RRSeries, dict[str, float]]:
    beats = detector._transform_record(ecg)
    return beats, _morphology()._measure_beats(ecg, beats)


def _default_estimator() -> Any:
    from sklearn import ensemble

    boosted = ensemble.HistGradientBoostingClassifier(
        max_leaf_nodes=16,
        max_features=0.15,
        max_bins=63,
        l2_regularization=5,
        early_stopping=False,
    )
    # Boosting makes no split in under 40 rows, so a small study rests on the forest.
    forest = ensemble.ExtraTreesClassifier(min_samples_leaf=2, max_features=0.25)
    with config_context(enable_metadata_routing=True):
        for member in (boosted, forest):
            member.set_fit_request(sample_weight=True)
    return ensemble.VotingClassifier(
        [("boosted", boosted), ("forest", forest)], voting="soft"
    )


def _morphology() -> Any:
    from hrvlearn.features._morphology import MorphologyFeatures

    return MorphologyFeatures()
