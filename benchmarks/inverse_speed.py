"""Time and memory to make inverse operators, with 128 electrodes."""

from functools import partial
from pathlib import Path

import mne
import numpy as np
from mne.minimum_norm import make_inverse_operator, prepare_inverse_operator

import mne_laplace as ml
from mne_laplace.simulation import draw_dipoles, make_info, simulate_evoked

from .measure import best_times, peak_bytes, table, verdict


def referenced_info():
    """Return 128 electrodes with the average reference that MNE's operators require."""
    empty = mne.EvokedArray(np.zeros((128, 1)), make_info("biosemi128"))
    return empty.set_eeg_reference(projection=True).info


def eloreta(info, forward):
    operator = make_inverse_operator(info, forward, mne.make_ad_hoc_cov(info))
    return prepare_inverse_operator(operator, 1, 1 / 9, "eLORETA")


def cortex(bem):
    """Return two closed meshes of 10,242 vertices each, the size of an ico-5 cortex."""
    path = Path(mne.__file__).parent / "data" / "icos.fif.gz"
    ico = mne.read_bem_surfaces(path, s_id=9005)
    spaces = []
    for side, surface_id in ((-1, 101), (1, 102)):
        points = ico["rr"] * [0.025, 0.06, 0.045] + [0.03 * side, 0, 0.01] + bem["r0"]
        space = mne.setup_volume_source_space(pos={"rr": points, "nn": ico["rr"]})[0]
        space.update(type="surf", id=surface_id, tris=ico["tris"], use_tris=ico["tris"])
        spaces.append(space)
    return mne.SourceSpaces(spaces)


def invertmeeg_laura(forward):
    from invert import Solver

    Solver("LAURA").make_inverse_operator(forward.copy(), alpha=0.1)


def fixed_operators():
    """Time and memory to build inverse operators, with 128 electrodes."""
    info = referenced_info()
    bem = mne.make_sphere_model("auto", "auto", info)
    rows = []
    for step in (7, 6, 5, None):
        src = (
            mne.setup_volume_source_space(pos=step, sphere=bem, exclude=1)
            if step
            else cortex(bem)
        )
        forward = mne.make_forward_solution(info, None, src, bem)
        name = f"{step} mm grid" if step else "Two meshes"
        name += f", {forward['nsource']:,} sources"
        laura = partial(ml.make_laura_operator, info, forward)
        if step == 7:
            peer = best_times(partial(invertmeeg_laura, forward), repeats=1)[0]
            rows.append(
                [
                    name,
                    "invertmeeg's LAURA / LAURA, time",
                    *verdict(peer / best_times(laura)[0], least=10),
                ]
            )
            continue
        if step:
            ours, peer, focus, plain = best_times(
                laura,
                partial(eloreta, info, forward),
                partial(ml.make_epifocus_operator, info, forward),
                partial(
                    make_inverse_operator, info, forward, mne.make_ad_hoc_cov(info)
                ),
                repeats=2,
            )
            rows.append(
                [name, "LAURA / eLORETA, time", *verdict(ours / peer, most=0.5)]
            )
            rows.append(
                [
                    name,
                    "EPIFOCUS / `make_inverse_operator`, time",
                    *verdict(focus / plain, most=1),
                ]
            )
        rows.append(
            [
                name,
                "LAURA, peak allocation in GB",
                *verdict(peak_bytes(laura) / 1e9, most=1.5),
            ]
        )
    yield table(["Source space", "Figure", "Measured", "Target"], rows)


def adaptive_operator():
    """Time and memory to make the adaptive operator, for three sources."""
    info = referenced_info()
    bem = mne.make_sphere_model("auto", "auto", info)
    waves = np.exp(-(((np.linspace(0, 1, 60) - np.c_[[0.3, 0.5, 0.7]]) / 0.2) ** 2))
    evoked = simulate_evoked(
        info, *draw_dipoles(bem, 3, rng=0), waves, bem=bem, snr=3, rng=0
    )[0]
    rows = []
    for step in 10.2, 5:
        src = mne.setup_volume_source_space(pos=step, sphere=bem, exclude=1)
        forward = mne.make_forward_solution(info, None, src, bem)
        make = partial(ml.make_adaptive_operator, evoked, forward)
        ours, theirs = best_times(make, partial(eloreta, info, forward), repeats=3)
        size = f"{forward['nsource']:,}"
        rows.append([size, "Time over eLORETA's", *verdict(ours / theirs, most=0.5)])
        rows.append(
            [size, "Peak allocation in GB", *verdict(peak_bytes(make) / 1e9, most=1.5)]
        )
    yield table(["Sources", "Figure", "Measured", "Target"], rows)


def run():
    yield from fixed_operators()
    yield from adaptive_operator()
