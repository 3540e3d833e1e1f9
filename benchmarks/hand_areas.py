"""Where the command puts the fall of 8 to 30 Hz power when a fist moves."""

from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pandas as pd

import mne_laplace as ml
from mne_laplace.cli import main
from testbed import DATA, MOTOR_SUBJECTS, read_motor_subject

from .measure import is_doubted, table, verdict

NEEDS_DATA = True
OPTIONS = "--band 8 30 --window 0.5 3.5 --find-bad --sources --no-report"
FISTS = {"Left": ("T1", [38, -22, 55]), "Right": ("T2", [-38, -22, 55])}


def describe(image, hand):
    distance = np.linalg.norm(image.mni152[image.peak] - hand)
    return (
        f"{distance:.0f}{'*' if is_doubted(image) else ''} ({1e3 * image.radius:.0f})"
    )


def run():
    rows = []
    with TemporaryDirectory() as folder:
        lines = [f"{path},{path.name[:4]}" for path in sorted(DATA.rglob("S00*.edf"))]
        Path(folder, "design.csv").write_text("\n".join(["file,subject", *lines]))
        for fist, (event, hand) in FISTS.items():
            options = f"--events T0 {event} {OPTIONS}"
            main(
                [
                    "compare",
                    "--design",
                    f"{folder}/design.csv",
                    "--out",
                    f"{folder}/{fist}",
                    *options.split(),
                ]
            )
            effects = pd.read_csv(f"{folder}/{fist}/effects.csv")
            scalp, brain = (effects[effects.space == one] for one in ("scalp", "brain"))
            peaks = brain.loc[[brain.estimate.idxmax(), brain.statistic.idxmax()]]
            by_size, by_t = np.linalg.norm(peaks.filter(like="mni152") - hand, axis=1)
            largest = ", ".join(scalp.nlargest(3, "estimate").place)
            singles = [
                ml.locate_rhythm(
                    read_motor_subject(n),
                    (8, 30),
                    events=["T0", event],
                    window=(0.5, 3.5),
                )
                for n in MOTOR_SUBJECTS
            ]
            errors = [describe(one, hand) for one in singles]
            rows.append(
                [
                    fist,
                    largest,
                    *verdict(by_size, most=25),
                    f"{by_t:.0f}",
                    ", ".join(errors),
                ]
            )
    header = [
        "Fist",
        "Largest at",
        "The group's largest fall, mm off",
        "Target",
        "Its largest t, mm off",
    ]
    yield table([*header, "Single subjects, mm off (radius)"], rows)
