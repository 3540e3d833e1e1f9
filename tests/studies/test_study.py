"""Studies as laboratories keep them."""

import json
import unicodedata

import mne
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import mne_laplace as ml

POWER = {"events": ["move", "rest"], "band": (8, 13), "window": (0.25, 1.75), "df": 15}


def bids(root, participants, sessions=None, described=None):
    """Lay out empty recordings, which read_study does not open."""
    (root / "dataset_description.json").write_text('{"Name": "x"}')
    (root / "participants.tsv").write_text(participants.replace(" ", "\t"))
    if described:
        (root / "participants.json").write_text(json.dumps(described))
    for subject, own in (sessions or dict.fromkeys("1234", "a")).items():
        for session in own:
            folder = root / f"sub-{subject}/ses-{session}/eeg"
            folder.mkdir(parents=True)
            (folder / f"sub-{subject}_ses-{session}_task-x_eeg.edf").touch()
    return root


def column(study, name):
    return list(study.to_data_frame().drop_duplicates("subject")[name])


def test_participant_id_names_the_subjects(tmp_path):
    table = "participant_id subject group\nsub-1 4 p\nsub-2 3 p\nsub-3 2 c\nsub-4 1 c"
    assert column(ml.read_study(bids(tmp_path, table)), "group") == list("ppcc")


@pytest.mark.parametrize("levels", [["3", "1", "2"], ["NA", "EU", "AS"]])
def test_declared_levels_are_levels(tmp_path, levels):
    rows = [f"sub-{n} {level}" for n, level in enumerate([*levels, levels[0]], 1)]
    described = {"site": {"Levels": dict.fromkeys(levels, "")}}
    root = bids(tmp_path, "\n".join(["participant_id site", *rows]), None, described)
    study = ml.read_study(root, factors="site")
    assert study.factors["site"] == levels
    assert not study.covariates and not study.problems


def test_an_extra_or_a_missing_session_costs_nobody_else(tmp_path):
    sessions = {"1": "ab", "2": "abc", "3": "a", "4": "ab"}
    root = bids(tmp_path, "participant_id\nsub-1\nsub-2\nsub-3\nsub-4\nsub-5", sessions)
    study = ml.read_study(root)
    assert study.subjects == ["1", "2", "4"]
    assert set(study.left_out) == {"3", "5"}
    assert "3 subjects" in repr(study) and "session (a, b)" in repr(study)
    assert (study.to_data_frame().problem != "").sum() == 3
    assert ml.read_study(root, sessions=["b", "a"]).factors["session"] == ["b", "a"]
    assert ml.read_study(root, sessions="a").subjects == list("1234")
    with pytest.raises(ValueError, match="no 'z', only 'a', 'b'"):
        ml.read_study(root, sessions="z")


@pytest.mark.parametrize("suffix", ["csv", "xlsx"])
def test_names_in_either_unicode_form_are_equal(tmp_path, suffix):
    composed, apart = (unicodedata.normalize(form, "Zoë") for form in ("NFC", "NFD"))
    for name in f"{apart}.edf", "b.edf", "c.edf":
        (tmp_path / name).touch()
    table = pd.DataFrame(
        {"File": [f"{composed}.edf", "b.edf", "c.edf"], "Subject": [composed, apart, 7]}
    )
    path = tmp_path / f"design.{suffix}"
    (table.to_csv if suffix == "csv" else table.to_excel)(path)
    assert ml.read_study(path).subjects == ["7", composed]


def test_limits_are_checked_before_any_recording(tmp_path):
    path = tmp_path / "design.csv"
    path.write_text("file,subject\n" + "a.edf,a\n" * 100_001)
    with pytest.raises(ValueError, match="100,000 rows and 20 MB"):
        ml.read_study(path)
    study = ml.read_study(bids(tmp_path, "participant_id\nsub-1"))
    with pytest.raises(ValueError, match="n_permutations"):
        ml.compare_study(study, n_permutations=10**9)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({}, "needs events, or a band"),
        ({"events": ["move", "sleep"]}, "no event named 'sleep'"),
        (POWER | {"band": (8, 45)}, "sampling rate"),
        (POWER | {"window": None}, "window is needed"),
        (POWER | {"df": 40}, "df must be at most 32"),
        (POWER | {"events": "move"}, "nothing to compare"),
    ],
)
def test_a_mistake_for_all_is_told_once_before_the_work(
    subjects, design, options, message
):
    rows = [
        {"file": raw, "subject": n, "eyes": "ab"[n % 2]}
        for n, raw in enumerate(subjects)
    ]
    study = ml.read_study(design(rows), factors=[] if options.get("events") else None)
    steps = []
    with pytest.raises(ValueError, match=message) as caught:
        ml.compare_study(study, progress=steps.append, **options)
    assert not steps and str(caught.value).count(message) == 1


