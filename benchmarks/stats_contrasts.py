"""Whether intervals cover, and whether the contrasts' tests keep their level."""

import mne
import numpy as np
from scipy import stats

import mne_laplace as ml
from testbed import Studies

from .measure import table, verdict
from .stats_validity import layout

NEEDS_DATA = True
INTERVALS = 20_000
NULLS = 1000
ENERGIES = 500
RATIOS = 0.3, 0.6, 1, 2, 4  # of the first group's noise to the others'
YEARS = np.array([1, 1, 1, 2, 2, 2, 2, 3, 3, 3, 4, 4, 5, 5, 6, 7, 8, 10, 14, 30.0])


def groups(*sizes):
    return np.repeat(list("abcd")[: len(sizes)], sizes)


def designs():
    """Yield a name, the columns of a design between subjects, and each one's noise."""
    for sizes in (2, 2), (2, 18), (3, 17), (4, 16), (5, 15), (5, 40), (10, 10):
        spreads = [np.repeat([ratio, 1], sizes) for ratio in RATIOS]
        yield "Groups of {} and {}".format(*sizes), {"group": groups(*sizes)}, spreads
    normal = stats.norm.ppf((np.arange(20) + 0.5) / 20)
    yield "A normal covariate", {"x": normal}, [1, np.exp(normal / 2)]
    yield (
        "A covariate of six subjects",
        {"x": normal[2::3]},
        [1, np.exp(normal[2::3] / 2)],
    )
    yield "A skewed covariate", {"x": YEARS}, [1, YEARS**0.5, YEARS**-0.5]
    spreads = [np.repeat([1, ratio], [14, 6]) for ratio in RATIOS]
    yield (
        "Groups of 14 and 6 that differ in it",
        {"group": groups(14, 6), "x": YEARS},
        spreads,
    )
    cells = {"group": groups(12, 18), "site": np.repeat(list("xyxy"), [4, 8, 6, 12])}
    spreads = [np.repeat([ratio, 1], [4, 26]) for ratio in RATIOS]
    yield "2 × 2 groups of 4, 8, 6 and 12", cells, spreads
    yield "The skewed covariate, with noise in proportion to it", {"x": YEARS}, [YEARS]


def as_csd(values):
    info = mne.create_info(["Cz"], 100, "csd")
    return [mne.EvokedArray(one[None], info) for one in values]


def coverage(columns, spread, rng):
    """Return the percentage of intervals that hold zero, for each effect of a design."""
    count = len(next(iter(columns.values())))
    data = as_csd(rng.normal(size=(count, INTERVALS)) * np.reshape(spread, (-1, 1)))
    design = {"subject": range(count)} | columns
    covariates = ["x"] if "x" in columns else []
    results = ml.map_effects(data, design, covariates=covariates, n_permutations=1)
    return [100 * (one.ci.prod(axis=0) < 0).mean() for one in results.values()]


def group_rates(sizes, spreads, rng):
    """Return how often Welch's F rejects, and how often any of its pairs does."""
    design = {"subject": range(sum(sizes)), "group": groups(*sizes)}
    data = as_csd(np.zeros((sum(sizes), 5)))
    rejected = []
    for _ in range(NULLS):
        for one, spread in zip(data, np.repeat(spreads, sizes)):
            one.data[:] = spread * rng.normal(size=5)
        result = ml.map_effects(data, design, n_permutations=199, rng=rng)["group"]
        pairs = min(one.p_corrected.min() for one in result.pairwise().values())
        rejected.append([result.p_corrected.min() <= 0.05, pairs <= 0.05])
    return 100 * np.mean(rejected, axis=0)


def energy_studies():
    """Yield a name, a design, and the trials and the gain of each row."""
    design, _, task, _ = layout([16], 2)
    naves = np.choose(task, [30, 270])
    yield "16 subjects, no response", design, naves, 0 * task
    yield "16 subjects, equal responses", design, naves, 1 + 0 * task
    yield "16 subjects, one response 1.5 times the other", design, naves, 1.5 - task / 2
    design, _, _, group = layout([10, 20], 1)
    naves = np.choose(group, [30, 270])
    yield "Groups of 10 and 20, no response", design, naves, 0 * group
    yield "Groups of 10 and 20, equal responses", design, naves, 1 + 0 * group
    yield "Groups of 10 and 20, 1.5 times", design, naves, 1.5 - group / 2


def energy_rates(studies, design, naves, gains, rng):
    """Return how often SE differs, and how often the peak's interval holds the truth."""
    mean = studies.response[:, None] * np.exp(
        0.3**2 / 2
    )  # of the subjects' lognormal gains
    energy = ml.compute_surface_energy(
        mne.EvokedArray(mean, studies.info), studies.laplacian
    )
    truth = (gains[0] ** 2 - gains[-1] ** 2) * energy.se[0]
    options = {
        "quantity": "energy",
        "laplacian": studies.laplacian,
        "n_permutations": 199,
    }
    counts = []
    for _ in range(ENERGIES):
        evokeds = studies.draw(design["subject"], naves, rng, gains=gains)
        (result,) = ml.map_effects(evokeds, design, rng=rng, **options).values()
        low, high = result.ci[:, 0, studies.wave.argmax()]
        counts.append([result.p_corrected.min() <= 0.05, low < truth < high])
    return 100 * np.mean(counts, axis=0)


def run():
    rng = np.random.default_rng(0)
    covered = {
        name: np.array([coverage(columns, one, rng) for one in spreads])
        for name, columns, spreads in designs()
    }
    rows = [[k, f"{one.min():.1f}", f"{one.max():.1f}"] for k, one in covered.items()]
    yield table(["95 % intervals that cover, %", "Least", "Most"], rows)

    cases = (
        ((8, 20, 20), (4, 1, 1)),
        ((5, 10, 20), (1, 2, 4)),
        ((6, 6, 6, 6), (1, 1, 2, 4)),
    )
    rates = [group_rates(*case, rng) for case in cases]
    rows = [
        [", ".join(map(str, one)) for one in case] + [f"{one:.1f}" for one in found]
        for case, found in zip(cases, rates)
    ]
    yield table(["Groups", "Their noise", "F rejects, %", "Any pair rejects, %"], rows)

    studies = Studies()
    energy = {
        name: energy_rates(studies, *case, rng) for name, *case in energy_studies()
    }
    rows = [[name, *(f"{one:.1f}" for one in found)] for name, found in energy.items()]
    yield table(["Surface energy", "Rejected, %", "Interval covers, %"], rows)

    least = min(one.min() for one in covered.values())
    false = max(one[0] for name, one in energy.items() if "times" not in name)
    rows = [
        ["The least coverage of a signal's interval, %", *verdict(least, least=93.5)],
        ["The largest rate of F and its pairs, %", *verdict(np.max(rates), most=7)],
        ["The largest rate for surface energy, %", *verdict(false, most=7)],
    ]
    yield table(["Figure", "Measured", "Target"], rows)
