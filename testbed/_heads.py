"""True heads that differ from any model of ours, each with a cap of up to 62 sites.

The varied heads have a shape, a skull and a cap's seat that are drawn at random.
"""

from functools import cache
from typing import Any, NamedTuple

import mne
import nibabel as nib
import numpy as np
from mne.transforms import apply_trans
from scipy.interpolate import RBFInterpolator
from scipy.signal import find_peaks
from scipy.spatial.transform import Rotation

import mne_laplace as ml
from mne_laplace._core import unit
from mne_laplace.electrodes import site_key
from mne_laplace.heads import _fsaverage, _grids, _ideal_caps

from ._data import DATA, recordings_of_64
from ._sample import sample_bem, sample_cortex, sample_in_mni305, sample_in_scanner

HAND_AREA = (-40, -26, 54)  # the left one, in mm
_SHAPE = 0.05  # standard deviation of each axis's length; adults differ by about 4 %
_SKULLS = (1 / 80, 1 / 15)  # of the brain's conductivity, the range of published values
_TILTS = (5, 2, 2)  # degrees of pitch, roll and yaw, or 8 and 3 mm on the scalp
_REACH = 0.08  # of each electrode's angle from the vertex, as a cap is large or small
_CLICK = (
    0.002  # m along each axis, for a digitised electrode; twice that for a fiducial
)
_N_SOURCES = 200


class TrueHead(NamedTuple):
    """The maps of some sources, their places in MNI305 in mm, and what may be known.

    ``montage`` is the digitised cap. A head with a ``t1`` has its fiducials and its sources
    in the scanner's frame too.
    """

    names: list[str]
    maps: Any
    mni: Any
    montage: Any = None
    t1: Any = None
    clicks: Any = None
    scanner: Any = None

    def recording(self, is_digitised, snr, rng):
        """Return an Evoked with a sample for each source, in real background EEG."""
        raw = _background()
        noise = raw.get_data(self.names)[:, rng.choice(raw.n_times, len(self.mni))]
        maps, noise = (one - one.mean(axis=0) for one in (self.maps, noise))
        data = 5e-6 * (maps / maps.std(axis=0) + noise / noise.std(axis=0) / snr)
        evoked = mne.EvokedArray(data, mne.create_info(self.names, 100, "eeg"))
        if is_digitised:
            evoked.set_montage(self.montage)
        return ml.prepare_eeg(evoked).set_eeg_reference(projection=True)


@cache
def _background():
    raw = recordings_of_64()[0].copy().drop_channels(["T9", "T10"])
    return raw.filter(1, 30, verbose="error")


def _seated(directions, rng):
    """Return the directions of a cap's electrodes, once it is tilted and pulled down."""
    pulled = _ideal_caps._stretch(directions, 1 + _REACH * rng.normal())
    return Rotation.from_euler("xyz", rng.normal(0, _TILTS), degrees=True).apply(pulled)


def _digitised(names, points, fiducials, rng):
    points = points + rng.normal(0, _CLICK, points.shape)
    lpa, nasion, rpa = fiducials + rng.normal(0, 2 * _CLICK, (3, 3))
    montage = mne.channels.make_dig_montage(dict(zip(names, points)), nasion, lpa, rpa)
    return mne.channels.transform_to_head(montage)


def _sample():
    """Return layers, fiducials, sources, normals and the affine to MNI305, in m."""
    to_mri = mne.read_trans(DATA / "sample-trans.fif")["trans"]
    dig = mne.io.read_info(DATA / "sample-ave.fif.gz")["dig"]
    fiducials = apply_trans(to_mri, [one["r"] for one in dig[:3]])
    points, normals = (
        np.vstack([one[key][one["vertno"]] for one in sample_cortex()])
        for key in ("rr", "nn")
    )
    to_mni = _affine_of(lambda some: sample_in_mni305(some) / 1e3) @ np.linalg.inv(
        to_mri
    )
    return sample_bem()["surfs"], fiducials, points, normals, to_mni


def _fsaverage_head():
    points = _grids._cortex()
    normals = unit(np.random.default_rng(0).normal(size=points.shape))
    layers = _fsaverage.template_bem()["surfs"]
    return layers, _fsaverage.template_fiducials(), points, normals, np.eye(4)


def _affine_of(function):
    corners = function(np.r_[np.eye(3), np.zeros((1, 3))])
    return nib.affines.from_matvec((corners[:3] - corners[3]).T, corners[3])


