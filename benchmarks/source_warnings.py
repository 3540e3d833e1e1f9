"""How often each warning of locate_sources is raised, on good responses and on bad."""

from collections import defaultdict

import numpy as np

import mne_laplace as ml
from testbed import (
    DATA,
    REPORTING_SUBJECTS,
    blink_onsets,
    field_at,
    grid_in_mri,
    motor_recording,
    random_onsets,
    with_events,
)

from .measure import table

NEEDS_DATA = True
DRAWS = 10
WINDOW = (0.08, 0.12)
WARNINGS = {
    "Noise": "no-source-stands-out",
    "Anywhere": "source-not-localised",
    "Halves": "split-halves-disagree",
    "Eyes": "ocular-source",
    "Pair": "focus-may-be-pair",
    "Place": "focus-not-cortical",
}


def scenes(subject, forward, rng):
    """Yield the name of each kind of case, a recording, and its source if it has one."""
    raw = motor_recording(subject)
    grid = grid_in_mri(forward)
    outer = grid[
        (np.linalg.norm(grid - [0, -18, 10], axis=1) > 45) & (grid[:, 2] > -25)
    ]

    def source():
        return field_at(forward, rng.choice(outer), rng.normal(size=3))

    def marked(count, fields=None):
        return with_events(raw, random_onsets(raw, count, rng), fields)

    def averaged(recording):
        return ml.average_events(recording, "x", window=(-0.2, 0.3))

    for _ in range(DRAWS):
        field, place = source()
        yield "Good: one spike of 120 µV", marked(1, 120e-6 * field), place
        yield "Good: 15 µV in 40 trials", marked(40, 15e-6 * field), place
        yield (
            "Good: 30 µV, only the average",
            averaged(marked(40, 30e-6 * field)),
            place,
        )
        yield "Bad: one mark, no source", marked(1), None
        yield "Bad: 40 trials, no source", marked(40), None
        yield "Bad: only the average, no source", averaged(marked(40)), None
        once = np.outer(np.arange(40) == 7, 600e-6 * field)
        yield "Bad: 600 µV in one trial of 40", marked(40, once), None
        moving = 15e-6 * np.repeat([field, source()[0]], 20, axis=0)
        yield "Bad: another source after 20 trials", marked(40, moving), None
    blinks = blink_onsets(raw)
    for some in np.array_split(blinks, 5) if len(blinks) >= 5 else ():
        yield "Bad: the subject's own blinks", with_events(raw, np.unique(some)), None


def outcome(analysis, place):
    heard = [
        any(one.code == code for one in analysis.warnings) for code in WARNINGS.values()
    ]
    distances = np.linalg.norm(
        1e3 * analysis.foci.pos_mri - (place if place is not None else np.nan), axis=1
    )
    right = len(distances) == 1 and distances[0] < 20
    return [*heard, any(heard), np.nan if place is None else right]


def eyes_after_cues(forward):
    """Return a table of every motor run's cues, by the size of the eyes' own response."""
    counts = defaultdict(list)
    for path in sorted(DATA.glob("MNE-eegbci-data/**/*.edf")):
        raw = ml.filter_eeg(ml.read_eeg(path).load_data(), (1, 30))
        for found in ml.locate_sources(raw, (0.25, 0.35), forward=forward, n_foci=1):
            wave = found.evoked.copy().crop(0.25, 0.35).set_eeg_reference().get_data
            sideways = (wave(["AF7", "F7"]).mean() - wave(["AF8", "F8"]).mean()) / 2
            size = 1e6 * max(abs(sideways), abs(wave(["Fp1", "Fp2"]).mean()))
            is_named = any(one.code == WARNINGS["Eyes"] for one in found.warnings)
            counts[np.searchsorted([15, 40], size)].append(is_named)
    names = "Under 15 µV", "15 to 40 µV", "Over 40 µV"
    rows = [[names[k], len(counts[k]), sum(counts[k])] for k in sorted(counts)]
    return table(["At the eyes", "Averages", "The eyes are named"], rows)


def run(subjects=REPORTING_SUBJECTS):
    forward = ml.make_template_forward(motor_recording(1).info, spacing=0.01)
    rng = np.random.default_rng(subjects[0])
    results = defaultdict(list)
    for subject in subjects:
        for name, inst, place in scenes(subject, forward, rng):
            (analysis,) = ml.locate_sources(inst, WINDOW, events="x", forward=forward)
            results[name].append(outcome(analysis, place))
    eyes = eyes_after_cues(forward)
    tones = [ml.read_eeg(path)[0] for path in sorted(DATA.glob("tones/*.fif"))]
    forward = ml.make_template_forward(tones[0].info, spacing=0.01)
    for evoked in tones:
        (analysis,) = ml.locate_sources(evoked, WINDOW, forward=forward)
        results["Real: the auditory N1, not as a pair"].append(outcome(analysis, None))
    rows = [
        [
            name,
            len(cases),
            *(
                "" if np.isnan(one) else f"{one:.0f}"
                for one in 100 * np.mean(cases, axis=0)
            ),
        ]
        for name, cases in results.items()
    ]
    yield table(["Case", "Tries", *WARNINGS, "Any", "One focus, within 20 mm"], rows)
    yield eyes
