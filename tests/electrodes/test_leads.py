"""Clinical montages: chains of leads, two ears, and sites beside the 10-05 system."""

from itertools import pairwise

import mne
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

import mne_laplace as ml
from mne_laplace.cli import main
from mne_laplace.simulation import make_info
from testbed import positions
from tests.support import refuses, seeds, warns

SITES = [
    "Fp1",
    "Fp2",
    "F7",
    "F3",
    "Fz",
    "F4",
    "F8",
    "T7",
    "C3",
    "Cz",
    "C4",
    "T8",
    "O1",
    "O2",
]
TRUTH = dict(
    zip(
        [*SITES, "M1", "M2", "Ref"], np.random.default_rng(0).normal(0, 1e-5, (17, 400))
    )
)
CHAIN = [f"{a}-{b}" for a, b in pairwise(SITES)]
TWO_EARS = [f"{site}-M{1 + n % 2}" for n, site in enumerate(SITES)]


def record(leads):
    data = [TRUTH[a] - TRUTH[b] for a, b in (lead.split("-") for lead in leads)]
    return mne.io.RawArray(data, mne.create_info(leads, 100.0, "eeg"))


def assert_potentials(inst, sites=SITES):
    assert sorted(inst.copy().pick("eeg").ch_names) == sorted(sites)
    got = inst.get_data(sites).reshape(-1, len(sites), len(inst.times))
    got = (
        np.hstack(got)
        - np.array([TRUTH[site] for site in sites])[:, : got.size // len(sites)]
    )
    assert np.ptp(got, axis=0).max() < 1e-11


@given(seeds, st.integers(0, 3))
def test_any_connected_leads_give_the_potentials(seed, n_loops):
    rng = np.random.default_rng(seed)
    order = rng.permutation(SITES)
    pairs = [(order[n], order[rng.integers(n)]) for n in range(1, len(order))]
    pairs += [rng.choice(SITES, 2, replace=False) for _ in range(n_loops)]
    leads = list(dict.fromkeys("-".join(rng.permutation(pair)) for pair in pairs))
    raw = record(leads)
    assert_potentials(ml.prepare_eeg(raw))
    assert raw.ch_names == leads


@pytest.mark.parametrize("leads", [CHAIN, [*TWO_EARS, "M1-M2"], [*TWO_EARS, "M2-M1"]])
def test_every_kind_of_recording(leads, tmp_path):
    raw = record(leads)
    raw.save(tmp_path / "x_raw.fif", fmt="double")
    read = ml.read_eeg(tmp_path / "x_raw.fif")
    assert not read.preload
    epochs = mne.make_fixed_length_epochs(raw, 1)
    on_disk = mne.io.read_raw(tmp_path / "x_raw.fif")
    assert ml.prepare_eeg(on_disk, copy=False) is on_disk
    evoked = ml.prepare_eeg(epochs[0].average())
    epochs = ml.prepare_eeg(epochs)
    for inst in read, on_disk, epochs, evoked, epochs[0].average():
        assert_potentials(inst)
        assert_potentials(ml.prepare_eeg(inst))
        ml.compute_spline_laplacian(inst, lambda2=1e-5)
    assert (
        main(["run", str(tmp_path / "x_raw.fif"), "--df", "9", "--out", str(tmp_path)])
        == 0
    )
    assert (tmp_path / "x_report.html").exists()


def test_leads_that_mne_made_keep_their_positions():
    raw = ml.prepare_eeg(record([f"{site}-Ref" for site in SITES]))
    bipolar = mne.set_bipolar_reference(raw, SITES[:-1], SITES[1:])
    back = ml.prepare_eeg(bipolar)
    assert_potentials(back)
    assert_allclose(
        positions(back.reorder_channels(SITES).info), positions(raw.info), atol=2e-3
    )


def test_lone_leads_are_set_aside():
    common = [f"{site}-Ref" for site in SITES]
    raw = ml.prepare_eeg(record([*common, "M2-M1", "Fp1-Fp2"]))
    assert raw.get_channel_types()[-2:] == ["misc"] * 2
    assert_potentials(raw)
    with warns("stray-leads") as heard:
        assert_potentials(ml.prepare_eeg(record([*common[:-2], "O1-O2"])), SITES[:-2])
    assert heard[0].values["names"] == ["O1-O2"]


@pytest.mark.parametrize(
    ("leads", "named"),
    [(TWO_EARS, "'Fp1-M1'.*; 'Fp2-M2'"), (CHAIN[:6] + CHAIN[7:], "'T7-C3'")],
)
def test_unconnected_sets_are_refused_by_name(leads, named):
    with refuses("unconnected-leads") as caught:
        ml.prepare_eeg(record(leads))
    assert caught.match(named)


def test_a_bad_lead_spoils_no_other_electrode():
    raw = record([*CHAIN, "O2-Fp1"])
    raw["C3-Cz"] = np.nan
    raw.info["bads"] = ["C3-Cz"]
    assert_potentials(ml.prepare_eeg(raw))
    with refuses("leads-beyond-bad-ones"):
        ml.prepare_eeg(raw.drop_channels("O2-Fp1"))
    raw = record([*TWO_EARS, "M1-M2"])
    raw.info["bads"] = ["Fp2-M2"]
    assert ml.prepare_eeg(raw).info["bads"] == ["Fp2"]


def test_an_annotation_follows_its_lead():
    raw = record([*TWO_EARS, "M1-M2"])
    raw.set_annotations(mne.Annotations(1, 1, "BAD_ear", ch_names=[["M1-M2"]]))
    (named,) = ml.prepare_eeg(raw).annotations.ch_names
    assert set(named) - {"M1-M2"} in ({*SITES[::2]}, {*SITES[1::2]})


def test_sites_beside_the_system():
    beside = {"T1": "FT9", "T2": "FT10", "CB1": "I1", "CB2": "I2"}
    info = mne.create_info([*SITES, *beside, *beside.values()], 100.0, "eeg")
    raw = ml.prepare_eeg(mne.io.RawArray(np.zeros((22, 2)), info))
    gaps = np.linalg.norm(
        np.subtract(*positions(raw.info)[14:].reshape(2, 4, 3)), axis=1
    )
    assert (gaps > 0.002).all() and (gaps < 0.01).all()


@pytest.mark.parametrize("cap", ["biosemi128", "GSN-HydroCel-129"])
def test_counted_labels_show_a_turned_table(cap, tmp_path):
    info = make_info(cap)
    lines = [
        f"{n},{y},{-x},{z}" for n, (x, y, z) in zip(info["ch_names"], positions(info))
    ]
    (tmp_path / "cap.csv").write_text("\n".join(lines))
    with warns("axes-changed"):
        raw = ml.prepare_eeg(
            mne.io.RawArray(np.zeros((len(lines), 2)), info), tmp_path / "cap.csv"
        )
    assert_allclose(positions(raw.info), positions(info), atol=1e-7)


def test_polhemus(data):
    path = data / "devices" / "polhemus72.elp"
    names = [name.upper() for name in SITES]
    raw = ml.prepare_eeg(record([f"{site}-Ref" for site in SITES]), path)
    assert raw.ch_names == names
    theirs = mne.channels.read_dig_polhemus_isotrak(path, [str(n) for n in range(70)])
    known = mne.channels.transform_to_head(theirs).get_positions()["ch_pos"]
    assert_allclose(positions(raw.info)[0], known["1"], atol=1e-6)


def test_the_lead_between_the_ears_of_a_public_set(data):
    raw = ml.read_eeg(data / "arithmetic" / "Subject00_2.edf")
    assert len(raw.copy().pick("eeg").ch_names) == 19 and not raw.preload
    assert raw.get_channel_types("EEG A2-A1") == ["misc"]


def test_a_digitised_channel_of_unknown_reference_is_set_aside():
    raw = record([*TWO_EARS, "M1-M2", "M1-Ref"]).rename_channels({"M1-Ref": "X9"})
    for channel, point in zip(raw.info["chs"], positions(make_info("biosemi16"))):
        channel["loc"][:3] = point
    with warns("far-from-sites", "stray-leads") as heard:
        assert_potentials(ml.prepare_eeg(raw))
    assert "X9" in heard[1].values["names"]
