"""Where the adaptive image misleads, and what it finds in real subjects' own noise."""

import mne
import numpy as np
from scipy.spatial.distance import cdist

import mne_laplace as ml
from mne_laplace._core import collect_findings
from testbed import (
    REPORTING_SUBJECTS,
    TUNING_SUBJECTS,
    cortical_sources,
    field_at,
    grid_in_mri,
    motor_recording,
    random_onsets,
    sample_forward,
    sample_grid,
    sample_noise,
    with_events,
)

from .adaptive_image import draw_patches, methods_for, power_of, scores
from .foci import draw_response, real_noise, sample_baselines
from .measure import table, verdict

NEEDS_DATA = True
DRAWS = 30
PLACES = [-21, -91, 14], [21, -91, 14], [-42, -21, 56], [42, -21, 56]
WINDOW = (0.16, 0.26)


def warns(*arguments, **options):
    """Return the operator, and whether it said that the image means little."""
    with collect_findings() as heard:
        operator = ml.make_adaptive_operator(*arguments, **options)
    codes = "no-source-stands-out", "source-not-localised"
    return operator, any(one.code in codes for one in heard)


def weak_cases(rng):
    info, baselines = sample_baselines()
    maps, points = cortical_sources(info, 1 / 25)
    depth = cdist(points, [one["loc"][:3] for one in info["chs"]]).min(axis=1)
    deep = depth > np.quantile(depth, 0.85)
    everyone = np.arange(info["nchan"])
    nineteen = np.linspace(0, info["nchan"] - 1, 19).round().astype(int)
    cases = {
        "One dipole": (everyone, lambda: draw_response(maps, points, 1, rng)),
        f"One dipole, over {1e3 * depth[deep].min():.0f} mm deep": (
            everyone,
            lambda: draw_response(maps[:, deep], points[deep], 1, rng),
        ),
        "A patch of 8 cm across": (
            everyone,
            lambda: draw_patches(maps, points, 1, rng, 0.04),
        ),
        "Two dipoles": (everyone, lambda: draw_response(maps, points, 2, rng)),
        "One dipole, 19 channels": (
            nineteen,
            lambda: draw_response(maps, points, 1, rng),
        ),
        "Two dipoles, 19 channels": (
            nineteen,
            lambda: draw_response(maps, points, 2, rng),
        ),
    }
    for name, (rows, draw) in cases.items():
        own = mne.pick_info(info, rows)
        forward = sample_forward(own, sample_grid(10.0), 1 / 50, mindist=5)
        methods = methods_for(own, forward, sample_noise())
        errors = []
        for _ in range(DRAWS):
            signal, truth = draw()
            noise = real_noise(baselines, rng)
            evoked = mne.EvokedArray(
                (signal + noise * signal.std() / noise.std() / 3)[rows], own
            )
            powers = [
                power_of(methods[one](evoked, 3), forward)
                for one in ("Adaptive", "eLORETA")
            ]
            errors.append(
                [scores(one, forward["source_rr"], truth)[0] for one in powers]
            )
        yield [
            name,
            *(
                f"{np.mean(one):.0f} ({np.max(one):.0f})"
                for one in np.transpose(errors)
            ),
        ]


def in_own_noise(subject, forward, rng):
    """Return the misses of a 10 µV dipole, its warnings, and those on noise alone."""
    raw = motor_recording(subject, None)
    grid = grid_in_mri(forward)
    before_cues = (
        raw.annotations.onset[np.isin(raw.annotations.description, ["T1", "T2"])] - 1
    )
    misses = []
    for place in PLACES:
        source = np.linalg.norm(grid - place, axis=1).argmin()
        outward = forward["source_rr"][source] - forward["source_rr"].mean(axis=0)
        field, place = field_at(forward, place, outward)
        marked = with_events(raw, before_cues, 1e-5 * field, latency=0.21, width=0.04)
        epochs = mne.Epochs(marked, tmin=-0.4, tmax=0.35, preload=True)
        evoked, cov = epochs.average(), ml.estimate_noise(epochs)
        adaptive, warned = warns(evoked, forward, cov, window=WINDOW)
        stcs = [
            ml.apply_inverse(evoked, one).crop(*WINDOW)
            for one in (adaptive, ml.make_laura_operator(raw.info, forward, cov))
        ]
        peaks = [grid[(one.data**2).sum(axis=1).argmax()] for one in stcs]
        misses.append([*np.linalg.norm(peaks - place, axis=1), warned])
    raw = motor_recording(subject)
    alarms = []
    for _ in range(DRAWS // 2):
        epochs = mne.Epochs(
            with_events(raw, random_onsets(raw, 30, rng)),
            tmin=-0.4,
            tmax=0.35,
            preload=True,
        )
        evoked = epochs.average()
        covs = ml.estimate_noise(epochs), ml.estimate_noise(evoked), None
        alarms.append([warns(evoked, forward, cov, window=WINDOW)[1] for cov in covs])
    return misses, alarms


def run():
    rng = np.random.default_rng(1)
    yield table(["Real noise, SNR 3", "Adaptive, mm", "eLORETA"], list(weak_cases(rng)))
    forward = ml.make_template_forward(motor_recording(1).info)
    rows = []
    on_noise = []
    for name, subjects in (
        ("1, 2, 3 (tuning)", TUNING_SUBJECTS),
        ("4, 5, 7", REPORTING_SUBJECTS),
    ):
        misses, alarms = (
            np.concatenate(one)
            for one in zip(*(in_own_noise(one, forward, rng) for one in subjects))
        )
        ours, laura, warned = misses.T
        unwarned = np.count_nonzero((ours > 30) & (warned == 0))
        rows.append(
            [
                name,
                *verdict(np.median(ours).round(), most=25),
                f"{ours.max():.0f}",
                f"{unwarned} of {len(ours)}",
                f"{np.median(laura):.0f}",
            ]
        )
        on_noise.append(
            [
                name,
                *verdict(100 * alarms[:, 0].mean(), least=90),
                *(f"{one:.0f}" for one in 100 * alarms.mean(axis=0)[1:]),
            ]
        )
    yield table(
        [
            "Subjects",
            "Median error, mm",
            "Target",
            "Worst",
            "Over 30 mm, unwarned",
            "LAURA's median",
        ],
        rows,
    )
    yield table(
        [
            "Subjects",
            "Warned, %, with the trials' noise",
            "Target",
            "With the baseline's",
            "With none",
        ],
        on_noise,
    )
