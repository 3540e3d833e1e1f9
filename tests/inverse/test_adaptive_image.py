"""The adaptive operator, against sources that are known and against MNE's functions."""

import mne
import numpy as np
import pytest
from hypothesis import given, settings, strategies

import mne_laplace as ml
from mne_laplace._core import collect_findings
from testbed import error, grid_in_mri, sample_noise
from tests.inverse._subject import SOURCE
from tests.support import HAND, refuses, seeds, warns

TIMES = np.arange(-20, 30) / 100
EARLY, LATE = (np.exp(-(((TIMES - peak) / 0.04) ** 2)) for peak in (0.1, 0.16))
BACK = [28, -84, 14]


def response(left, *parts, noise=2e-7, seed=0):
    info, forward = left[0].info, left[1]
    data = np.random.default_rng(seed).normal(0, noise, (info["nchan"], len(TIMES)))
    for place, moment, wave in parts:
        source = np.linalg.norm(grid_in_mri(forward) - place, axis=1).argmin()
        data += np.outer(forward["sol"]["data"][:, 3 * source :][:, :3] @ moment, wave)
    return mne.EvokedArray(data, info, TIMES[0])


def two_sources(left, seed=0):
    return response(
        left, (HAND, [-3e-8, 0, 4e-8], EARLY), (BACK, [0, -4e-8, 0], LATE), seed=seed
    )


def moment_near(stc, forward, place):
    return stc.data[np.linalg.norm(grid_in_mri(forward) - place, axis=1) < 15].sum(
        axis=0
    )


def test_places_and_moments_are_found_with_no_count(left):
    evoked = two_sources(left)
    operator = ml.make_adaptive_operator(evoked, left[1])
    stc = ml.apply_inverse(evoked, operator, pick_ori="vector")
    assert (
        error(moment_near(stc, left[1], HAND), np.outer([-3e-8, 0, 4e-8], EARLY)) < 0.15
    )
    assert error(moment_near(stc, left[1], BACK), np.outer([0, -4e-8, 0], LATE)) < 0.15


@settings(max_examples=4)
@given(seed=seeds, scale=strategies.floats(0.01, 10))
def test_reference_scale_and_order_have_no_say(left, seed, scale):
    evoked = two_sources(left, seed)
    truth = ml.apply_inverse(evoked, ml.make_adaptive_operator(evoked, left[1]))
    evoked.data = scale * (evoked.data - evoked.data[seed % 20])
    evoked.reorder_channels(evoked.ch_names[::-1])
    stc = ml.apply_inverse(evoked, ml.make_adaptive_operator(evoked, left[1]))
    assert error(stc.data, scale * truth.data) < 1e-6


def test_it_saves_and_serves_mne(left, tmp_path):
    evoked = two_sources(left).set_eeg_reference(projection=True)
    operator = ml.make_adaptive_operator(evoked, left[1])
    ours = ml.apply_inverse(evoked, operator)
    mne.minimum_norm.write_inverse_operator(tmp_path / "a-inv.fif", operator)
    again = mne.minimum_norm.read_inverse_operator(tmp_path / "a-inv.fif")
    evoked.nave = 40
    assert (
        error(
            mne.minimum_norm.apply_inverse(evoked, again, method="MNE").data, ours.data
        )
        < 1e-5
    )
    assert (
        error(
            ml.apply_inverse(evoked, again, ml.estimate_lambda2(evoked, again)).data,
            ours.data,
        )
        < 1e-5
    )
    assert np.isfinite(mne.minimum_norm.apply_inverse(evoked, again).data).all()
    with pytest.raises(ValueError, match="make_epifocus_operator"):
        ml.locate_focus(evoked, again)


def test_a_window_a_list_and_a_raw_choose_what_is_learned(left):
    first = response(left, (HAND, [-3e-8, 0, 4e-8], EARLY))
    second = response(left, (BACK, [0, -4e-8, 0], EARLY), seed=1)
    second.info["bads"] = ["Cz"]
    raw = mne.io.RawArray(np.tile(second.data, 4) + 1e-3, second.info)

    def sees_the_back(inst, **options):
        operator = ml.make_adaptive_operator(inst, left[1], **options)
        assert "Cz" not in operator.ch_names
        stc = ml.apply_inverse(second, operator, pick_ori="vector")
        return (
            error(moment_near(stc, left[1], BACK), np.outer([0, -4e-8, 0], EARLY)) < 0.2
        )

    assert sees_the_back([first, second]) and sees_the_back(raw)
    both = mne.EvokedArray(np.c_[first.data, second.data], second.info, TIMES[0])
    assert sees_the_back(both, window=(0.5, None)) and not sees_the_back(
        both, window=(0, 0.2)
    )


