"""The default operators on the sample subject's responses, beside mne.fit_dipole."""

import itertools

import numpy as np

import mne_laplace as ml
from testbed import (
    sample_averages,
    sample_dipole,
    sample_forward,
    sample_grid,
    sample_noise,
)

from .measure import table, verdict

NEEDS_DATA = True
TIME = 0.092
TARGETS = {("Right visual", "eeg"), ("Right Auditory", "meg")}


def run():
    averages = sample_averages()
    cov = sample_noise()
    rows = []
    forward = sample_forward(averages[0].info, sample_grid(8.0), mindist=5)
    for kind, average in itertools.product(("eeg", "meg"), averages):
        evoked = average.copy().pick(kind)
        dipole = sample_dipole(evoked, TIME)
        at = evoked.time_as_index(TIME, True)[0]
        operator = ml.make_laura_operator(evoked.info, forward, cov)
        laura, standardized = (
            ml.apply_inverse(evoked, operator, standardize=one).data[:, at].argmax()
            for one in (False, True)
        )
        focus = ml.locate_focus(
            evoked, ml.make_epifocus_operator(evoked.info, forward, cov)
        )
        row = [
            f"{evoked.comment.capitalize()}, {kind.upper()}",
            f"{100 * focus.explained[at]:.0f}",
        ]
        for index, most in (laura, 30), (standardized, 30), (focus.index[at], 12):
            distance = round(1e3 * np.linalg.norm(forward["source_rr"][index] - dipole))
            cells = verdict(distance, most=most)
            row.append(
                "{} ({})".format(*cells)
                if (evoked.comment, kind) in TARGETS
                else distance
            )
        rows.append(row)
    yield table(
        [
            "At 92 ms",
            "One dipole explains, %",
            "LAURA, mm",
            "Standardised, mm",
            "EPIFOCUS, mm",
        ],
        rows,
    )
