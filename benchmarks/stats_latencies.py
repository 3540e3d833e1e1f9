"""Whether the jackknife's test of latencies keeps its level, and finds a planted shift."""

import mne
import numpy as np

import mne_laplace as ml
from mne_laplace._core import collect_findings
from testbed import Studies

from .measure import table, verdict
from .stats_validity import layout

NEEDS_DATA = True
NULLS = 1000
DRAWS = 200
SHIFT = 0.02
PEAK, WIDTH, JITTER = 0.3, 0.06, 0.02  # of each subject's Gaussian response, in seconds
WINDOW = 0.125, 0.575  # not centred on it, so that noise can pull an area's latency
METHODS = "area", "peak", "onset"


class Responses:
    """The CSD of real noise, and of a response whose size and latency vary by subject."""

    def __init__(self, channels):
        studies = Studies(n_times=28)
        csd = studies.laplacian.apply(
            mne.EvokedArray(studies.response[:, None], studies.info)
        )
        order = np.argsort(-np.abs(csd.data[:, 0]))
        rows = order[:1] if channels == 1 else np.arange(len(order))
        self.picks = csd.ch_names[order[0]] if channels == 1 else None
        self.info = mne.pick_info(csd.info, rows)
        self.map = csd.data[rows]
        self.trials = studies.laplacian.matrix[rows] @ studies.trials
        self.times = np.arange(28) / 40 - 0.1

    def draw(self, evokeds, subjects, naves, shifts, rng):
        """Fill some Evoked, one for each row."""
        count = subjects.max() + 1
        peaks = rng.normal(PEAK, JITTER, count)[subjects] + shifts
        waves = np.exp(-(((self.times - peaks[:, None]) / WIDTH) ** 2) / 2)
        waves *= rng.lognormal(0, 0.3, (count, 1))[subjects]
        for one, wave, nave in zip(evokeds, waves, naves):
            chosen = self.trials[rng.choice(len(self.trials), nave, replace=False)]
            noise = np.tensordot(rng.choice([-1, 1], nave), chosen, 1) / nave
            one.data = self.map * wave + noise


def measure(responses, design, naves, shifts, count):
    """Return for each method: rejected and covered (%), the shift (ms), warned (%)."""
    rng = np.random.default_rng(0)
    evokeds = [
        mne.EvokedArray(responses.trials[0], responses.info, -0.1) for _ in naves
    ]
    options = {
        "window": WINDOW,
        "picks": responses.picks,
        "n_permutations": 199,
        "rng": rng,
    }
    truth = shifts[0] - shifts[-1]
    found = []
    for _ in range(count):
        responses.draw(evokeds, design["subject"], naves, shifts, rng)
        for method in METHODS:
            with collect_findings() as heard:
                results = ml.compare_latencies(
                    evokeds, design, method=method, **options
                )
            (result,) = results.values()
            low, high = result.ci.ravel()
            counted = result.p_corrected.item() <= 0.05, low < truth < high
            found.append([*counted, 10 * result.estimate.item(), bool(heard)])
    return 100 * np.reshape(found, (count, len(METHODS), -1)).mean(axis=0)


def run():
    electrode, energy = Responses(1), Responses(64)
    pairs, _, task, _ = layout([16], 2)
    groups, _, _, group = layout([10, 20], 1)
    cases = {
        "An electrode, 16 subjects": (electrode, pairs, task, NULLS),
        "An electrode, groups of 10 and 20": (electrode, groups, group, NULLS),
        "Surface energy, 16 subjects": (energy, pairs, task, NULLS // 2),
    }
    rows = []
    rates = []
    errors = []
    for name, (responses, design, level, count) in cases.items():
        naves = np.choose(level, [15, 135])
        null = measure(responses, design, naves, 0 * level, count)
        moved = measure(responses, design, naves, SHIFT * (1 - level), DRAWS)
        for method, (false, covered, _, warned), (power, _, shift, _) in zip(
            METHODS, null, moved
        ):
            figures = false, covered, warned, shift, power
            rows.append([name, method, *(f"{one:.1f}" for one in figures)])
            rates.append(false)
            errors.append(abs(shift - 1e3 * SHIFT))
    header = [
        "False positives, %",
        "Interval covers, %",
        "Warned, %",
        "Shift, ms",
        "Power, %",
    ]
    yield table(["Latency of", "Method", *header], rows)
    rows = [
        ["The largest rate, %", *verdict(max(rates), most=7)],
        ["The largest error of the mean shift, ms", *verdict(max(errors), most=2)],
    ]
    yield table(["Figure", "Measured", "Target"], rows)
