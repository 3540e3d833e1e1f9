import mne
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import mne_laplace as ml
from mne_laplace.simulation import make_info
from testbed import info_at, positions
from tests.support import refuses, warns

SITES = ["Fp1", "Fp2", "F3", "F4", "C3", "Cz", "C4", "T7", "T8", "P7", "Pz", "O1"]


def bare(names):
    data = np.random.default_rng(0).normal(0, 1e-5, (len(names), 20))
    return mne.io.RawArray(data, mne.create_info(list(names), 100, "eeg"))


def at(points):
    return mne.io.RawArray(np.zeros((len(points), 5)), info_at(points))


@pytest.mark.parametrize(
    "spell",
    [
        str.upper,
        str.lower,
        " {} ".format,
        "{:.<4}".format,
        "EEG {}".format,
        "EEG_{}".format,
        "EEG {}-REF".format,
        "{}-LE".format,
        "{} - A1".format,
        "{}:G2".format,
        "{}_avg".format,
        lambda name: {"T7": "T3", "T8": "T4", "P7": "T5"}.get(name, name),
    ],
)
def test_spellings_give_the_same_sites(spell):
    raw = bare([spell(site) for site in SITES])
    prepared = ml.prepare_eeg(raw)
    assert prepared.ch_names == SITES
    template = make_info("standard_1005")
    assert_allclose(positions(prepared.info), positions(template, SITES), atol=1e-9)
    assert_array_equal(prepared.get_data(), raw.get_data())
    assert raw.get_montage() is None


def test_other_channels_are_retyped_and_the_unplaced_named():
    others = {
        "VEOG": "eog",
        "EEG LOC-A2": "eog",
        "EEG EKG1-REF": "ecg",
        "EMG chin": "emg",
        "Trigger": "stim",
        "Resp oro-nasal": "resp",
        "SaO2 X9": "misc",
        "Mystery": "misc",
    }
    with warns("unplaced-channels") as heard:
        prepared = ml.prepare_eeg(bare([*SITES, *others]))
    assert heard[0].values["names"] == ["Mystery"]
    assert prepared.get_channel_types(list(others)) == list(others.values())


def test_bads_annotations_and_projectors_follow_the_names():
    raw = bare([*map(str.upper, SITES), "EOG"]).set_eeg_reference(projection=True)
    raw.info["bads"] = ["FP1"]
    raw.set_annotations(mne.Annotations([0], [0.1], ["x"], ch_names=[["CZ"]]))
    assert ml.prepare_eeg(raw, copy=False) is raw
    assert raw.info["bads"] == ["Fp1"]
    assert raw.annotations.ch_names[0] == ("Cz",)
    assert raw.info["projs"][0]["data"]["col_names"] == [*SITES, "EOG"]
    assert "csd" in ml.compute_spline_laplacian(raw, df=6)


def test_digitised_positions_stay(sample):
    prepared = ml.prepare_eeg(sample)
    assert prepared.ch_names == sample.ch_names
    assert_array_equal(positions(prepared.info), positions(sample.info))


def test_a_montage_keeps_the_head_shape_and_meg(sample):
    prepared = ml.prepare_eeg(sample, "mgh60")
    assert "EEG001" in prepared.ch_names
    before, after = (x.get_montage().get_positions()["hsp"] for x in (sample, prepared))
    assert_array_equal(before, after)
    assert_array_equal(positions(prepared.info)[:306], positions(sample.info)[:306])


@pytest.mark.parametrize("name", ["biosemi128", "biosemi256", "GSN-HydroCel-129"])
def test_a_lettered_cap_is_not_guessed(name):
    info = make_info(name)
    with refuses("ambiguous-cap") as caught:
        ml.prepare_eeg(bare(info["ch_names"]))
    assert repr(name) in str(caught.value)
    for montage in (name, mne.channels.make_standard_montage(name)):
        prepared = ml.prepare_eeg(bare(info["ch_names"]), montage)
        assert_allclose(positions(prepared.info), positions(info))


def test_part_of_a_lettered_cap_is_not_guessed():
    with refuses("ambiguous-cap"):
        ml.prepare_eeg(bare(["A1", "A2", "A3", "C1", "C2", "C3", "C4", "C5"]))


CAP = positions(make_info("biosemi16"))


@pytest.mark.parametrize(
    ("raw", "montage", "code"),
    [
        (
            bare(["Fp1-F7", "F7-T7", "T7-P7", "P7-O1", "Fz-Cz", "Cz-Pz"]),
            "auto",
            "unconnected-leads",
        ),
        (
            bare([f"{n}-A{1 + i % 2}" for i, n in enumerate(SITES)]),
            "auto",
            "unconnected-leads",
        ),
        (bare([*SITES, "T3"]), "auto", "same-site"),
        (bare(SITES[:3]), "auto", "too-few-electrodes"),
        (bare(SITES), "biosemi128", "montage-lacks-channels"),
        (bare(SITES), "nonsense", "unknown-montage"),
        (at(np.r_[CAP, CAP[:1]]), "auto", "same-position"),
        (at(CAP * [1, 1, 0]), "auto", "flat-positions"),
        (at(CAP * 1000), "auto", "positions-not-in-metres"),
    ],
)
def test_refusals_name_the_cause_and_change_nothing(raw, montage, code):
    before = raw.info.copy()
    with refuses(code):
        ml.prepare_eeg(raw, montage, copy=False)
    assert mne.utils.object_diff(raw.info, before) == ""


@pytest.mark.parametrize(
    ("fname", "n_eeg", "retyped"),
    [
        ("bci2000-64.edf", 64, {"FCz": "eeg"}),
        ("biosemi-64.bdf", 66, {"REOG": "eog", "EXG1": "misc", "Status": "stim"}),
        ("clinical-old-names.edf", 19, {"P8": "eeg", "DIG DTRIG": "stim"}),
        ("clinical-ref-suffix.edf", 27, {"ECG ECG1": "ecg", "POL $A1": "misc"}),
        ("eeglab_data.set", 30, {"EOG1": "eog", "Fpz": "eeg"}),
    ],
)
@pytest.mark.filterwarnings("ignore:Could not place, so set to misc. REF_EEG")
def test_device_files(data, fname, n_eeg, retyped):
    prepared = ml.prepare_eeg(mne.io.read_raw(data / fname))
    assert not prepared.preload
    assert prepared.get_channel_types().count("eeg") == n_eeg
    assert prepared.get_channel_types(list(retyped)) == list(retyped.values())
