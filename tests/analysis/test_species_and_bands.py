import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from hrvlearn import FrequencyDomainFeatures, RRSeries, analyze, measure_files
from hrvlearn.analysis._settings import Settings
from hrvlearn.datasets import load_manifest, simulate_rr
from hrvlearn.exceptions import SpeciesWarning
from tests.animals import drawn_ecg, sine_beats, sine_series

MOUSE_POWER = pytest.approx(2.6**2 / 2, rel=0.03)


def write(name, times):
    np.savetxt(name, 1000 * np.diff(times), "%.3f", header="RR (ms)", comments="")


def test_analyze_follows_the_species_and_says_what_does_not(run):
    write("mouse.txt", sine_beats(130, 3.12, 60))
    facts = json.loads(run("analyze mouse.txt --species mouse --json").stdout)
    assert facts["recording"]["species"] == "mouse"
    assert facts["hrv"]["hf_power"] == MOUSE_POWER
    assert facts["settings"]["steps"]["FrequencyDomainFeatures"]["hf_band"] == [1.24, 5]
    assert facts["rhythm"]["af_burden"] is None
    assert not {"lf_power", "hf_power"} & set(facts["too_short_for"])
    assert (list(facts["cautions"]), facts["warnings"]) == (["human_only"], [])
    assert "pnn50" in facts["cautions"]["human_only"]
    assert "rhythm is not judged" in facts["cautions"]["human_only"]


def test_a_record_keeps_or_takes_a_species():
    mouse = sine_series("mouse", seconds=60)
    assert analyze(mouse).hrv["hf_power"] == MOUSE_POWER
    unnamed = mouse.replace(species="human")
    assert analyze(unnamed, species="mouse").hrv["hf_power"] == MOUSE_POWER
    with pytest.raises(ValueError, match="is a mouse's"):
        analyze(mouse, species="rat")
    with pytest.warns(SpeciesWarning, match="too fast for a human"):
        result = analyze(unnamed)
    assert result.cautions[0] == "wrong_species"
    assert np.isnan([result.hrv["mean_hr"], result.timeline.af_burden]).all()


def test_the_report_of_an_animal_gives_its_bands():
    page = analyze(drawn_ecg(sine_beats(130, 3, 40) + 0.06, 0.01, "mouse")).to_html()
    assert "Power from 1.24 to 5 Hz." in page
    assert "in bins of 1 ms" in page
    assert 'alt="Spectrum"' in page
    assert "no model for the mouse" in page


def test_batches_and_manifests_take_the_species(run):
    write("mouse.txt", sine_beats(130, 3.12, 61))
    with pytest.warns(SpeciesWarning, match="pnn50"):
        table = measure_files("mouse.txt", species="mouse", window=30)
    assert table["hf_power"].tolist() == [MOUSE_POWER] * 2
    assert "pnn50" in run("features mouse.txt -o t.csv --species mouse").stderr
    assert pd.read_csv("t.csv")["hf_power"][0] == MOUSE_POWER
    run("features mouse.txt -o unnamed.csv")
    assert "--species" in pd.read_csv("unnamed.csv")["warning"][0]
    Path("labels.csv").write_text("path,label,subject\nmouse.txt,rest,m1\n")
    study = load_manifest("labels.csv", species="mouse", window=30)
    assert [row.species for row in study.data] == ["mouse"] * 2


def test_a_journal_knows_the_new_options_only_when_they_are_set():
    assert not {"species", "lf_band", "hf_band"} & set(Settings().options())
    human_band = FrequencyDomainFeatures(hf_band=(0.15, 0.4))
    default, stated = (
        Settings(species="rat", spectrum=step).describe()
        for step in (FrequencyDomainFeatures(), human_band)
    )
    assert default != stated
    assert (
        Settings(hf_band=[1, 2]).describe() == Settings(hf_band=(1.0, 2.0)).describe()
    )


def test_an_infants_breathing_gets_a_caution_and_a_band(run):
    write("infant.txt", sine_beats(420, 0.75, depth=15 / 420))
    assert analyze("infant.txt").cautions == ["above_bands"]
    assert analyze("infant.txt", features="rmssd").cautions == []
    facts = json.loads(run("analyze infant.txt --hf-band 0.24 1.04 --json").stdout)
    assert facts["cautions"] == {}
    assert facts["hrv"]["hf_power"] == pytest.approx(15**2 / 2, rel=0.1)
    table = measure_files("infant.txt", hf_band=(0.24, 1.04))
    assert table["hf_power"][0] == facts["hrv"]["hf_power"]


def test_a_meditators_breathing_gets_a_caution_and_a_band():
    slow = RRSeries.from_beats(sine_beats(900, 0.1, depth=0.1))
    assert analyze(slow).cautions == ["slow_breathing"]
    result = analyze(slow, lf_band=(0.04, 0.07), hf_band=(0.07, 0.4))
    assert result.cautions == []
    assert result.hrv["hf_power"] == pytest.approx(90**2 / 2, rel=0.02)


@pytest.mark.parametrize("seed", range(3))
def test_a_resting_adult_gets_no_caution(seed):
    assert analyze(simulate_rr(seconds=300, random_state=seed)).cautions == []


def test_bands_that_overlap_are_refused_before_a_file_is_read(run):
    refusal = run("analyze absent.txt --hf-band 0.07 0.4", status=1).stderr
    assert "Set the neighbouring band too" in refusal


def test_a_band_in_cycles_a_minute_is_refused_before_a_file_is_read(run):
    refusal = run("features absent.txt -o x.csv --hf-band 9 24", status=1).stderr
    assert "Bands are in Hz" in refusal


def test_a_band_above_the_beats_is_empty_and_the_commands_say_why(run, write_rr):
    write_rr("rest.txt")
    assert "in Hz" in run("features rest.txt -o x.csv --hf-band 1 2").stderr
    (row,) = pd.read_csv("x.csv").itertuples()
    assert np.isnan([row.hf_power, row.lf_hf_ratio]).all()
    assert "faster than 120 bpm" in row.warning
    facts = json.loads(run("analyze rest.txt --hf-band 1 2 --json").stdout)
    assert (facts["hrv"]["hf_power"], facts["warnings"]) == (None, [row.warning])