def test_a_synchronous_pair_stays_apart_and_a_central_source_stays_whole(left):
    sides = [-42, -28, 14], [42, -28, 14]
    grid = grid_in_mri(left[1])
    for places in sides, [[0, -28, 14]]:
        evoked = response(
            left, *((one, [0, 1e-8, 4e-8], EARLY) for one in places), noise=1e-7
        )
        power = (
            ml.apply_inverse(evoked, ml.make_adaptive_operator(evoked, left[1])).data
            ** 2
        ).sum(1)
        for place in places:
            near = np.linalg.norm(grid - place, axis=1) < 15
            assert power[near].sum() > 0.8 / len(places) * power.sum()


def test_a_strong_deep_source_keeps_its_moment(left):
    evoked = response(left, ([14, -14, 0], [0, 8e-8, 6e-8], EARLY), noise=1e-7)
    stc = ml.apply_inverse(
        evoked, ml.make_adaptive_operator(evoked, left[1]), pick_ori="vector"
    )
    assert (
        error(moment_near(stc, left[1], [14, -14, 0]), np.outer([0, 8e-8, 6e-8], EARLY))
        < 0.15
    )


def test_the_auditory_n1_does_not_merge(data):
    grand = mne.grand_average(
        [ml.read_eeg(path)[0] for path in sorted(data.glob("tones/*.fif"))]
    )
    forward = ml.make_template_forward(grand.info)
    operator = ml.make_adaptive_operator(
        grand, forward, ml.estimate_noise(grand), window=(0.08, 0.12)
    )
    power = (ml.apply_inverse(grand, operator).crop(0.08, 0.12).data ** 2).sum(axis=1)
    assert (
        np.linalg.norm(np.abs(grid_in_mri(forward)[power.argmax()]) - [46, 22, 9]) < 25
    )


@settings(max_examples=5)
@given(seed=seeds)
def test_noise_gets_a_warning(left, seed):
    with collect_findings() as heard:
        ml.make_adaptive_operator(response(left, seed=seed), left[1], window=(0, None))
    assert "no-source-stands-out" in [one.code for one in heard]


def test_flat_data_and_few_channels_are_named(left):
    with refuses("nothing-to-learn"):
        ml.make_adaptive_operator(response(left, noise=0), left[1])
    sparse = two_sources(left).pick(left[0].ch_names[::4][:20])
    with warns("adaptive-image-low-rank"):
        ml.make_adaptive_operator(sparse, left[1])


@pytest.mark.parametrize("kind", ["volume", "surface", "mixed"])
def test_meg_on_every_kind_of_source_space(subject, kind):
    evoked, forward = subject.pick("meg"), subject.forward(kind)
    operator = ml.make_adaptive_operator(
        evoked, forward, subject.noise, window=(0.08, 0.1)
    )
    power = (ml.apply_inverse(evoked, operator).crop(0.08, 0.1).data ** 2).sum(axis=1)
    assert np.linalg.norm(grid_in_mri(forward)[power.argmax()] - 1e3 * SOURCE) < 25


@pytest.mark.parametrize("kind", ["volume", "surface", "fixed"])
def test_real_meg_lies_in_the_left_auditory_cortex(sample, real_forwards, kind):
    forward = real_forwards["surface" if kind == "fixed" else kind]
    if kind == "fixed":
        forward = mne.convert_forward_solution(forward, force_fixed=True)
    evoked = sample.pick("meg")
    operator = ml.make_adaptive_operator(
        evoked, forward, sample_noise(), window=(0.08, 0.1)
    )
    power = (ml.apply_inverse(evoked, operator).crop(0.08, 0.1).data ** 2).sum(axis=1)
    # This is where mne.fit_dipole puts it.
    assert (
        np.linalg.norm(forward["source_rr"][power.argmax()] - [-0.061, 0.005, 0.06])
        < 0.025
    )
