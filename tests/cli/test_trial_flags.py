"""The flags for trials reach the cutter, and mean what MNE means by them."""

from pathlib import Path

import mne
import numpy as np
import pytest
from numpy.testing import assert_allclose

import mne_laplace as ml
from mne_laplace.cli import main
from testbed import rhythm_recording


@pytest.fixture
def raws(tmp_path, monkeypatch):
    """Three subjects, with the codes 1 and 2 on a trigger line whose bit 8 is stuck."""
    monkeypatch.chdir(tmp_path)
    raws = [rhythm_recording(seed, n_trials=8) for seed in range(3)]
    for number, raw in enumerate(raws):
        codes = np.full((1, raw.n_times), 256.0)
        codes[0, raw.time_as_index(raw.annotations.onset)] += [1, 2] * 4
        line = mne.io.RawArray(codes, mne.create_info(["STI"], 64, "stim"))
        raw.add_channels([line], force_update_info=True).set_annotations(None)
        raw.save(f"{number}_raw.fif", fmt="double")
    rows = [f"{number}_raw.fif,s{number}" for number in range(3)]
    Path("design.csv").write_text("\n".join(["file,subject", *rows]))
    return raws


def compare(flags):
    command = "compare --design design.csv --events 2 1 --df 20 --no-report --out out"
    return main([*command.split(), *flags.split()])


@pytest.mark.parametrize(
    ("words", "baseline"),
    [("none", None), ("0.25 0.5", (0.25, 0.5)), ("none 0", (None, 0))],
)
def test_a_baseline_and_a_mask_give_mnes_averages(raws, words, baseline):
    assert compare(f"--window -0.25 0.5 --trigger-mask 0xFF --baseline {words}") == 0
    own = []
    for raw in raws:
        events = mne.find_events(raw, mask=255, shortest_event=1)
        average = mne.Epochs(raw, events, 2, -0.25, 0.5, baseline).average()
        own.append(ml.compute_spline_laplacian(average, df=20).data)
    ours = mne.read_evokeds("out/means-ave.fif")[0]
    expected = np.mean(own, axis=0)
    got = ours.reorder_channels(average.ch_names).data
    assert_allclose(got, expected, atol=1e-5 * np.abs(expected).max())


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--baseline 0", "two times in seconds"),
        ("--baseline 0 -0.2", "earlier time first"),
        ("--trigger-mask 0", "positive number of 32 bits"),
        ("--n-permutations 1000000000", "between 1 and 1,000,000"),
    ],
)
def test_a_wrong_value_names_its_flag(flags, message, capsys):
    with pytest.raises(SystemExit, match="2"):
        compare(flags)
    last = capsys.readouterr().err.splitlines()[-1]
    assert message in last and flags.split()[0] in last
