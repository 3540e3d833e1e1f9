"""How often the tests reject in real subjects whose labels are drawn at random."""

import pickle
from functools import partial

import mne
import numpy as np
from joblib import Parallel, delayed

import mne_laplace as ml
from testbed import DATA, deal, read_n400

from .measure import table, verdict

NEEDS_DATA = True
NULLS = 1000
TESTS = {
    "`compare_conditions`": ml.compare_conditions,
    "`map_effects`: max": ml.map_effects,
    "cluster": partial(ml.map_effects, correction="cluster"),
    "TFCE": partial(ml.map_effects, correction="tfce"),
}


def as_csd(subjects, own):
    """Apply one spline to all, or to each subject an adaptive Laplacian of its own."""
    shared = ml.make_spline_laplacian(sum(subjects, []))
    operators = [
        ml.make_adaptive_laplacian(pair) if own else shared for pair in subjects
    ]
    return [
        [
            operator.apply(one).crop(0.3, 0.5).decimate(round(one.info["sfreq"] / 20))
            for one in pair
        ]
        for operator, pair in zip(operators, subjects)
    ]


def rates(subjects, groups, tested, added=None, noisier=0):
    """Return the percentage of rejections of each effect, by each test.

    ``added`` is a column whose second level gets an effect. The first ``noisier`` subjects
    of a study get the noise of three others too, as if they had a quarter of the trials.
    """
    mne.set_log_level("ERROR")
    rng = np.random.default_rng(0)
    count = len(subjects)
    design = {"subject": np.repeat(range(count), 2), "task": np.tile(["x", "y"], count)}
    if len(groups) > 1:
        design["group"] = np.repeat(["a", "b"], np.multiply(2, groups))
    noises = np.array([(a.data - b.data) / 2**0.5 for a, b in subjects])
    effect = 3 * np.median(noises.std(axis=(1, 2))) * rng.normal(size=noises.shape[1:])
    study = pickle.loads(pickle.dumps(sum(subjects, [])))
    rejected = []
    for _ in range(NULLS):
        for row, (one, drawn) in enumerate(zip(study, deal(subjects, rng))):
            one.data = drawn.data + effect * (
                added is not None and design[added][row] in "yb"
            )
            if row < 2 * noisier or (noisier < 0 and row % 2):
                signs = rng.choice([-1, 1], 3)
                one.data += np.tensordot(signs, noises[rng.choice(count, 3)], 1)
        for test in TESTS.values():
            results = test(study, design, n_permutations=99, rng=rng)
            rejected.append(
                [results[name].p_corrected.min() <= 0.05 for name in tested]
            )
    return 100 * np.reshape(rejected, (NULLS, len(TESTS), -1)).mean(axis=0).T


def run():
    words = [
        [ml.prepare_eeg(one).pick("eeg") for one in mne.read_evokeds(path)]
        for path in sorted(DATA.glob("words/*-ave.fif"))
    ]
    n400 = [pair for number, pair in enumerate(read_n400(), 1) if number != 25]
    own = as_csd(n400, own=True)
    words, n400 = as_csd(words, own=False), as_csd(n400, own=False)
    every = ["task", "group", "task:group"]
    cases = {
        "Words, 10 and 10": (words, [10, 10], every),
        "Words, 15 and 5": (words, [15, 5], every),
        "Words, 17 and 3": (words, [17, 3], every),
        "N400, one task with a quarter of the trials": (n400, [25], ["task"], None, -1),
        "N400, 8 noisy and 17, with a task effect": (
            n400,
            [8, 17],
            every[1:],
            "task",
            8,
        ),
        "N400, own adaptive Laplacians, 9 and 16": (own, [9, 16], every),
    }
    found = Parallel(-1)(delayed(rates)(*case) for case in cases.values())
    rows = [
        [name, f"`{effect}`", *(f"{one:.1f}" for one in row)]
        for (name, case), shares in zip(cases.items(), found)
        for effect, row in zip(case[2], shares)
    ]
    yield table(["False positives, %", "Tested", *TESTS], rows)
    worst = max(shares[:, 1:].max() for shares in found)
    yield table(
        ["Figure", "Measured", "Target"],
        [["The largest rate of `map_effects`, %", *verdict(worst, most=7)]],
    )
