"""The main job, on a simulated recording whose true Laplacian is known."""

from pathlib import Path

import mne
import numpy as np

from .._core import atomic_path
from ..heads import SphereModel
from ..simulation import make_info, simulate_evoked, simulate_raw
from ._inputs import Inputs
from ._messages import collect_notes, say
from ._settings import Settings
from ._study import run_study


def run_demo(out: Path, overwrite: bool) -> int:
    """Simulate, convert, and say how close the result comes to the truth."""
    source = out / "simulated_raw.fif"
    out.mkdir(parents=True, exist_ok=True)
    with collect_notes(), atomic_path(source, overwrite) as draft:
        say("Simulating 40 s of 64 channels, with responses to two stimuli")
        raw, exact, head = _simulate()
        raw.save(draft)
    if code := run_study(
        Inputs([source.resolve()]),
        out,
        Settings(events=[], window=(-0.1, 0.45)),
        overwrite,
    ):
        return code
    with collect_notes():
        ours = mne.io.read_raw(out / "simulated_csd_raw.fif")
        theirs = mne.preprocessing.compute_current_source_density(
            raw, sphere=(*head.center, head.radius)
        )
        errors = [
            float(np.linalg.norm(one.get_data() - exact) / np.linalg.norm(exact))
            for one in (ours, theirs)
        ]
    say(
        "Error against the exact Laplacian: {:.0%}; MNE's default: {:.0%}".format(
            *errors
        )
    )
    return 0


def _simulate() -> tuple[mne.io.RawArray, np.ndarray, SphereModel]:
    info = make_info("biosemi64", 200)
    head = SphereModel.from_electrodes(info)
    raw, exact = simulate_raw(info, 40, snr=8, rng=0)
    onsets = np.arange(1, 39, 0.8)
    since = raw.times - onsets[:, None]

    def peaks(which: slice, latency: float) -> np.ndarray:
        return np.exp(-(((since[which] - latency) / 0.035) ** 2)).sum(axis=0)

    # Each stimulus excites the opposite side first, and then a parietal source.
    places = np.array([[0.5, 0, 0.55], [-0.5, 0, 0.55], [0, -0.5, 0.55]])
    waves = [
        peaks(slice(0, None, 2), 0.1),
        peaks(slice(1, None, 2), 0.1),
        -peaks(slice(None), 0.28),
    ]
    response, its_laplacian = simulate_evoked(
        info, head.center + head.radius * places, 7e-8 * places, waves
    )
    raw = mne.io.RawArray(raw.get_data() + response.data, info)
    raw.set_annotations(
        mne.Annotations(onsets, 0, np.resize(["left", "right"], len(onsets)))
    )
    return raw, exact.get_data() + its_laplacian.data, head
