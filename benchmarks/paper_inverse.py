"""Table I and figs. 2 and 3 of Grave de Peralta and Gonzalez (2002)."""

from functools import partial

import numpy as np

import mne_laplace as ml
from testbed import table_one_forward

from .measure import table

STEP = 0.0133
EPIFOCUS = partial(ml.make_epifocus_operator, projector="columns")
SOLUTIONS = {
    "Minimum norm": (ml.make_minimum_norm_operator, "13.4"),
    "Weighted minimum norm": (
        partial(ml.make_minimum_norm_operator, weighted=True),
        "14.2",
    ),
    "LORETA": (ml.make_loreta_operator, "20.5"),
    "LAURA, exponent 1": (partial(ml.make_laura_operator, exponent=1), "26.4"),
    "LAURA, exponent 2": (ml.make_laura_operator, "29.4"),
    "LAURA, exponent 3": (partial(ml.make_laura_operator, exponent=3), "32.4"),
    "EPIFOCUS": (EPIFOCUS, "94.9"),
    "EPIFOCUS, orthonormal": (
        partial(ml.make_epifocus_operator, projector="orthonormal"),
        "",
    ),
}


def score(make, setup, noise=0):
    result = ml.compute_localization_error(make(*setup), setup[1], noise=noise, rng=0)
    return f"{100 * result.zero_share:.1f} ({np.nanmax(result.errors) / STEP:.1f})"


PUBLISHED = {
    "Minimum norm": (13.4, 47.5, 18.9, 12.1, 8.1),
    "Weighted minimum norm": (14.2, 47.3, 19.7, 14.0, 4.7),
    "LORETA": (20.5, 76.0, 3.5, 0, 0),
    "LAURA, exponent 2": (29.4, 66.1, 4.5, 0, 0),
    "EPIFOCUS": (94.9, 5.1, 0, 0, 0),
}


def spread(make, setup, noise=0):
    result = ml.compute_localization_error(make(*setup), setup[1], noise=noise, rng=0)
    shares = 100 * np.pad(result.distribution(STEP)[1], (0, 4))
    return *shares[:4], shares[4:].sum()


def run():
    caps = {"Whole sphere": -1, "Above z = −0.45": -0.45}
    setups = [table_one_forward(148, lowest) for lowest in caps.values()]
    rows = [
        [name, paper, *(score(make, setup) for setup in setups)]
        for name, (make, paper) in SOLUTIONS.items()
    ]
    yield table(["Table I, 148 electrodes", "Paper", *caps], rows)

    rows = [
        [
            name,
            *(
                f"{ours:.1f} ({theirs})"
                for ours, theirs in zip(spread(SOLUTIONS[name][0], setups[0]), paper)
            ),
        ]
        for name, paper in PUBLISHED.items()
    ]
    rows.append(
        [
            "EPIFOCUS, 15 % noise (fig. 3)",
            *(f"{one:.1f}" for one in spread(EPIFOCUS, setups[0], 0.15)),
        ]
    )
    yield table(
        ["Error in steps: ours (paper)", "0", "1 to 2", "2 to 3", "3 to 4", "More"],
        rows,
    )

    rows = []
    for count in (25, 31, 49, 68, 89, 100, 131, 166, 181):
        setups = [table_one_forward(count, lowest) for lowest in caps.values()]
        scores = [score(EPIFOCUS, one, noise) for noise in (0, 0.15) for one in setups]
        rows.append([count, *scores])
    yield table(
        ["Figs. 2 and 3, electrodes", *caps, *(f"{name}, 15 % noise" for name in caps)],
        rows,
    )
