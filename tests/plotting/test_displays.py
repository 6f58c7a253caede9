import io

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure
from numpy.testing import assert_allclose, assert_array_equal

import hrvlearn
from hrvlearn import ECG, RRSeries, plotting
from tests.drawn_ecg import STEADY, draw_ecg

RNG = np.random.default_rng(0)
SINUS = 800 + 30 * np.sin(0.5 * np.arange(1200)) + RNG.normal(0, 8, 1200)
ECTOPIC = SINUS.copy()
ECTOPIC[50::100], ECTOPIC[51::100] = 500, 1100
RR_DISPLAYS = [
    plotting.TachogramDisplay,
    plotting.PoincareDisplay,
    plotting.SpectrumDisplay,
    plotting.HistogramDisplay,
    plotting.SymbolWordsDisplay,
    plotting.RhythmTimelineDisplay,
]


@pytest.fixture
def ax():
    return Figure(dpi=40).subplots()


def line(ax, label):
    (found,) = (line for line in ax.lines if line.get_label().startswith(label))
    return found.get_xydata()


def legend(ax):
    return [text.get_text() for text in ax.get_legend().get_texts()]


def measured(step, series):
    return dict(
        zip(step.get_feature_names_out(), step._table([series])[0], strict=True)
    )


@pytest.mark.parametrize("display", RR_DISPLAYS)
@pytest.mark.parametrize(
    "series",
    [[], [800], [800] * 200, RRSeries([800, 810, 790], valid=[False] * 3)],
    ids=["empty", "one", "constant", "invalid"],
)
def test_any_series_renders_without_pyplot(display, series, ax):
    drawn = display.from_record(series, ax=ax)
    ax.figure.savefig(io.BytesIO())
    assert drawn.ax_ is ax
    assert ax.get_xlabel()
    assert not plt.get_fignums()


@pytest.mark.parametrize("display", RR_DISPLAYS)
def test_a_list_of_recordings_is_refused(display, ax):
    with pytest.raises(TypeError, match="draws one recording"):
        display.from_record([RRSeries(SINUS)], ax=ax)


def test_without_axes_a_figure_is_opened():
    display = plotting.HistogramDisplay.from_record(SINUS)
    assert plt.get_fignums() == [display.figure_.number]
    plt.close(display.figure_)


def test_ecg_marks_are_those_of_the_steps(ax):
    ecg = draw_ecg()
    plotting.ECGDisplay.from_record(ecg, start=5, stop=10, ax=ax)
    p_peaks = hrvlearn.WaveDelineator().transform([ecg])[0].p_peak
    assert_allclose(line(ax, "P")[:, 0], p_peaks[(p_peaks > 5) & (p_peaks < 10)])
    assert_allclose(line(ax, "Beat")[:, 0], STEADY[6:12], atol=0.004)
    assert_allclose(line(ax, "Beat")[:, 1], 1.2, atol=0.15)
    assert ax.get_xlim() == (5, 10)


def test_ecg_shows_offset_labels_and_invalid_intervals(ax):
    beats = RRSeries.from_beats([1, 2, 3], ["N", "V", "N"], valid=[True, False])
    plotting.ECGDisplay(draw_ecg(), beats=beats, offset=100).plot(ax)
    assert_array_equal(line(ax, "Beat")[:, 0], [101, 102, 103])
    assert [text.get_text() for text in ax.texts] == ["V"]
    assert tuple(ax.collections[0].get_paths()[0].get_extents().intervalx) == (102, 103)


def test_a_long_ecg_is_thinned_but_keeps_its_spike(ax):
    signal = np.zeros(2_000_000)
    signal[1_234_567] = 3
    plotting.ECGDisplay(ECG(signal, 250)).plot(ax)
    x, y = ax.lines[0].get_data()
    assert x.size <= 4000
    assert x[y == 3] == pytest.approx([1_234_567 / 250 / 3600], abs=0.002)
    assert ax.get_xlabel() == "Time (h)"


def test_ecg_mistakes_name_the_mend(ax):
    with pytest.raises(TypeError, match=r"ECG\(signal, fs\)"):
        plotting.ECGDisplay.from_record(np.zeros(1000), ax=ax)
    with pytest.raises(ValueError, match="start, in s,"):
        plotting.ECGDisplay.from_record(draw_ecg(), start=500, ax=ax)


def test_tachogram_shows_what_a_filter_rejected(ax):
    step = hrvlearn.EDBSCANFilter()
    display = plotting.TachogramDisplay.from_estimator(step, ECTOPIC, ax=ax)
    assert not display.series.valid[50]
    assert_array_equal(line(ax, "Rejected")[:, 1], ECTOPIC[~display.series.valid])
    assert_array_equal(np.isnan(ax.lines[0].get_ydata()), ~display.series.valid)


def test_tachogram_follows_a_corrector_that_inserts_a_beat(ax):
    missed = np.concatenate([SINUS[:100], [SINUS[100:102].sum()], SINUS[102:200]])
    step = hrvlearn.LipponenFilter(action="replace")
    plotting.TachogramDisplay.from_estimator(step, missed, ax=ax)
    assert_allclose(line(ax, "Rejected")[:, 1], [missed[100]])
    assert_allclose(line(ax, "Replaced")[:, 1], [missed[100] / 2] * 2)


def test_a_dropout_does_not_set_the_tachogram_s_scale(ax):
    series = RRSeries([800, 810, 60_000, 790], valid=[True, True, False, True])
    plotting.TachogramDisplay.from_record(series, ax=ax)
    assert legend(ax) == ["Gap"]
    assert ax.get_ylim()[1] < 1000