@pytest.mark.parametrize("difference", ["fewer electrodes", "larger template"])
def test_two_caps_make_no_effect(subjects, design, difference):
    rows = []
    for n, raw in enumerate(subjects):
        other = raw.copy()
        if difference == "fewer electrodes":
            other.drop_channels(["FC1", "FC2", "CP1", "CP2", "FC5", "CP5", "AF3"])
        else:
            other.set_montage(mne.channels.make_standard_montage("biosemi32", 0.11))
        rows += [{"file": raw, "subject": f"a{n}", "group": "a"}]
        rows += [{"file": other, "subject": f"b{n}", "group": "b"}]
    with pytest.warns(RuntimeWarning, match="Unequal caps|another template"):
        result = ml.compare_study(ml.read_study(design(rows)), **POWER)
    assert np.abs(result["group"].estimate).max() < 1e-4


def test_a_subject_who_lacks_a_condition_is_named(subjects, design):
    subjects[2].annotations.rename({"move": "other"})
    study = ml.read_study(
        design([{"file": r, "subject": n} for n, r in enumerate(subjects)])
    )
    with pytest.warns(RuntimeWarning, match=" 2 .*'move'"):
        result = ml.compare_study(study, **POWER)
    assert result.failed == ["2"] and len(result.subjects) == 7


def test_a_condition_that_one_subject_alone_has_is_not_used(subjects, design):
    subjects[0].annotations.append(16.5, 0, "cough")
    rows = [
        {"file": ml.make_trials(raw, window=(-0.2, 0.5)).load_data(), "subject": n}
        for n, raw in enumerate(subjects[:6])
    ]
    for row in rows:
        own = row["file"]
        row["file"] = mne.EpochsArray(
            own.get_data(), own.info, own.events, own.tmin, own.event_id
        )
    with pytest.warns(RuntimeWarning, match="'cough' is not used.*found in '0'"):
        result = ml.compare_study(ml.read_study(design(rows)), df=15)
    assert not result.failed
    assert result["condition"].df.max() == pytest.approx(5)


def test_the_levels_of_a_factor_can_be_chosen_and_ordered(tmp_path):
    rows = [f"sub-{n} {level}" for n, level in enumerate("aabbcc", 1)]
    table = "\n".join(["participant_id site", *rows])
    root = bids(tmp_path, table, dict.fromkeys("123456", "a"))
    study = ml.read_study(root, factors="site=c,a")
    assert study.factors["site"] == ["c", "a"] and study.subjects == list("1256")
    with pytest.raises(ValueError, match="site .* 'z'"):
        ml.read_study(root, factors="site=c,z")


def test_each_file_has_its_own_bad_channels_and_ica(subjects, design, tmp_path):
    ica = mne.preprocessing.ICA(4, method="infomax", max_iter=5, random_state=0)
    ica.fit(subjects[1], verbose="error").exclude = [0]
    ica.save(tmp_path / "1-ica.fif")
    rows = [{"file": raw, "subject": n} for n, raw in enumerate(subjects)]
    rows[0] |= {"bads": "C3, Pz"}
    rows[1] |= {"ica": "1-ica.fif"}
    found = ml.compare_study(ml.read_study(design(rows)), **POWER, verbose="error")

    subjects[0].info["bads"] = ["C3", "Pz"]
    ica.apply(subjects[1])
    rows = [{"file": raw, "subject": n} for n, raw in enumerate(subjects)]
    expected = ml.compare_study(ml.read_study(design(rows)), **POWER, verbose="error")
    assert_allclose(
        found["condition"].estimate, expected["condition"].estimate, atol=1e-4
    )
    assert found.subjects[0]["left out"] == "C3 Pz"


def test_a_file_for_each_condition_with_epochs_of_unequal_lengths(subjects, design):
    whole = [{"file": raw, "subject": n} for n, raw in enumerate(subjects)]
    study = ml.read_study(design(whole))
    expected = ml.compare_study(study, ["move", "rest"], window=(-0.125, 0.75), df=15)
    rows = [
        {
            "file": mne.Epochs(
                raw, None, name, -0.125, 0.75 + n % 2 / 32, preload=True
            ),
            "subject": n,
            "task": name,
        }
        for n, raw in enumerate(subjects)
        for name in ("move", "rest")
    ]
    found = ml.compare_study(ml.read_study(design(rows)), df=15)
    assert found.subjects[0]["trials"] == "move: 4; rest: 4"
    assert_allclose(found["task"].estimate, expected["condition"].estimate, atol=1e-7)


@pytest.mark.parametrize("mode", ["logratio", "percent", "zscore"])
def test_power_with_a_baseline_gets_no_second_logarithm(subjects, mode):
    powers = [
        mne.Epochs(raw, None, name, -0.5, 1, None)
        .compute_tfr("morlet", [10], n_cycles=2, average=True, decim=16)
        .apply_baseline((None, 0), mode)
        for raw in subjects
        for name in ("move", "rest")
    ]
    design = {"subject": np.repeat(range(8), 2), "condition": ["move", "rest"] * 8}
    found = ml.map_effects(powers, design, verbose="error")["condition"].estimate
    values = np.array([one.data for one in powers])
    assert_allclose(found.ravel(), (values[::2] - values[1::2]).mean(axis=0).ravel())
