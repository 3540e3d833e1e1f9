import mne
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.stats import permutation_test

import mne_laplace as ml
from mne_laplace.simulation import make_info
from testbed import positions
from tests.support import refuses

# Closed forms have a size of one, and not that of EEG.
pytestmark = pytest.mark.filterwarnings("ignore:Amplitudes of about")

INFO = make_info("biosemi16", 100)
SPLINE = ml.make_spline_laplacian(INFO, df=12, verbose=False)


def subjects(seed, count, effect=0.0):
    rng = np.random.default_rng(seed)
    data = rng.normal(size=(count, 16, 12)) + 30 * positions(INFO)[:, [2]]
    data[:, INFO["ch_names"].index("C3"), 4:8] += effect
    return [mne.EvokedArray(one, INFO) for one in data]


def measure(name, a, b, region=None):
    a, b = (mne.combine_evoked(group, "equal") for group in (a, b))
    if name == "dsed":
        return ml.compute_dsed(a, b, SPLINE, region=region)
    if name == "diss":
        return ml.compute_dissimilarity(a, b, region=region)
    first, second = (
        getattr(ml.compute_surface_energy(x, SPLINE, region=region), name)
        for x in (a, b)
    )
    return first - second


@pytest.mark.parametrize("correction", ["max", "cluster"])
@pytest.mark.parametrize("name", ["se", "dsed", "gfp", "diss"])
def test_finds_a_planted_difference(name, correction):
    a, b = subjects(0, 14, 7), subjects(1, 9)
    options = {
        "statistic": name,
        "laplacian": SPLINE,
        "correction": correction,
        "region": "left",
        "rng": 0,
    }
    test = ml.compare_topographies(a, b, **options)
    assert_allclose(test.statistic, measure(name, a, b, "left"))
    assert (test.p_corrected[4:8] < 0.01).all()
    assert (test.p_corrected[[0, 1, 2, 9, 10, 11]] > 0.05).all()
    assert test.p_values.min() == pytest.approx(1 / 1001)
    assert_array_equal(ml.compare_topographies(a, b, **options).p_values, test.p_values)


@pytest.mark.parametrize("paired", [True, False])
def test_small_groups_are_exact(paired):
    a, b = subjects(0, 5, 1), subjects(1, 5)
    test = ml.compare_topographies(a, b, statistic="diss", paired=paired)
    maps = np.array([one.data[:, 5] for one in a + b])

    def statistic(first, second):
        return -np.corrcoef(maps[first].mean(axis=0), maps[second].mean(axis=0))[0, 1]

    kind = "samples" if paired else "independent"
    expected = permutation_test(
        (range(5), range(5, 10)),
        lambda i, j: statistic(i.astype(int), j.astype(int)),
        permutation_type=kind,
        alternative="greater",
    )
    assert test.p_values[5] == pytest.approx(expected.pvalue)
    assert test.n_permutations == (31 if paired else 251)


@pytest.mark.parametrize(("name", "correction"), [("dsed", "max"), ("se", "cluster")])
def test_false_positive_rate_on_real_trials(eeglab_epochs, name, correction):
    epochs = eeglab_epochs.crop(0.25, 0.32)
    laplacian, rng, hits = ml.make_spline_laplacian(epochs), np.random.default_rng(0), 0
    for _ in range(150):
        order = rng.permutation(80)
        test = ml.compare_topographies(
            epochs[order[:25]],
            epochs[order[25:]],
            statistic=name,
            correction=correction,
            laplacian=laplacian,
            n_permutations=99,
            rng=rng,
        )
        hits += test.p_corrected.min() <= 0.05 + 1e-9
    assert 1 <= hits <= 15


def test_flat_times_are_nan_and_identical_groups_do_not_differ():
    a = subjects(0, 6)
    for one in a:
        one.data[:, 0] = 0
    test = ml.compare_topographies(a, a, paired=True, laplacian=SPLINE)
    assert test.to_data_frame().iloc[0, 1:].isna().all()
    assert (test.p_corrected[1:] == 1).all()


def test_bad_groups(epochs):
    with refuses("bad-value"):
        ml.compare_topographies(epochs[:3], epochs[3:], paired=True)
    with refuses("group-of-one"):
        ml.compare_topographies(epochs.average(), epochs.average())
    with pytest.raises(TypeError, match="Epochs"):
        ml.compare_topographies(epochs, [epochs.average()] * 2)
