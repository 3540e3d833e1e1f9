"""Spurious coherence and phase locking, and how well a truly coupled pair stands out."""

from functools import partial

import mne
import numpy as np

import mne_laplace as ml
from mne_laplace.simulation import make_info
from testbed import (
    DATA,
    FAR,
    MOTOR_SUBJECTS,
    NEAR,
    TEN_TWENTY,
    TEST_HEADS,
    TUNING_HEADS,
    as_trials,
    connectivity,
    coupled_trials,
    published_head,
    read_real,
    rows,
    share_above,
    sphere_gain,
)

from .measure import table, verdict

NEEDS_DATA = True
SNRS = (10, 3, 1.5)
LAMBDA2 = 7e-5
SPARSE = 48  # electrodes, at which LAMBDA2 leaves two thirds of the degrees of freedom


def by_mne(epochs):
    """Return MNE's CSD with its defaults, and the right sphere."""
    sphere = ml.make_spline_laplacian(epochs.info, lambda2=1).sphere
    return mne.preprocessing.compute_current_source_density(epochs, sphere)


def fixed(share, epochs):
    return ml.compute_spline_laplacian(epochs, df=share * len(epochs.ch_names))


def recipe(epochs):
    if len(epochs.ch_names) < SPARSE:
        return fixed(2 / 3, epochs)
    return ml.compute_spline_laplacian(epochs, lambda2=LAMBDA2)


CANDIDATES = {
    "MNE's CSD": by_mne,
    "`df`: half": partial(fixed, 1 / 2),
    "`df`: two thirds": partial(fixed, 2 / 3),
    "`lambda2=7e-5`": partial(ml.compute_spline_laplacian, lambda2=LAMBDA2),
}
METHODS = {
    "Average reference": lambda epochs: epochs.copy().set_eeg_reference(),
    "MNE's CSD": by_mne,
    "GCV": ml.compute_spline_laplacian,
    "Recipe": recipe,
}


def caps():
    dense = make_info("biosemi64")
    yield mne.pick_info(dense, rows(dense, TEN_TWENTY))
    yield from (make_info(f"biosemi{count}") for count in (32, 64, 128))


def in_ranges(values, distance):
    """Return each measure's mean for near pairs, those between, and far ones."""
    ranges = np.digitize(distance, (NEAR, FAR))
    return np.transpose([values[:, ranges == one].mean(axis=1) for one in range(3)])


def score(info, gains, methods, rng):
    """Return (snr, method, measure, what): near, between, far and the pair's rank."""
    scores = np.zeros((len(SNRS), len(methods), 2, 4))
    for gain in gains:
        for at_snr, snr in zip(scores, SNRS):
            epochs, pair = coupled_trials(info, gain, snr, rng)
            for own, transform in zip(at_snr, methods):
                values, distance = connectivity(transform(epochs), ("coh", "plv"))
                own[:, :3] += in_ranges(values, distance)
                own[:, 3] += 100 * share_above(values, pair, info["nchan"])
    return scores / len(gains)


def choice(rng):
    """Compare fixed smoothings on the tuning heads, at the worst level of noise."""
    lines = []
    for info in caps():
        gains = [sphere_gain(info, shells, rng) for shells in TUNING_HEADS * 10]
        coherence = score(info, gains, CANDIDATES.values(), rng)[:, :, 0]
        near = (coherence[..., 0] / coherence[:, :1, 0]).max(axis=0)
        rank = coherence[..., 3].max(axis=0)
        lines.append(
            [info["nchan"], *(f"{a:.2f}; {b:.0f} %" for a, b in zip(near, rank))]
        )
    return table(["Electrodes", *CANDIDATES], lines)


def held_out(rng):
    scenes = {
        info["nchan"]: (info, [sphere_gain(info, one, rng) for one in TEST_HEADS * 8])
        for info in caps()
    }
    colin = published_head("colin")
    info = mne.create_info(colin.names, 100, "eeg").set_montage(colin.montage)
    scenes["64, Colin27"] = info, [colin.maps] * 24
    scores = {k: score(*scene, METHODS.values(), rng) for k, scene in scenes.items()}
    lines = []
    for name, own in scores.items():
        for snr, (coherence, locking) in zip(SNRS, own.swapaxes(1, 2)):
            cells = [f"{one[0]:.2f}; {one[3]:.1f} %" for one in coherence]
            ratio = verdict(coherence[3, 0] / coherence[1, 0], most=0.8)
            is_met = coherence[3, 3] <= coherence[1, 3]
            ratio[1] += "" if is_met else "; the rank **missed**"
            ratio[1] *= name not in (19, 32)
            lines.append(
                [name, f"{snr:g}", *cells, *ratio, locking[3, 0] / locking[1, 0]]
            )
    header = ["Electrodes", "SNR", *METHODS, "Near coherence / MNE's", "Target"]
    yield table([*header, "Near phase locking / MNE's"], lines)
    yield by_distance("64 electrodes, SNR 3", METHODS, scores[64][1, ..., :3])


def by_distance(title, names, values):
    ranges = "under 6 cm", "6 to 12 cm", "over 12 cm"
    header = [title, f"Coherence, {ranges[0]}", *ranges[1:]]
    header += [f"Phase locking, {ranges[0]}", *ranges[1:]]
    return table(header, [[name, *own.ravel()] for name, own in zip(names, values)])


def few_sources(rng):
    methods = METHODS | {"Adaptive": ml.compute_adaptive_laplacian}
    info = make_info("biosemi64")
    shares = []
    for shells in TEST_HEADS * 4:
        potentials = sphere_gain(info, shells, rng)[:, :5] @ rng.normal(size=(5, 1280))
        epochs = as_trials(info, potentials - potentials.mean(axis=0), 3, rng)
        results = [connectivity(transform(epochs)) for transform in methods.values()]
        shares.append([(one[0, apart > FAR] > 0.5).mean() for one, apart in results])
    cells = [f"{100 * one:.0f}" for one in np.mean(shares, axis=0)]
    return table(["Five sources", *methods], [["Distant pairs over 0.5, %", *cells]])


def real():
    values = []
    for subject in MOTOR_SUBJECTS:
        raw = read_real(next(DATA.rglob(f"S{subject:03}R03.edf"))).filter(1, 40)
        epochs = mne.make_fixed_length_epochs(
            raw.set_annotations(None), 2, preload=True
        )
        results = (
            connectivity(one(epochs), ("coh", "plv")) for one in METHODS.values()
        )
        values.append([in_ranges(*result) for result in results])
    values = np.array(values)
    yield by_distance("Six real subjects", METHODS, values.mean(axis=0))
    ratios = values[:, 3, 0, 0] / values[:, 1, 0, 0]
    yield table(
        ["Subject", *map(str, MOTOR_SUBJECTS)], [["Near coherence / MNE's", *ratios]]
    )


def run():
    rng = np.random.default_rng(0)
    yield choice(rng)
    yield from held_out(rng)
    yield few_sources(rng)
    yield from real()
