"""The classifier of heart rhythm."""

from collections.abc import Sequence
from functools import partial
from typing import Any, ClassVar, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray
from sklearn.base import ClassifierMixin
from sklearn.utils.metaestimators import available_if
from sklearn.utils.validation import check_is_fitted

from hrvlearn._base import RecordEstimator
from hrvlearn._parallel import map_chunks, map_rows
from hrvlearn._params import check_component, check_flag, check_number, check_seed
from hrvlearn._typing import FloatArray, Rows
from hrvlearn.features._base import tabulate
from hrvlearn.features._stretches import STRETCH_SECONDS
from hrvlearn.models._rhythm_features import (
    feature_names,
    measure_whole,
)
from hrvlearn.models._rhythm_scoring import RowScorer
from hrvlearn.models._table_classifier import (
    TableClassifier,
    gives_probabilities,
)
from hrvlearn.records._ecg import ECG
from hrvlearn.records._rows import RowKind
from hrvlearn.records._rr_series import RRSeries

# A row is cut in two from this many times the length of a window.
_CUT_FROM = 1.5


class RhythmClassifier(ClassifierMixin, RecordEstimator):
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
        Resamples the training rows, after selection.
    selector : transformer, default=None
        Selects among the features, such as ``SelectKBest(k=20)``.
    class_weight : "balanced", dict or None, default="balanced"
        Weights of the classes, after resampling. Rows are repeated for an estimator
        that takes no sample weights.
    morphology : bool, default=False
        Whether to add `MorphologyFeatures`; all rows must then be ECG.
    detector : RPeakDetector, default=None
        Finds the beats of ECG rows; by default ``RPeakDetector()``.
    min_seconds : float, default=5
        A row is not judged by its intervals if under five are valid, or if those with
        two valid neighbours cover less than this time in s (at most 30). Unless
        `morphology` can judge it, it is then left out of training and undetermined in
        prediction, with a warning.
    undetermined_label : str or int, default=None
        What `predict` gives for an undetermined row, whose probabilities are then NaN.
        With None it gets the commonest class and the class shares of the training
        data, so that every scorer can run.
    fs : float, default=None
        Sampling rate in Hz of rows that are plain ECG arrays. With None, plain arrays
        are intervals in ms.
    random_state : int, RandomState or None, default=0
        Seeds the estimator, sampler and selector where they have no seed of their own.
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
        If all training rows were under 90 s, the longest of them in s; a longer row is
        then cut into such windows, whose probabilities are averaged. If None, the
        features are averaged over the minutes of each row.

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

    def __init__(
        self,
        *,
        estimator: Any = None,
        sampler: Any = None,
        selector: Any = None,
        class_weight: str | dict[Any, float] | None = "balanced",
        morphology: bool = False,
        detector: Any = None,
        min_seconds: float = 5,
        undetermined_label: str | int | None = None,
        fs: float | None = None,
        random_state: int | np.random.RandomState | None = 0,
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
        self.n_jobs = n_jobs

    def fit(self, X: Rows, y: ArrayLike) -> Self:
        """Learn the classes.

        Parameters
        ----------
        X : list, 1-D object array, Series, one-column DataFrame or 2-D array
            One ECG or series of intervals a row.
        y : array-like of shape (n_rows,)
            The class of each row.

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
        model = self._table_model().fit(self._measure_rows(records), y)
        return self._adopt(model, max(record.duration for record in records))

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
        check_is_fitted(self)
        return self._model.labels_from(self._score_rows(X, as_votes=True))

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
        check_is_fitted(self)
        return self._model.filled(self._score_rows(X, as_votes=False))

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
        check_number("min_seconds", self.min_seconds, at_least=0, at_most=30)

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

    def _adopt(self, model: TableClassifier, longest: float) -> Self:
        """Become fitted, with a model of rows that lasted up to `longest` seconds."""
        self._model = model
        self.classes_, self.pipeline_ = model.classes_, model.pipeline_
        self.feature_names_ = np.array(self._column_names(), dtype=object)
        is_short = longest < _CUT_FROM * STRETCH_SECONDS
        self.window_seconds_ = float(longest) if is_short else None
        return self

    def _column_names(self) -> list[str]:
        shapes = _morphology()._column_names() if self.morphology else []
        return [*feature_names(), *shapes]

    def _measure_rows(self, X: Rows) -> FloatArray:
        """Return the features of each row; nothing is learned."""
        beats, shapes = self._find_beats(X)
        measure = partial(measure_whole, min_seconds=self.min_seconds)
        return np.hstack([np.vstack(map_chunks(measure, beats, self.n_jobs)), shapes])

    def _is_thread_safe(self) -> bool:
        """Tell whether `pipeline_` is free of users' parts, which may keep a state."""
        return self.estimator is None and self.selector is None

    def _score_rows(self, X: Rows, as_votes: bool) -> FloatArray:
        scorer = RowScorer(
            self._model,
            self.window_seconds_,
            self.min_seconds,
            as_votes,
            self._is_thread_safe(),
        )
        return scorer.score(*self._find_beats(X), self.n_jobs)

    def _find_beats(self, X: Rows) -> tuple[Sequence[RRSeries], FloatArray]:
        """Return the beats of each row, and its morphology features if asked for."""
        from hrvlearn.ecg._detector import RPeakDetector

        records = self._check_rows(X)
        ecgs = [record for record in records if isinstance(record, ECG)]
        if self.morphology and len(ecgs) < len(records):
            raise TypeError(
                "morphology=True needs ECG rows, but got intervals. Pass ECG(signal, "
                "fs) records, set fs for plain ECG arrays, or set morphology=False."
            )
        detector = RPeakDetector() if self.detector is None else self.detector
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
    return ensemble.VotingClassifier(
        [("boosted", boosted), ("forest", forest)], voting="soft"
    )


def _morphology() -> Any:
    from hrvlearn.features._morphology import MorphologyFeatures

    return MorphologyFeatures()
