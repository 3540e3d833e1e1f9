"""How often the tests on maps reject where nothing differs, and where something does."""

from itertools import product

import mne
import numpy as np
from joblib import Parallel, delayed
from scipy.optimize import brentq

import mne_laplace as ml
from testbed import EFFECTS, Studies

from .measure import table, verdict

NEEDS_DATA = True
NULLS = 1000
DRAWS = 200
VARIANTS = {
    "SE": {},
    "SE, cluster": {"correction": "cluster"},
    "SE, shape": {"normalize": True},
    "GFP": {"measure": "gfp"},
    "GFP, shape": {"measure": "gfp", "normalize": True},
}


def layout(groups, tasks):
    """Return a design, and the subject, task and group of each row as numbers."""
    group = np.repeat(np.arange(len(groups)), np.multiply(groups, tasks))
    subject, task = np.divmod(np.arange(len(group)), tasks)
    columns = {"task": task.astype(str), "group": group.astype(str)}
    design = {name: one for name, one in columns.items() if len(set(one)) > 1}
    return {"subject": subject, **design}, subject, task, group


def null_studies(studies):
    """Yield a name, a design, arguments of `draw`, the absent effects and the variants."""
    shallow = 8e-6 * studies.map_of(*EFFECTS["Shallow"])
    every = list(VARIANTS)
    shapes = [name for name in every if "shape" in name]
    sizes = [name for name in every if name not in shapes]
    design, _, task, _ = layout([16], 2)
    oddball = {"naves": np.choose(task, [30, 240])}
    yield "30 against 240 trials, 16 subjects", design, oddball, ["task"], every
    yield (
        "The same, and twice the size",
        design,
        oddball | {"gains": 2 - task},
        ["task"],
        shapes,
    )
    design, _, task, _ = layout([8], 3)
    draw = {"naves": np.choose(task, [30, 60, 240])}
    yield "30, 60 and 240 trials, 8 subjects", design, draw, ["task"], every
    design, _, _, group = layout([10, 30], 1)
    for name, naves in (
        ("10 noisy against 30", [30, 240]),
        ("10 against 30 noisy", [240, 30]),
    ):
        yield (
            f"{name} subjects",
            design,
            {"naves": np.choose(group, naves)},
            ["group"],
            every,
        )

    design, subject, task, group = layout([10, 30], 2)
    draw = {"naves": np.choose(task, [30, 120]) * (1 + group)}
    codes = {"task": task - 0.5, "group": group - 0.5}
    codes["task:group"] = 2 * codes["task"] * codes["group"]
    for present, code in codes.items():
        absent = [name for name in codes if name != present]
        effects = {"effects": np.outer(code, shallow)}
        yield f"With `{present}` present", design, draw | effects, absent, every
    age = np.random.default_rng(0).normal(size=40)[subject] + group
    # What is linear in a map is not linear in its shape.
    effects = {"effects": np.outer(age, shallow / 2)}
    yield (
        "With a covariate present",
        design | {"age": age},
        draw | effects,
        ["group"],
        sizes,
    )


def rates(studies, design, draw, names, variants, count):
    """Return the percentage of rejections for each effect and variant."""
    rng = np.random.default_rng(1)
    rejected = []
    common = {"laplacian": studies.laplacian, "n_permutations": 199, "rng": rng}
    common["verbose"] = "error"  # A worker does not inherit the log level.
    for _ in range(count):
        evokeds = studies.draw(design["subject"], rng=rng, **draw)
        for variant in variants:
            tests = ml.compare_conditions(
                evokeds, design, **common, **VARIANTS[variant]
            )
            rejected.append([tests[name].p_corrected.min() <= 0.05 for name in names])
    return 100 * np.reshape(rejected, (count, -1, len(names))).mean(axis=0).T


def one_sample_rates(studies, count):
    """Test noise for consistency, and regions whose noise differs for energy."""
    rng = np.random.default_rng(2)
    rejected = []
    options = {"laplacian": studies.laplacian, "n_permutations": 199, "rng": rng}
    both = (
        studies.map_of(*EFFECTS["Shallow"]),
        studies.map_of([0, 0.48, 0.64], [0, 0.6, 0.8]),
    )
    regions = "left-posterior", "anterior"

    def excess(share):
        evoked = mne.EvokedArray(5e-6 * np.c_[both[0] + share * both[1]], studies.info)
        parts = (
            ml.compute_surface_energy(evoked, studies.laplacian, region=r)
            for r in regions
        )
        return np.subtract(*(one.se[0] / one.areas.sum() for one in parts))

    even = 5e-6 * (both[0] + brentq(excess, 0, 5) * both[1])
    for _ in range(count):
        evokeds = studies.draw(np.arange(16), [30] * 16, rng, gains=0)
        tests = [
            ml.compute_consistency(evokeds, measure=m, **options) for m in ("se", "gfp")
        ]
        for one in evokeds:
            one.data = one.data + rng.normal(1, 0.3) * np.outer(even, studies.wave)
        tests.append(ml.compare_regions(evokeds, *regions, **options))
        rejected.append([one.p_corrected.min() <= 0.05 for one in tests])
    return 100 * np.mean(rejected, axis=0)


def run():
    studies = Studies()
    rows = []
    cases = list(null_studies(studies))
    found = Parallel(-1)(delayed(rates)(studies, *case[1:], NULLS) for case in cases)
    for (name, *_, absent, variants), shares in zip(cases, found):
        for effect, row in zip(absent, shares):
            cells = dict(zip(variants, (f"{one:.1f}" for one in row)))
            rows.append(
                [name, f"`{effect}`", *(cells.get(key, "") for key in VARIANTS)]
            )
    se, gfp, regions = (f"{one:.1f}" for one in one_sample_rates(studies, NULLS))
    rows.append(["Noise alone, 16 subjects", "Consistency", se, "", "", gfp, ""])
    rows.append(["Equal energy, unequal noise", "Regions", regions, "", "", "", ""])
    yield table(["False positives, %", "Tested", *VARIANTS], rows)
    worst = max(float(cell) for row in rows for cell in row[2:] if cell)
    yield table(
        ["Figure", "Measured", "Target"],
        [["The largest rate, %", *verdict(worst, most=7)]],
    )

    design, _, task, _ = layout([16], 2)
    rows = []
    for (name, dipole), size in product(EFFECTS.items(), (3, 6)):
        effects = np.outer(task, 1e-6 * size * studies.map_of(*dipole))
        draw = {"naves": np.choose(task, [30, 240]), "effects": effects}
        (row,) = rates(studies, design, draw, ["task"], VARIANTS, DRAWS)
        rows.append([f"{name}, {size} µV", *(f"{one:.0f}" for one in row)])
    yield table(["Power, %", *VARIANTS], rows)
