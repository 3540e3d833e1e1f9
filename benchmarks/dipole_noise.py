"""Kavanagh's sweeps of noise in the potentials and in the electrodes' positions."""

import mne
import numpy as np

import mne_laplace as ml
from testbed import THESIS_DIPOLES, THESIS_SHELLS, info_at, spiral

from .measure import table

ELECTRODES = 0.1 * spiral(50, 0)
POINT = 0.1 * THESIS_DIPOLES[3, :3]
MOMENT = THESIS_DIPOLES[3, 3:]


def errors(head, share, degrees):
    rng = np.random.default_rng(0)
    maps = []
    for _ in range(200):
        moved = ELECTRODES + 0.1 * np.deg2rad(degrees) * rng.normal(size=(50, 3))
        values = head.leadfield(POINT, moved)[:, 0] @ MOMENT
        maps.append(values + np.sqrt(share * values.var()) * rng.normal(size=50))
    found = ml.fit_dipoles(
        mne.EvokedArray(np.transpose(maps), info_at(ELECTRODES)), head
    ).parameters[0]
    distance = 1e3 * np.linalg.norm(found[:, :3] - POINT, axis=1)
    relative = 100 * np.abs(found / np.r_[POINT, MOMENT] - 1).mean(axis=1)
    place = f"{np.median(distance):.1f} ({distance.max():.0f}) mm"
    return f"{place}, {np.median(relative):.0f} %"


def run():
    heads = [
        ml.SphereModel((0, 0, 0), 0.1, *shells)
        for shells in (((1,), (1,)), THESIS_SHELLS)
    ]
    cases = {
        f"Noise of {share} × the map's variance": (share, 0)
        for share in (0.1, 0.2, 0.5, 1)
    }
    cases |= {
        f"Electrodes off by {degrees}°": (0, degrees) for degrees in (1, 2, 5, 10)
    }
    rows = [
        [name, *(errors(head, *case) for head in heads)] for name, case in cases.items()
    ]
    yield table(["Disturbance", "Homogeneous sphere", "Shells"], rows)
