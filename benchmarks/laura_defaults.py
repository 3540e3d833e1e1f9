"""What the floor of lambda2 and the standardised image gain and lose, beside eLORETA."""

from unittest.mock import patch

import mne
import numpy as np

import mne_laplace as ml
from mne_laplace.inverse._rules import Smoothing
from testbed import (
    DATA,
    HAND_AREA,
    cortical_sources,
    grid_in_mri,
    published_head,
    sample_averages,
    sample_forward,
    sample_grid,
    sample_noise,
    varied_head,
)

from .measure import table

NEEDS_DATA = True
METHODS = ("LAURA without the floor", "LAURA", "Standardised", "eLORETA")
WINDOWS = ((0.018, 0.022), (0.027, 0.033))  # of the N20 and the P30
SNRS = (100, 10, 3)


def images(evokeds, forward, noise_cov=None, window=(None, None)):
    """Return the power of each method's image, (n_methods, n_sources, n_samples)."""
    info = evokeds[0].info
    laura = ml.make_laura_operator(info, forward, noise_cov)
    parts = [one.copy().crop(*window) for one in evokeds]
    rows = []
    for floor in 0, Smoothing.FLOOR:
        with patch.object(Smoothing, "FLOOR", floor):
            lambda2s = [ml.estimate_lambda2(one, laura) for one in evokeds]
        stcs = map(ml.apply_inverse, parts, [laura] * len(parts), lambda2s)
        rows.append(np.hstack([one.data for one in stcs]))
    joined = mne.EvokedArray(np.hstack([one.data for one in parts]), info)
    rows.append(ml.apply_inverse(joined, laura, standardize=True).data)
    noise_cov = noise_cov or mne.make_ad_hoc_cov(info)
    theirs = mne.minimum_norm.make_inverse_operator(info, forward, noise_cov)
    rows.append(mne.minimum_norm.apply_inverse(joined, theirs, method="eLORETA").data)
    return np.square(rows)


def nerve():
    """Yield the distances of the N20 and the P30 from the hand area."""
    (whole,) = mne.read_evokeds(DATA / "heads/median-nerve-ave.fif")
    brain = ml.make_template_forward(whole.info)
    cortex = ml.make_template_forward(whole.info, sources="cortex")
    cases = [("All 256", [slice(None)], brain)]
    for name, step in ("Each half", 2), ("Each quarter", 4):
        cases.append((name, [slice(first, None, step) for first in range(step)], brain))
    cases.append(("All, in the cortex", [slice(None)], cortex))
    for name, caps, forward in cases:
        misses = np.linalg.norm(grid_in_mri(forward) - HAND_AREA, axis=1)
        for data in "As stored", "With a baseline":
            found = []
            for cap in caps:
                evoked = whole.copy().pick(whole.ch_names[cap])
                evoked.set_eeg_reference(projection=True)
                cov = None
                if data == "With a baseline":
                    cov = ml.estimate_noise(evoked.apply_baseline((None, 0)))
                span = WINDOWS[0][0], WINDOWS[1][1]
                power = images([evoked], forward, cov, span)
                times = evoked.crop(*span).times
                inside = [(start <= times) & (times <= stop) for start, stop in WINDOWS]
                found.append(misses[(power @ np.transpose(inside)).argmax(axis=1)])
            for wave, cells in zip(("N20", "P30"), np.transpose(found)):
                texts = [", ".join(f"{one:.0f}" for one in cell) for cell in cells]
                yield [wave, name, data, *texts]


def medians(power, points, truth):
    """Return a cell for each method, with the median error at each SNR."""
    found = points[power.argmax(axis=1)].reshape(len(power), len(SNRS), -1, 3)
    errors = np.median(np.linalg.norm(found - truth, axis=-1), axis=-1)
    return [", ".join(f"{one:.1f}" for one in cell) for cell in errors]


def other_heads(rng):
    """Yield the errors on the template, of sources in heads that it is not."""
    heads = [(one, varied_head(one, rng)) for one in ("sample", "fsaverage", "Colin27")]
    heads = [(f"A variant of {name}, digitised", one, True) for name, one in heads]
    colin = published_head("colin")
    heads += [("Colin27, digitised", colin, True), ("Colin27, by names", colin, False)]
    heads.append(("DeepSIF, by names", published_head("deepsif"), False))
    for name, head, is_digitised in heads:
        evokeds = [head.recording(is_digitised, snr, rng) for snr in SNRS]
        forward = ml.make_template_forward(evokeds[0].info)
        yield [name, *medians(images(evokeds, forward), grid_in_mri(forward), head.mni)]


def own_head(rng):
    """Yield the errors in the sample subject's own head, with its own noise."""
    cov = sample_noise()
    for kind, name in ("eeg", "EEG with a wrong skull"), ("meg", "MEG, moved by 3 mm"):
        info = sample_averages()[0].pick(kind, exclude="bads").info
        forward = sample_forward(info, sample_grid(8.0), mindist=5)
        moved = info.copy()
        moved["dev_head_t"]["trans"][:3, 3] += 0.003 / np.sqrt(3)
        maps, truth = cortical_sources(moved, 1 / 25)
        whitener, _, colorer = mne.cov.compute_whitener(cov, info, return_colorer=True)
        maps = maps / (whitener @ maps).std(axis=0)
        evokeds = [
            mne.EvokedArray(snr * maps + colorer @ rng.normal(size=maps.shape), info)
            for snr in SNRS
        ]
        power = images(evokeds, forward, cov)
        cells = medians(power, 1e3 * forward["source_rr"], 1e3 * truth)
        yield [f"The sample subject's {name}", *cells]


def run():
    rows = sorted(nerve(), key=lambda row: (row[0], row[2]))
    yield table(["Response", "Electrodes", "Data", *METHODS], rows)
    rng = np.random.default_rng(1)  # The defaults were checked with the seed 0.
    yield table(["At SNR 100, 10 and 3", *METHODS], [*other_heads(rng), *own_head(rng)])
