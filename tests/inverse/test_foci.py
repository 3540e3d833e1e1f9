"""Several foci, against sources that are known."""

import mne
import numpy as np
import pytest
from hypothesis import given

import mne_laplace as ml
from testbed import error, field_at
from tests.support import refuses, seeds, warns

WAVES = np.exp(
    -(((np.linspace(0, 1, 40) - np.array([[0.3], [0.5], [0.7]])) / 0.25) ** 2)
)


def response(info, forward, sources, seed, noise=0.02):
    rng, gain = np.random.default_rng(seed), forward["sol"]["data"]
    blocks = gain.reshape(len(gain), forward["nsource"], -1)[:, sources]
    maps = (blocks * rng.normal(size=blocks.shape[1:])).sum(axis=2)
    maps = (maps - maps.mean(axis=0) * ("eeg" in info)) / maps.std(axis=0)
    data = maps @ WAVES[: len(sources)] + rng.normal(0, noise, (len(gain), 40))
    return mne.EvokedArray(data * 1e-8 * gain.std(), info)


def far_apart(forward):
    scores = forward["source_rr"] @ [[1, -1, 0], [0, 0, -1], [0.7, 0.7, 0.7]]
    return scores.argmax(axis=0)


@pytest.mark.parametrize("count", [1, 2, 3])
@given(seed=seeds)
def test_correlated_sources_are_found_and_counted(small, count, seed):
    info, forward, _ = small
    sources = far_apart(forward)[:count]
    operator = ml.make_epifocus_operator(info, forward)
    foci = ml.locate_focus(
        response(info, forward, sources, seed), operator, n_foci="auto"
    )
    assert sorted(foci.index) == sorted(sources)
    assert 0.99 < foci.explained.sum() < 1 and (np.diff(foci.explained) <= 0).all()
    for source, wave in zip(sources, WAVES):
        (course,) = foci.time_courses[foci.index == source]
        # The maps have a size of one, and the operator's noise is 0.2 µV.
        size = 1e-8 * forward["sol"]["data"].std() / 0.2e-6
        assert error(course, size * wave) < 0.1


@pytest.mark.parametrize("count", [2, 3])
def test_further_sources_do_not_count_as_noise(small, count):
    """The measured noise is stated for one trial, and is larger than the data's."""
    info, forward, _ = small
    sources = far_apart(forward)[:count]
    evoked = response(info, forward, sources, 0)
    noise = np.random.default_rng(0).normal(size=(len(evoked.data), 5000))
    cov = mne.compute_raw_covariance(mne.io.RawArray(evoked.data.std() * noise, info))
    operator = ml.make_epifocus_operator(info, forward, cov)
    foci = ml.locate_focus(evoked, operator, n_foci="auto")
    assert sorted(foci.index) == sorted(sources)


@pytest.mark.parametrize("fixed", [False, True])
def test_meg_on_a_cortex(subject, fixed):
    info = subject.pick("grad").info
    forward = subject.forward("fixed" if fixed else "surface")
    forward = mne.pick_channels_forward(forward, info.ch_names)
    sources = far_apart(forward)[:2]
    evoked = response(info, forward, sources, 0, 0.1)
    foci = ml.locate_focus(evoked, ml.make_epifocus_operator(info, forward), n_foci=2)
    assert sorted(foci.index) == sorted(sources) and len(foci.plot().axes[0].lines) == 2


def test_odd_requests(small):
    operator, evoked = (
        ml.make_epifocus_operator(*small[:2]),
        response(*small[:2], [3], 0),
    )
    for wrong in 0, 9, "many":
        with pytest.raises(ValueError, match="n_foci"):
            ml.locate_focus(evoked, operator, n_foci=wrong)
    evoked.data[:] = 0
    assert ml.locate_focus(evoked, operator, n_foci=2).index.tolist() == [-1]


@given(seed=seeds)
def test_shares_are_shares_however_the_fields_overlap(small, seed):
    info, forward, _ = small
    near = np.linalg.norm(
        forward["source_rr"] - forward["source_rr"][5], axis=1
    ).argsort()
    evoked = response(info, forward, near[:2], seed, 0.3)
    operator = ml.make_epifocus_operator(info, forward, projector="orthonormal")
    foci = ml.locate_focus(evoked, operator, n_foci=4, verbose="error")
    gain = forward["sol"]["data"].reshape(32, -1, 3)[:, foci.index].reshape(32, -1)
    left = np.linalg.lstsq(np.c_[gain / gain.std(), np.ones(32)], evoked.data)[1].sum()
    assert foci.explained.min() >= 0
    assert foci.explained.sum() == pytest.approx(
        1 - left / 32 / evoked.data.var(0).sum()
    )


def test_a_synchronous_pair_is_found_and_its_single_focus_is_doubted(left):
    evoked, forward, operator = left
    places = [[-42, -28, 14], [42, -28, 14]]
    field = sum(field_at(forward, place, [0, 0.3, 1])[0] for place in places)
    noise = np.random.default_rng(0).normal(0, 1e-7, (len(field), 40))
    evoked = mne.EvokedArray(1e-5 * np.outer(field, WAVES[0]) + noise, evoked.info)
    for count in 1, 2, "auto":
        foci = ml.locate_focus(evoked, operator, n_foci=count, symmetric=True)
        assert np.allclose(1e3 * foci.pos_mri, places, atol=0.01)
    with warns("focus-may-be-pair"):
        ml.locate_focus(evoked, operator, window=(None, None))
    with refuses("bad-value"):
        ml.locate_focus(evoked, operator, n_foci=3, symmetric=True)


def test_the_auditory_n1_lies_in_the_auditory_cortex(data):
    tones = [ml.read_eeg(path)[0] for path in sorted(data.glob("tones/*.fif"))]
    forward = ml.make_template_forward(tones[0].info)
    operator = ml.make_epifocus_operator(tones[0].info, forward)

    def miss(evoked):
        foci = ml.locate_focus(
            evoked, operator, window=(0.08, 0.12), symmetric=True, verbose="error"
        )
        return np.linalg.norm(1e3 * foci.pos_mri[1] - [46, -22, 9])

    assert miss(mne.grand_average(tones)) < 25
    assert np.mean([miss(one) < 30 for one in tones]) >= 1 / 3


def test_the_radius_holds_the_source_and_shrinks_with_the_noise(small):
    info, forward, _ = small
    operator = ml.make_epifocus_operator(info, forward, projector="orthonormal")
    medians = []
    for noise in 0.05, 1.5:
        held, radii = [], []
        for source in range(0, forward["nsource"], 3):
            evoked = response(info, forward, [source], source, noise).crop(0.12, 0.12)
            focus = ml.locate_focus(evoked, operator, verbose="error")
            held.append(
                np.linalg.norm(focus.pos - forward["source_rr"][source]) <= focus.radius
            )
            radii.append(focus.radius)
        assert np.mean(held) >= 0.85
        medians.append(np.median(radii))
    assert medians[0] == pytest.approx(0.01) and medians[1] > 0.04