def test_poincare_ellipse_and_box_have_the_sizes_of_the_features(ax):
    plotting.PoincareDisplay.from_estimator(hrvlearn.EDBSCANFilter(), ECTOPIC, ax=ax)
    kept = hrvlearn.EDBSCANFilter().transform([ECTOPIC])[0]
    values = measured(hrvlearn.PoincareFeatures(), kept)
    for label, along, across in [
        ("SD1", 2 * values["sd2"], 2 * values["sd1"]),
        ("L ", values["extent_l"], values["extent_t"]),
    ]:
        x, y = line(ax, label)[:100].T / np.sqrt(2)
        assert_allclose([np.ptp(y + x), np.ptp(y - x)], [along, across], rtol=1e-3)
    assert {"Sinus", "Other clusters"} <= set(legend(ax))


@pytest.mark.parametrize("method", ["welch", "lomb_scargle", "burg"])
def test_the_filled_area_of_a_band_is_its_power(method, ax):
    step = hrvlearn.FrequencyDomainFeatures(method=method)
    plotting.SpectrumDisplay.from_record(SINUS, features=step, ax=ax)
    power = measured(step, SINUS)["lf_power"]
    x, y = ax.collections[1].get_paths()[0].vertices.T
    assert abs(np.trapezoid(y, x)) == pytest.approx(power, rel=0.01)
    assert legend(ax)[1] == f"LF {power:.0f} ms²"


def test_a_band_that_the_series_is_too_short_for_is_not_drawn(ax):
    assert list(plotting.SpectrumDisplay.from_record(SINUS[:100], ax=ax).bands) == [
        "hf"
    ]


def test_the_base_of_the_histogram_s_triangle_is_tinn(ax):
    display = plotting.HistogramDisplay.from_record(SINUS, ax=ax)
    tinn = measured(hrvlearn.GeometricFeatures(), SINUS)["tinn"]
    assert np.ptp(line(ax, "TINN")[:, 0]) == pytest.approx(tinn)
    assert display.counts.sum() == SINUS.size


def test_word_bars_sum_to_the_features(ax):
    plotting.SymbolWordsDisplay.from_record(ECTOPIC, ax=ax)
    near, far, mixed = (bars.datavalues.sum() for bars in ax.containers)
    values = measured(hrvlearn.SymbolicDynamicsFeatures(), ECTOPIC)
    assert_allclose([near, far], [100 * values["wpsum02"], 100 * values["wpsum13"]])
    assert near + far + mixed == pytest.approx(100)


def test_the_timeline_draws_each_episode_in_its_lane(ax):
    series = np.concatenate([SINUS[:600], RNG.uniform(400, 1000, 600)])
    episodes = plotting.RhythmTimelineDisplay.from_record(
        series, ax=ax
    ).timeline.episodes
    (af,) = episodes.loc[episodes["rhythm"] == "AF", ["start", "stop"]].to_numpy()
    box = ax.collections[3].get_paths()[0].get_extents()
    assert_allclose(60 * box.intervalx, af)
    assert ax.get_yticklabels()[round(box.intervaly.mean())].get_text().startswith("AF")


def test_features_by_class_have_units_and_leave_text_as_text(ax):
    step = hrvlearn.HRVFeatures(features=["rmssd", "mean_hr"])
    X, y = [SINUS, SINUS, ECTOPIC], ["$a^$", "$a^$", "b"]
    display = plotting.FeaturesByClassDisplay.from_estimator(step, X, y, ax=ax)
    display.figure_.savefig(io.BytesIO())
    assert [panel.get_ylabel() for panel in display.axes_] == [
        "rmssd (ms)",
        "mean_hr (bpm)",
    ]
    assert display.figure_.axes == list(display.axes_)


def test_with_groups_a_dot_is_a_subject(ax):
    table = pd.DataFrame({"x": [1, 3, np.nan, 10, 20]}, index=[9, 8, 7, 6, 5])
    y = pd.Series(list("aaabb"))
    plotting.FeaturesByClassDisplay.from_features(
        table, y, groups=[1, 1, 2, 3, 4], ax=ax
    )
    dots = [list(line.get_ydata()) for line in ax.lines if line.get_marker() == "o"]
    assert dots == [[2], [10, 20]]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"y": ["a"]}, "y needs a value"),
        ({"y": ["a", None]}, "y needs a value"),
        ({"features": ["z"]}, "has no"),
        ({"features": None}, "not numbers"),
    ],
)
def test_features_by_class_mistakes(options, message, ax):
    table = pd.DataFrame({"x": [1, 2], "file": ["p", "q"]})
    options = {"y": ["a", "b"], "features": "x", **options}
    with pytest.raises(ValueError, match=message):
        plotting.FeaturesByClassDisplay.from_features(table, ax=ax, **options)


@pytest.mark.parametrize(
    ("fall", "scale"), [(0, "linear"), (20, "linear"), (400, "log")]
)
def test_the_spectrum_is_logarithmic_if_a_trend_dwarfs_the_bands(ax, fall, scale):
    series = SINUS - np.linspace(0, fall, SINUS.size)
    assert "ulf" not in plotting.SpectrumDisplay.from_record(series, ax=ax).bands
    assert ax.get_yscale() == scale
    ax.clear()
    assert not plotting.SpectrumDisplay.from_record(series, log=False, ax=ax).log


def test_the_spectrum_leaves_out_a_band_above_the_beats(ax):
    step = hrvlearn.FrequencyDomainFeatures(hf_band=(1, 2))
    display = plotting.SpectrumDisplay.from_record(SINUS, features=step, ax=ax)
    assert list(display.bands) == ["vlf", "lf"]
