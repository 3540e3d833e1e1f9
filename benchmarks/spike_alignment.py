"""Whether aligned spikes keep their shape, in real EEG."""

from itertools import product

import mne
import numpy as np

import mne_laplace as ml
from testbed import (
    REPORTING_SUBJECTS,
    TEN_TWENTY,
    field_at,
    marked_discharges,
    motor_recording,
    seizures,
)

from .measure import table

NEEDS_DATA = True
PEAKS = np.arange(3, 118, 4.0)  # s
SIZES = (0, 30, 60, 120)  # µV at the largest electrode
# The share of an opposite phase, which follows 37.5 ms later.
SECOND_PHASES = (0, 0.7, 0.9)
PLACES = ([-45, -5, -15], [42, 15, 35], [-30, -60, 45])
# The earliest and the latest onset beside the peak, and the duration.
MARKS = {"Exact": (0, 0, 0), "Rough": (-0.03, 0.03, 0), "Spans": (-0.2, -0.05, 0.3)}


def with_spikes(raw, field, second):
    lags = raw.times - PEAKS[:, None]
    first, later = (np.exp(-0.5 * ((lags - at) / 0.01) ** 2) for at in (0, 0.0375))
    wave = (first - second * later).sum(axis=0)
    return mne.io.RawArray(raw.get_data() + np.outer(field, wave), raw.info)


def score(raw, forward, field, place, marks, rng):
    """Return the average's peak over the true one, the focus's error, and any doubt."""
    earliest, latest, duration = MARKS[marks]
    onsets = PEAKS + rng.uniform(earliest, latest, len(PEAKS))
    raw.set_annotations(mne.Annotations(onsets, duration, "spike"))
    (found,) = ml.locate_spikes(raw, "spike", forward=forward, n_foci=1)
    peak = found.evoked.data[:, found.evoked.time_as_index(0, True)[0]]
    # The true average has the same background, and exact marks.
    true = raw.get_data()[:, raw.time_as_index(PEAKS, True)].mean(axis=1)
    size = abs(peak @ field) / abs(true @ field)
    error = np.linalg.norm(1e3 * found.foci.pos_mri[0] - place)
    return size, error, "spikes-match-poorly" in [one.code for one in found.warnings]


def real_discharges():
    """Yield a row for each stretch of a seizure, with the peaks of one sign marked."""
    stretches = seizures()[0]
    forward = ml.make_template_forward(stretches[0].info, spacing=0.012)
    for number, evoked in enumerate(stretches, 1):
        raw, wave = marked_discharges(evoked)
        options = {"window": (-0.01, 0.01), "baseline": None, "forward": forward}
        noise_cov = mne.make_ad_hoc_cov(raw.info)
        (found,) = ml.locate_spikes(raw, "spike", noise_cov=noise_cov, **options)
        signs = np.sign(wave[raw.time_as_index(found.singles.times, True)])
        yield f"Seizure {number}", len(signs), min(sum(signs > 0), sum(signs < 0))


def run(subjects=REPORTING_SUBJECTS):
    rng = np.random.default_rng(0)
    raws = [motor_recording(one, 1).pick(TEN_TWENTY) for one in subjects]
    forward = ml.make_template_forward(raws[0].info, spacing=0.012)
    rows = []
    for size, marks in product(SIZES, MARKS):
        scores = []
        for (raw, place), second in product(zip(raws, PLACES), SECOND_PHASES):
            field, place = field_at(forward, place, rng.normal(size=3))
            spiky = with_spikes(raw, 1e-6 * size * field, second)
            scores.append(score(spiky, forward, field, place, marks, rng))
        sizes, errors, warned = np.transpose(scores)
        is_off = (sizes < 0.85) | (sizes > 1.2)
        cells = [
            f"{np.median(sizes):.0%} ({sizes.min():.0%} to {sizes.max():.0%})",
            "85 to 120 %",
            f"{np.median(errors):.0f} ({errors.max():.0f})",
            np.count_nonzero(is_off & (warned == 0)),
        ]
        name = f"{size} µV, {marks.lower()}"
        rows.append([name, np.count_nonzero(warned), *(cells if size else [""] * 4)])
    header = ["Spikes and marks", "Warned", "Peak", "Target", "Focus, mm"]
    yield table([*header, "Peak off, unwarned"], rows)
    yield table(["Real discharges", "Count", "Turned over"], real_discharges())
