"""Several foci, against sources that are known."""

import mne
import numpy as np
import pytest
from hypothesis import given

import mne_laplace as ml
from testbed import error, sample_cortex, sample_forward
from tests.support import seeds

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


@pytest.mark.parametrize("fixed", [False, True])
def test_meg_on_a_cortex(sample, fixed):
    info = mne.pick_info(sample.info, mne.pick_types(sample.info, meg="grad"))
    forward = mne.convert_forward_solution(
        sample_forward(info, sample_cortex()), force_fixed=fixed
    )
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
