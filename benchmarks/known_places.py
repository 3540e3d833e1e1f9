"""Real responses whose place is known, beside eLORETA."""

from collections import defaultdict

import mne
import numpy as np
from scipy.spatial.distance import cdist

import mne_laplace as ml
from testbed import (
    DATA,
    REPORTING_SUBJECTS,
    TUNING_SUBJECTS,
    grid_in_mri,
    motor_recording,
    sample_averages,
    sample_forward,
    sample_grid,
    sample_in_mni305,
    sample_noise,
)

from .measure import is_doubted, table

NEEDS_DATA = True
MISS = 30  # mm
AUDITORY = [[-46, -22, 9], [46, -22, 9]]
VISUAL = [[-21, -91, 14], [21, -91, 14]]


def responses():
    """Yield a row's name, what locate_sources gets, the grid in MNI and the place."""
    tones = [ml.read_eeg(path)[0] for path in sorted(DATA.glob("tones/*.fif"))]
    forward = ml.make_template_forward(tones[0].info)
    for name, averages in (
        ("grand average", [mne.grand_average(tones)]),
        ("subjects", tones),
    ):
        for evoked in averages:
            options = {
                "forward": forward,
                "symmetric": True,
                "noise_cov": ml.estimate_noise(evoked),
            }
            yield (
                f"N1, {name}, template",
                evoked,
                (0.08, 0.12),
                options,
                grid_in_mri(forward),
                AUDITORY,
            )

    forward = ml.make_template_forward(motor_recording(1).info)
    for subject in TUNING_SUBJECTS + REPORTING_SUBJECTS:
        raw = motor_recording(subject)
        raw.annotations.rename({"T1": "cue", "T2": "cue"})
        options = {"forward": forward, "events": "cue"}
        yield (
            "A visual cue, template",
            raw,
            (0.16, 0.26),
            options,
            grid_in_mri(forward),
            VISUAL,
        )

    averages = [one.pick("eeg") for one in sample_averages()]
    forward = sample_forward(averages[0].info, sample_grid(7.0), mindist=5)
    grid = sample_in_mni305(forward["source_rr"])
    places = AUDITORY, AUDITORY, VISUAL[1:], VISUAL[:1]
    for evoked, place in zip(averages, places):
        is_sound = place is AUDITORY
        options = {
            "forward": forward,
            "noise_cov": sample_noise(),
            "symmetric": is_sound,
        }
        name = "Tones" if is_sound else "Half-field patterns"
        yield (
            f"{name}, the sample subject's head",
            evoked,
            (0.08, 0.1),
            options,
            grid,
            place,
        )


def peaks(analysis, forward):
    """Return the source that each method puts first."""
    evoked = analysis.evoked.copy().crop(*analysis.window)
    evoked.set_eeg_reference(projection=True)
    theirs = mne.minimum_norm.make_inverse_operator(
        evoked.info, forward, analysis.noise_cov
    )
    eloreta = mne.minimum_norm.apply_inverse(evoked, theirs, method="eLORETA")
    images = {
        "Adaptive": analysis.adaptive,
        "LAURA": analysis.laura,
        "On the scalp": analysis.get_image("laura"),
        "Standardised": analysis.standardized,
        "eLORETA": eloreta,
    }
    found = {name: (one.data**2).sum(axis=1).argmax() for name, one in images.items()}
    return {"Foci": analysis.foci.index[0]} | found


def run():
    errors = defaultdict(lambda: defaultdict(list))
    silent = defaultdict(int)
    for name, inst, window, options, grid, place in responses():
        (analysis,) = ml.locate_sources(inst, window, **options)
        for method, source in peaks(analysis, options["forward"]).items():
            errors[name][method].append(cdist(grid[[source]], place).min())
        outside = errors[name]["Foci"][-1] > 1e3 * analysis.foci.radius[0]
        silent[name] += outside and not is_doubted(analysis)
    rows = [
        [
            name,
            len(cells["Foci"]),
            *(
                f"{np.median(one):.0f} ({np.greater(one, MISS).sum()})"
                for one in cells.values()
            ),
            silent[name],
        ]
        for name, cells in errors.items()
    ]
    yield table(
        ["Response", "Cases", *errors[name], "Outside the radius, unwarned"], rows
    )
