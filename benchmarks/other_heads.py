"""Whether the radius holds on other heads, by what is known of them."""

from collections import defaultdict

import numpy as np

import mne_laplace as ml
from testbed import published_head, varied_head

from .measure import table

NEEDS_DATA = True
VARIANTS = 4
SNR = 10
TARGETS = {"Digitised": "85 to 97 %, none under 75 %, at most 28 mm"}


def true_heads(rng):
    """Yield each head with the name of its anatomy."""
    for anatomy in "sample", "fsaverage", "Colin27":
        for _ in range(VARIANTS):
            yield anatomy, varied_head(anatomy, rng)
    yield "Colin27", published_head("colin")
    yield "DeepSIF", published_head("deepsif")


def score(head, known, rng):
    """Return each source's offset, its radii, and whether its place is doubted."""
    evoked = head.recording(known != "Names", SNR, rng)
    if known == "T1 and digitised":
        forward = ml.make_mri_forward(
            evoked.info, head.t1, fiducials=head.clicks, spacing=0.007
        )
        truth = head.scanner
    else:
        forward = ml.make_template_forward(evoked.info)
        truth = head.mni
    foci = ml.locate_focus(evoked, ml.make_epifocus_operator(evoked.info, forward))
    offsets = 1e3 * foci.pos_mri - truth
    return offsets, 1e3 * foci.radius, 1e3 * foci.axis_radii, np.array(foci.notes, bool)


def run(seed=1):  # The radii were set with the seed 0.
    rng = np.random.default_rng(seed)
    scores = defaultdict(lambda: defaultdict(list))
    for anatomy, head in true_heads(rng):
        kinds = {"T1 and digitised": head.t1, "Digitised": head.montage, "Names": True}
        for known in (kind for kind, needed in kinds.items() if needed is not None):
            scores[known][anatomy].append(score(head, known, rng))
    rows = []
    totals = []
    for known, anatomies in scores.items():
        held = {}
        for anatomy, heads in anatomies.items():
            held[anatomy] = [
                np.mean(np.linalg.norm(o, axis=1) <= r) for o, r, *_ in heads
            ]
            offsets, _, axes, noted = map(np.concatenate, zip(*heads))
            errors = np.percentile(np.linalg.norm(offsets, axis=1), [50, 90])
            along = np.mean(np.abs(offsets) <= axes, axis=0)
            rows.append(
                [
                    known,
                    f"{anatomy} ({len(heads)})",
                    "{:.0f}, {:.0f}".format(*errors),
                    f"{offsets[:, 2].mean():z.0f}",
                    f"{np.mean(held[anatomy]):.0%}",
                    "{:.0%}, {:.0%}, {:.0%}".format(*along),
                    f"{noted.mean():.0%}",
                ]
            )
        radii = np.concatenate(
            [one[1] for heads in anatomies.values() for one in heads]
        )
        totals.append(
            [
                known,
                f"{np.median(radii):.1f}",
                f"{np.mean([np.mean(own) for own in held.values()]):.1%}",
                f"{min(map(min, held.values())):.0%}",
                TARGETS.get(known, "85 to 97 %, none under 75 %"),
            ]
        )
    yield table(
        ["Known", "Median radius, mm", "Held", "In the worst head", "Target"], totals
    )
    header = [
        "Known",
        "Anatomy (heads)",
        "Error: median, 90 %",
        "Shift upwards",
        "Held",
    ]
    yield table([*header, "Along x, y, z", "Doubted"], rows)
