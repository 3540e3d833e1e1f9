"""Tables and inputs that once gave a wrong result in silence."""

import mne
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import mne_laplace as ml
from mne_laplace._core import collect_findings
from mne_laplace.simulation import make_info
from tests.support import refuses, warns

INFO = make_info("biosemi32", 100)
SPLINE = ml.make_spline_laplacian(INFO, df=25, verbose=False)
PAIRED = pd.DataFrame(
    {"subject": np.repeat(range(12), 2), "task": ["word", "nonword"] * 12}
)
GROUPS = pd.DataFrame({"subject": range(24), "group": ["ctl"] * 12 + ["pat"] * 12})
TESTS = [ml.compare_conditions, ml.map_effects]


@pytest.fixture
def evokeds():
    values = 1e-6 * np.random.default_rng(0).normal(size=(24, 32, 5))
    return [mne.EvokedArray(one, INFO) for one in values]


def run(evokeds, design, test=ml.compare_conditions, **options):
    return test(
        evokeds,
        design,
        **{"laplacian": SPLINE, "n_permutations": 199, "rng": 0} | options,
    )


def heard_from(code, *args, **options):
    with warns(code) as heard:
        result = run(*args, **options)
    (finding,) = heard
    return result, finding


@pytest.mark.parametrize("test", TESTS)
@pytest.mark.parametrize("missing", [False, True])
def test_bad_channels_of_one_group_make_no_effect(evokeds, test, missing):
    for number, evoked in enumerate(evokeds):
        evoked.data[evoked.ch_names.index("Pz")] += 30e-6
        if number >= 12:
            evoked.info["bads"] = ["Pz", "P4"]
            evoked.drop_channels(evoked.info["bads"] if missing else [])
    result, found = heard_from("bads-left-out-for-all", evokeds, GROUPS, test)
    assert found.values["names"] == ["P4", "Pz"]
    assert result["group"].p_corrected.min() > 0.02  # and 0.005 if Pz were estimated


def test_a_small_group_is_named(evokeds):
    _, text = heard_from(
        "small-group", evokeds, GROUPS.assign(group=["few"] * 4 + ["many"] * 20)
    )
    assert "group='few'" in text and text.values["count"] == 4


@pytest.mark.parametrize("codes", [[10, 20, 30], [-1, 0, 1], [1.0, 2.0, 4.0]])
def test_codes_are_named_as_ambiguous(evokeds, codes):
    result, _ = heard_from(
        "covariate-looks-coded", evokeds, GROUPS.assign(group=np.repeat(codes, 8))
    )
    assert "group: a covariate" in result.design


def test_spaces_are_repaired_and_case_is_named(evokeds):
    padded = GROUPS.assign(group=["ctl "] * 2 + list(GROUPS.group[2:]))
    result = run(evokeds, padded)
    assert_array_equal(result["group"].f_values, run(evokeds, GROUPS)["group"].f_values)
    assert "ctl: 12, pat: 12" in repr(result) and "removed from 'ctl '" in result.design
    mixed = GROUPS.assign(group=["Ctl"] * 12 + ["ctl"] * 12)
    assert "'Ctl' and 'ctl'" in heard_from("two-spellings", evokeds, mixed)[1]


def test_an_ordered_categorical_sets_the_sign(evokeds):
    ordered = PAIRED.assign(
        task=pd.Categorical(PAIRED.task, ["nonword", "unused", "word"], True)
    )
    plain, turned = (
        run(evokeds, one, ml.map_effects)["task"] for one in (PAIRED, ordered)
    )
    assert turned.contrast == "nonword - word"
    assert_allclose(turned.estimate, -plain.estimate)


@pytest.mark.parametrize("comments", [("word", "nonword"), ("S 1", "S 2")])
@pytest.mark.parametrize("keys", [["task", "subject"], ["subject", "task"]])
def test_a_sorted_table_is_noticed(evokeds, comments, keys):
    for evoked, comment in zip(evokeds, comments * 12):
        evoked.comment = comment
    table = PAIRED.sort_values(keys)
    found = heard_from("design-contradicts-recording", evokeds, table)[1]
    assert found.values["name"] == "task"
    assert list(
        run([evokeds[row] for row in table.index], table.reset_index(drop=True))
    ) == ["task"]


def test_a_participants_table(evokeds):
    table = GROUPS.rename(columns={"subject": "participant_id"}).assign(
        hand="n/a", age=range(24)
    )
    result = run(
        evokeds, table, subject="participant_id", factors=["group"], covariates="age"
    )
    assert list(result) == ["group", "age"] and "Not used: hand" in result.design
    with refuses("blank-in-design"):
        run(evokeds, table, subject="participant_id")
    with refuses("no-design-column"):
        run(evokeds, table, subject="participant_id", factors=["sex"])


@pytest.mark.parametrize("factor", [1e6, 1e3, 1e-3])
def test_every_recordings_unit_is_checked(evokeds, factor):
    evokeds[9].data *= factor
    with collect_findings() as heard:
        run(evokeds, PAIRED)
    (text,) = [one for one in heard if one.code == "amplitude-unlike-others"]
    assert "subject 4 (nonword)" in text


@pytest.mark.parametrize("test", TESTS)
def test_a_wild_subject_is_named_and_its_influence_shown(evokeds, test):
    for evoked in evokeds[::2]:
        evoked.data[7] += 4e-6
    clean = run(evokeds, PAIRED, test).influence()
    assert (clean.score > 0).all() and clean.noise.max() < 3
    evokeds[10].data += 30e-6 * np.random.default_rng(1).normal(size=(32, 5))
    result, text = heard_from("noisy-subject", evokeds, PAIRED, test)
    assert "subject 5 (" in text
    assert result.influence().set_index("subject").noise.idxmax() == 5


def test_influence_is_the_test_without_that_subject(evokeds):
    options = {"window": (None, None)}
    whole = run(evokeds, PAIRED, **options)
    without = run(evokeds[2:], PAIRED[2:], **options)["task"].f_values
    assert_allclose(
        whole.influence().influence[0], without / whole["task"].f_values - 1
    )


def test_warnings_name_the_subject_whatever_the_order_and_come_once(busy):
    pieces = [
        mne.EvokedArray(one, busy.info) for one in np.split(busy.get_data(), 12, axis=1)
    ]
    pieces[7].data[20] += np.random.default_rng(0).normal(
        0, 5 * pieces[7].data.std(), 320
    )
    design = {"subject": list("ABCDEF") * 2, "task": ["x"] * 6 + ["y"] * 6}
    with collect_findings() as texts:
        run(pieces, design, laplacian=None)
    assert "(noisy) in subject B (y)" in texts[0] and len(set(texts)) == len(texts)
    spline = ml.make_spline_laplacian(busy)
    for number, piece in enumerate(pieces):
        piece.info["chs"][0]["loc"][0] += 0.006 + 0.001 * number
    with collect_findings() as texts:
        run(pieces, design, laplacian=spline)
    assert len({one.code for one in texts}) == len(texts) > 0


def test_one_subjects_adaptive_laplacian_is_refused(busy, tmp_path):
    pieces = [
        mne.EvokedArray(one, busy.info) for one in np.split(busy.get_data(), 12, axis=1)
    ]
    ml.make_adaptive_laplacian(pieces[:2]).save(tmp_path / "x.npz")
    with pytest.raises(ValueError, match="2 .* 6"):
        run(pieces, PAIRED[:12], laplacian=ml.read_laplacian(tmp_path / "x.npz"))
    assert list(
        run(pieces, PAIRED[:12], laplacian=ml.make_adaptive_laplacian(pieces))
    ) == ["task"]