def varied_head(base, rng):
    """Return a variant of "sample", "fsaverage" or "Colin27"."""
    if base == "Colin27":
        return _varied_colin(rng)
    layers, fiducials, points, normals, to_mni = (
        _sample() if base == "sample" else _fsaverage_head()
    )
    shape = np.diag([*(1 + _SHAPE * rng.normal(size=3)), 1])
    layers = [
        {key: one[key] for key in ("id", "sigma", "np", "ntri", "coord_frame", "tris")}
        | {"rr": apply_trans(shape, one["rr"])}
        for one in layers
    ]
    layers[1]["sigma"] = layers[2]["sigma"] * np.exp(rng.uniform(*np.log(_SKULLS)))
    to_mni = to_mni @ np.linalg.inv(shape)
    fiducials = apply_trans(shape, fiducials)

    names = _background().ch_names
    sites = _ideal_caps.sites_on_template()
    usual = (
        np.array([sites[site_key(name)] for name in names]) - _ideal_caps._SCALP_CENTER
    )
    directions = _seated(unit(usual @ np.linalg.inv(_ideal_caps._TO_SCALP).T), rng)
    electrodes = apply_trans(
        np.linalg.inv(to_mni), _ideal_caps._on_template(directions)
    )
    scalp = mne.surface.complete_surface_info(layers[0], verbose=False)
    electrodes = mne.surface._project_onto_surface(electrodes, scalp, project_rrs=True)[
        2
    ]

    chosen = rng.choice(len(points), _N_SOURCES, replace=False)
    sources = {"rr": apply_trans(shape, points[chosen]), "nn": normals[chosen]}
    info = mne.create_info(names, 100, "eeg")
    for channel, point in zip(info["chs"], electrodes):
        channel["loc"][:3] = point
    src = mne.setup_volume_source_space(pos=sources)
    bem = mne.make_bem_solution(layers)
    forward = mne.make_forward_solution(info, None, src, bem, meg=False, mindist=5)
    forward = mne.convert_forward_solution(forward, force_fixed=True, use_cps=False)
    places = forward["source_rr"]
    montage = _digitised(names, electrodes, fiducials, rng)
    head = TrueHead(
        names, forward["sol"]["data"], 1e3 * apply_trans(to_mni, places), montage
    )
    return _with_t1(head, shape, fiducials, places, rng) if base == "sample" else head


def _with_t1(head, shape, fiducials, places, rng):
    """Add the sample subject's T1, stretched as its head is."""
    to_head = np.linalg.inv(mne.read_trans(DATA / "sample-trans.fif")["trans"])
    t1 = nib.load(DATA / "sample-T1.mgz")
    from_scanner = np.linalg.inv(_affine_of(sample_in_scanner) @ to_head)
    metres = np.diag([1e-3, 1e-3, 1e-3, 1])
    affine = np.linalg.inv(metres) @ shape @ from_scanner @ metres @ t1.affine
    clicks = fiducials + rng.normal(0, 1.5 * _CLICK, (3, 3))
    return head._replace(
        t1=nib.Nifti1Image(t1.get_fdata(), affine),
        clicks=dict(zip(("lpa", "nasion", "rpa"), clicks)),
        scanner=1e3 * places,
    )


def published_head(name):
    """Return "colin" or "deepsif" as others solved them, at those of our sites there."""
    head = np.load(DATA / "heads" / f"{name}.npz")
    rows = {site_key(one): row for row, one in enumerate(head["names"].tolist())}
    names = [one for one in _background().ch_names if site_key(one) in rows]
    chosen = [rows[site_key(one)] for one in names]
    montage = None
    if "electrodes" in head:
        lpa, rpa, nasion = head["fiducials"] / 1e3
        places = dict(zip(names, head["electrodes"][chosen] / 1e3))
        montage = mne.channels.make_dig_montage(
            places, nasion, lpa, rpa, coord_frame="head"
        )
    return TrueHead(names, head["gain"][chosen].astype(float), head["mni"], montage)


def _varied_colin(rng):
    """Move the cap alone, by interpolation, since Colin27 comes only as potentials."""
    dense = np.load(DATA / "heads" / "colin.npz")
    head = published_head("colin")
    points = dense["electrodes"] / 1e3
    center = ml.SphereModel.from_electrodes(
        mne.create_info(head.names, 100, "eeg").set_montage(head.montage)
    ).center
    usual = np.array(list(head.montage.get_positions()["ch_pos"].values()))
    directions = _seated(unit(usual - center), rng)
    known = unit(points - center)
    values = np.c_[np.linalg.norm(points - center, axis=1), dense["gain"]]
    moved = RBFInterpolator(known, values)(directions)
    electrodes = center + moved[:, :1] * directions
    fiducials = dense["fiducials"][[0, 2, 1]] / 1e3
    montage = _digitised(head.names, electrodes, fiducials, rng)
    return head._replace(maps=moved[:, 1:], montage=montage)


def seizures():
    """Return three stretches of a patient's seizures, and the resection in mm."""
    content = np.load(DATA / "heads" / "seizure.npz")
    info = mne.create_info(content["names"].tolist(), 500, "eeg")
    stretches = [mne.EvokedArray(1e-4 * one, info) for one in content["data"]]
    return [ml.prepare_eeg(one) for one in stretches], content["resection"]


def marked_discharges(evoked):
    """Return a seizure as a Raw, with its main pattern's peaks marked, and that wave."""
    raw = mne.io.RawArray(evoked.data, evoked.info)
    wave = np.linalg.svd(evoked.data - evoked.data.mean(axis=0), False)[2][0]
    wave *= np.sign(wave[np.abs(wave).argmax()])
    peaks = raw.times[find_peaks(wave, wave.std() / 2, distance=30)[0]]
    peaks = peaks[(peaks > 0.07) & (peaks < raw.times[-1] - 0.07)]
    return raw.set_annotations(mne.Annotations(peaks, 0, "spike")), wave
