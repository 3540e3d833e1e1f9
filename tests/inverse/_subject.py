"""A subject with MEG, EEG, a cortex and a T1, built from the template that MNE ships."""

from pathlib import Path
from typing import Any, NamedTuple

import mne
import nibabel as nib
import numpy as np
from mne.io.constants import FIFF
from mne.transforms import apply_trans

from mne_laplace._core import spiral, tangent_frame
from mne_laplace.heads import resolve_trans, template_bem

TO_HEAD = resolve_trans("fsaverage")
SOURCE = np.array([-0.05, -0.02, 0.02])  # of the response, in the MRI frame
_NOISE = {"eeg": 2e-6, "mag": 1e-13, "grad": 3e-12}


class Subject(NamedTuple):
    """``folder`` is FreeSurfer's, and ``forwards`` has a model for each kind of space."""

    evoked: mne.Evoked
    noise: mne.Covariance
    folder: Path
    forwards: dict[str, Any]

    @property
    def t1(self):
        return self.folder / "someone" / "mri" / "T1.mgz"

    def pick(self, kinds):
        return self.evoked.copy().pick(kinds)

    def forward(self, kind):
        if kind == "fixed":
            surface = self.forwards["surface"]
            return mne.convert_forward_solution(surface, force_fixed=True)
        return self.forwards[kind]

    def grid(self, step, **where):
        where = where or {"bem": template_bem()}
        return mne.setup_volume_source_space(
            "someone", step, subjects_dir=self.folder, add_interpolator=False, **where
        )

    def cortex(self):
        return mne.setup_source_space(
            "someone", "oct4", subjects_dir=self.folder, add_dist=False
        )

    def solve(self, info, src):
        return mne.make_forward_solution(info, TO_HEAD, src, template_bem(), mindist=3)


def make_subject(folder):
    _write_anatomy(folder / "someone")
    info = _sensors()
    sizes = np.array([_NOISE[kind] for kind in info.get_channel_types()])[:, None]
    rng = np.random.default_rng(0)
    # What the sensors share makes the covariance far from diagonal.
    mixing = sizes * np.c_[np.eye(len(sizes)), rng.normal(0, 0.5, (len(sizes), 8))]
    noise = mne.Covariance(mixing @ mixing.T, info.ch_names, [], [], 5000)
    data = mixing @ rng.normal(size=(mixing.shape[1], 60)) / np.sqrt(6)
    subject = Subject(mne.EvokedArray(data, info, -0.1, nave=6), noise, folder, {})

    volume, surface = subject.grid(15.0), subject.cortex()
    spaces = {"volume": volume, "surface": surface, "mixed": surface + volume}
    subject.forwards.update({k: subject.solve(info, src) for k, src in spaces.items()})
    grid = subject.forwards["volume"]
    at = np.linalg.norm(
        grid["source_rr"] - apply_trans(TO_HEAD, SOURCE), axis=1
    ).argmin()
    wave = np.exp(-(((subject.evoked.times - 0.09) / 0.02) ** 2))
    subject.evoked.data += np.outer(1e-7 * grid["sol"]["data"][:, 3 * at + 2], wave)
    subject.evoked.info["bads"] = ["CP6", "grad7"]
    subject.evoked.set_eeg_reference(projection=True)
    field = {"nrow": 1, "ncol": 30, "row_names": None, "col_names": info.ch_names[:30]}
    field["data"] = np.full((1, 30), 30**-0.5)
    subject.evoked.add_proj(mne.Projection(data=field, desc="a uniform field"))
    return subject


def _write_anatomy(folder):
    """Write a blank T1 that lies off centre, its way to MNI space, and two ellipsoids."""
    (folder / "mri" / "transforms").mkdir(parents=True)
    (folder / "surf").mkdir()
    cube = [[-4.0, 0, 0, 123], [0, 0, 4, -119], [0, -4, 0, 101], [0, 0, 0, 1]]
    image = nib.MGHImage(np.zeros((64,) * 3, np.uint8), np.array(cube))
    image.to_filename(folder / "mri" / "T1.mgz")
    (folder / "mri" / "transforms" / "talairach.xfm").write_text(
        "Linear_Transform =\n1.1 0.2 0 5\n0 0.9 0.4 -20\n0 -0.4 1 2;\n"
    )
    ball = mne.surface._get_ico_surface(4)
    for side, x in ("lh", -27), ("rh", 27):
        white = ball["rr"] * [24, 60, 34] + [x, -18, 16]
        mne.write_surface(folder / "surf" / f"{side}.white", white, ball["tris"])
        mne.write_surface(folder / "surf" / f"{side}.sphere", ball["rr"], ball["tris"])


def _sensors():
    """Return a helmet of 30 magnetometers and 60 gradiometers, and 32 electrodes."""
    rays = spiral(50)
    rays = rays[np.argsort(-rays[:, 2])[:30]]
    cap = mne.channels.make_standard_montage("biosemi32")
    meg = [f"mag{n}" for n in range(30)] + [f"grad{n}" for n in range(60)]
    kinds = ["mag"] * 30 + ["grad"] * 60 + ["eeg"] * 32
    info = mne.create_info(meg + cap.ch_names, 200, kinds).set_montage(cap)
    info["dev_head_t"] = mne.Transform("meg", "head")
    first, second, _ = tangent_frame(rays).swapaxes(0, 1)
    axes = [np.c_[first, second]] * 2 + [np.c_[second, -first]]
    places = np.tile(0.125 * rays + [0, 0.01, 0.04], (3, 1))
    for channel, loc in zip(
        info["chs"], np.c_[places, np.vstack(axes), np.tile(rays, (3, 1))]
    ):
        channel.update(loc=loc, coord_frame=FIFF.FIFFV_COORD_DEVICE)
    return info
