"""What a template head costs: the sample subject's sources, found without its MRI."""

from functools import partial

import mne
import numpy as np

import mne_laplace as ml
from testbed import (
    cortical_sources,
    sample_averages,
    sample_forward,
    sample_grid,
    sample_in_mni305,
)

from .measure import best_times, table, verdict

NEEDS_DATA = True


def run():
    info = sample_averages()[0].pick("eeg", exclude="bads").info
    build = partial(ml.make_template_forward, info)
    first, second = best_times(build, build, repeats=1)
    heads = {
        "Template": build(),
        "The subject's own": sample_forward(info, sample_grid(7.0), 1 / 50, mindist=5),
    }
    rows = []
    for skull in 50, 25:
        maps, points = cortical_sources(info, 1 / skull)
        for name, forward in heads.items():
            foci = ml.locate_focus(
                mne.EvokedArray(1e-8 * maps, info),
                ml.make_epifocus_operator(info, forward),
            )
            found = (
                1e3 * foci.pos_mri if name == "Template" else sample_in_mni305(foci.pos)
            )
            errors = np.linalg.norm(found - sample_in_mni305(points), axis=1)
            median, worst = np.percentile(errors, [50, 90]).round(1)
            cells = (
                verdict(median, most=23) if name == "Template" else [f"{median}", ""]
            )
            rows.append(
                [
                    name,
                    f"1/{skull}",
                    *cells,
                    f"{worst}",
                    f"{np.mean(errors <= 1e3 * foci.radius):.0%}",
                ]
            )
    yield table(
        [
            "Head",
            "True skull",
            "Median error, mm",
            "Target",
            "90th percentile",
            "Within the radius",
        ],
        rows,
    )
    yield f"The first call in a process takes {first:.0f} s, and the next {second:.0f} s."
