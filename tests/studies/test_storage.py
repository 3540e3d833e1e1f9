"""How a study was stored never changes its result."""

import tempfile
from functools import cache
from pathlib import Path

import mne
import numpy as np
import pandas as pd
import pytest
from hypothesis import example, given, settings, strategies
from numpy.testing import assert_allclose

import mne_laplace as ml
from mne_laplace.cli import main
from testbed import rhythm_recording

ANALYSES = {
    "power": {"band": (8, 13), "window": (0.25, 1.75)},
    "average": {"window": (-0.125, 0.5), "sfreq": 64},
}
WAYS = ("reference", "order", "rate", "date", "edf", "vhdr", "runs", "rows")


@cache
def recorded(seed):
    return rhythm_recording(seed, n_trials=8).filter(None, 22, verbose="error")


def store(raw, ways, stem, rng):
    """Write a recording in some ways, and return its files."""
    raw = raw.copy()
    if "reference" in ways:
        raw.set_eeg_reference([str(rng.choice(raw.ch_names))])
    if "order" in ways:
        raw.reorder_channels(rng.permutation(raw.ch_names).tolist())
    if "rate" in ways:
        raw.resample(int(rng.choice([100, 128, 250])), npad=64)
    if "date" in ways:
        raw.set_meas_date(float(rng.integers(7e8, 1.5e9)))
    runs = [raw]
    if "runs" in ways:  # between two trials
        runs = [raw.copy().crop(0, 8.8125, include_tmax=False), raw.crop(8.8125)]
    suffix = next((one for one in ("edf", "vhdr") if one in ways), "fif")
    paths = [Path(f"{stem}_{number}_raw.{suffix}") for number in range(len(runs))]
    for run, path in zip(runs, paths):
        if suffix == "fif":
            run.save(path)
        else:
            run.export(path, verbose="error")
    return paths


def compare(rows, folder, analysis, **options):
    pd.DataFrame(rows).to_csv(folder / "design.csv", index=False)
    return ml.compare_study(
        ml.read_study(folder / "design.csv"),
        **{"events": ["move", "rest"], "read_options": {"montage": "biosemi32"}}
        | ANALYSES[analysis]
        | options,
        verbose="error",
    )


@cache
def effects(ways, analysis, seed):
    rng = np.random.default_rng(seed)
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        rows = [
            {"file": path, "subject": f"s{n}", "group": "ab"[n % 2]}
            for n in range(8)
            for path in store(recorded(n), ways, folder / str(n), rng)
        ]
        rows = list(rng.permutation(rows)) if "rows" in ways else rows
        compare(rows, folder, analysis).save(folder / "out", report=False)
        table = pd.read_csv(folder / "out/effects.csv")
    return table.sort_values(["effect", "place"], kind="stable").reset_index(drop=True)


@pytest.mark.filterwarnings("ignore::RuntimeWarning")
@pytest.mark.parametrize("analysis", ANALYSES)
@settings(max_examples=5)
@given(
    ways=strategies.frozensets(strategies.sampled_from(WAYS), min_size=2),
    seed=strategies.integers(0, 99),
)
@example(ways=frozenset({"reference", "order", "date", "runs", "rows"}), seed=0)
@example(ways=frozenset(WAYS), seed=0)
def test_the_table_of_effects_is_the_same(analysis, ways, seed):
    expected = effects(frozenset(), analysis, 0)
    found = effects(ways, analysis, seed)
    names = ["effect", "contrast", "place"]
    assert found[names].equals(expected[names])
    # GCV weighs two runs a little otherwise than their whole, by 0.001 dB.
    is_exact = not ways & {"rate", "edf"}
    limit = 0.1 if analysis == "power" else 0.01 * expected.estimate.abs().max()
    assert_allclose(
        found.estimate, expected.estimate, atol=limit * (0.02 if is_exact else 1)
    )
    assert_allclose(
        found.p_corrected, expected.p_corrected, atol=0.01 if is_exact else 0.1
    )


@pytest.mark.filterwarnings("ignore::RuntimeWarning")
@pytest.mark.parametrize("analysis", ANALYSES)
@pytest.mark.parametrize("factor", ["session", "group"])
def test_the_same_data_stored_differently_do_not_differ(analysis, factor, tmp_path):
    rng = np.random.default_rng(0)
    rows = [
        {"file": path, "subject": f"{n}{level * (factor == 'group')}", factor: level}
        for n in range(8)
        for level, ways in (("a", ()), ("b", WAYS))
        for path in store(recorded(n), ways, tmp_path / f"{n}{level}", rng)
    ]
    result = compare(rows, tmp_path, analysis)
    assert not result.left_out
    assert result["condition"].p_corrected.min() < 0.05
    for name in factor, f"{factor}:condition":
        assert result[name].p_corrected.min() > 0.5
        assert result.tests[name].p_corrected.min() > 0.5


def test_real_movements_equal_a_script_of_plain_mne(data, tmp_path):
    files = sorted(data.glob("MNE-eegbci-data/**/S*R0[34].edf"))
    rows = [{"file": path, "subject": path.stem[:4]} for path in files]
    pd.DataFrame(rows).to_csv(tmp_path / "design.csv", index=False)
    command = (
        f"compare --design {tmp_path}/design.csv --events move=T1,T2 rest=T0 --band 8 30 "
        f"--window 0.5 3.5 --df 30 --no-report --out {tmp_path}/out"
    )
    assert main(command.split()) == 0
    found = pd.read_csv(tmp_path / "out/effects.csv").set_index("place")

    changes = []
    for pair in zip(files[::2], files[1::2]):
        raw = mne.concatenate_raws([ml.read_eeg(path).load_data() for path in pair])
        raw = ml.make_spline_laplacian(raw.info, df=30).apply(raw)
        epochs = mne.Epochs(raw, tmin=0.5, tmax=3.5, baseline=None, preload=True)
        move, rest = (
            epochs[names]
            .compute_psd("welch", 8, 30, n_fft=160, n_overlap=80, window="hann")
            .get_data()
            .mean(axis=(0, 2))
            for names in (["T1", "T2"], "T0")
        )
        changes.append(10 * np.log10(move / rest))
    assert_allclose(found.estimate[raw.ch_names], np.mean(changes, axis=0), atol=1e-6)
    assert (found.estimate[["C3", "C4"]] < -1).all()
    assert found.estimate.idxmin() in ("C3", "C4", "CP3", "CP4")
