"""
Klein and Carney: oblimax, and a wrong head
===========================================

*Several responses overlap in time. Can I get each one's map and waveform?*

Principal components span the same space as the sources' maps, but each is a mixture of
them. Oblimax turns each map until it is as compact as possible. Klein and Carney (1995)
showed in simulations that this works best on the Laplacian, and that the Laplacian also
protects a dipole fit from a wrong head. :doc:`../methods/oblimax` has the formulas.
"""

# %%
# A source is more compact than a mixture
# ---------------------------------------
# We mix the maps of two dipoles as cos(α) first + sin(α) second. Σe⁴ / (Σe²)², over the
# electrodes' values e, scores how compact each mixture is. Oblimax takes the maxima for the
# sources, which truly lie at the dotted lines. The Laplacian's maxima lie much nearer to
# them than the potential's, whose maps are broad and overlap. This is the set-up of the
# paper's fig. 1. The paper prints other angles, which the :doc:`../validation` discusses.

import matplotlib.pyplot as plt
import mne
import numpy as np
from spharapy.datasets import load_eeg_256_channel_study

import mne_laplace as ml

info = ml.simulation.make_info("klein49")
head = ml.SphereModel((0, 0, 0), 0.095, relative_radii=[1], sigmas=[0.33])
electrodes = [channel["loc"][:3] for channel in info["chs"]]
stencil = ml.make_grid_laplacian(info, spacing=0.025, edges="along")


def place(eccentricity, degrees):
    angle = np.deg2rad(degrees)
    return eccentricity * head.radius * np.array([np.sin(angle), 0, np.cos(angle)])


alphas = np.linspace(0.6, 0.6 + np.pi, 300)
figure, axes = plt.subplots(1, 2, figsize=(9, 3.4), layout="constrained", sharey=True)
for ax, first in zip(axes, (-45, 0)):
    maps = head.leadfield([place(0.7, first), place(0.7, 45)], electrodes)[..., 2]
    for name, values in ("Potential", maps), ("Laplacian", stencil.matrix @ maps):
        mixed = values @ [np.cos(alphas), np.sin(alphas)]
        ax.plot(
            alphas, (mixed**4).sum(axis=0) / (mixed**2).sum(axis=0) ** 2, label=name
        )
    ax.vlines([np.pi / 2, np.pi], 0, 1, "0.6", ":", transform=ax.get_xaxis_transform())
    ax.set(title=f"Dipoles {45 - first}° apart", xlabel="Mixing angle α (radians)")
axes[0].set_ylabel("Compactness, Σe⁴ / (Σe²)²")
axes[1].legend(frameon=False)

# %%
# The Laplacian forgives a wrong head
# -----------------------------------
# The data come from half a sphere, and two dipoles are fitted to them in a whole one. The
# wrong shape changes the potential smoothly, over the whole scalp. A Laplacian removes what
# is smooth, so a fit to it (solid lines) misses by less than one to the potential (dotted).
#
# As in the paper's figs. 5 and 6, the first dipole is radial, at an eccentricity of 0.7:
# that is its distance from the centre, in head radii. The second moves, and we take its
# median error over 21 directions. The paper also fits data without any reference, and
# finds errors about three times those of the average reference. No recording is like that.

heights = (np.arange(21) + 0.5) / 21
turns = 2.4 * np.arange(21)  # the golden angle, which spreads them evenly
directions = np.c_[
    np.sqrt(1 - heights**2)[:, None] * np.c_[np.cos(turns), np.sin(turns)], heights
]
moments = 1e-8 * np.stack([np.tile([[0], [0], [1]], 21), directions.T])
eccentricities = [0.4, 0.55, 0.7]
latitudes = [9, 18, 31.5, 45]

figure, axes = plt.subplots(1, 2, figsize=(9, 3.8), layout="constrained", sharey=True)
for name, laplacian, line in (
    ("Average reference", None, "o:"),
    ("Laplacian", stencil, "o-"),
):
    errors = np.empty((len(eccentricities), len(latitudes)))
    for row, column in np.ndindex(errors.shape):
        places = np.array(
            [place(0.7, 0), place(eccentricities[row], latitudes[column])]
        )
        gain = head.half_sphere_leadfield(places, electrodes)
        evoked = mne.EvokedArray(np.tensordot(gain, moments), info)
        # It would warn that the residual is not white.
        fit = ml.fit_dipoles(
            evoked, head, 2, laplacian=laplacian, starts=places, verbose="error"
        )
        misses = np.linalg.norm(fit.parameters[1, :, :3] - places[1], axis=1)
        errors[row, column] = 100 * np.median(misses) / head.radius
    for row, eccentricity in enumerate(eccentricities):
        label = f"{eccentricity}" if laplacian else None
        axes[0].plot(latitudes, errors[row], line, color=f"C{row}", label=label)
    axes[1].plot(  # The paper averages the separations up to 40°.
        eccentricities, errors[:, :-1].mean(axis=1), line, color="k", label=name
    )
axes[0].set(
    title="By the angle between the dipoles",
    xlabel="Separation (degrees)",
    ylabel="Error of dipole 2 (% of the radius)",
)
axes[0].set_ylim(0, 15)
axes[0].legend(title="Eccentricity", frameon=False, ncols=3)
axes[1].set(title="By the depth of dipole 2", xlabel="Eccentricity of dipole 2")
axes[1].legend(frameon=False)

# %%
# The Laplacian helps less against a wrong skull conductivity, and it costs precision in
# noise. See the :doc:`../benchmarks`.
#
# A real response
# ---------------
# Graichen et al. (2015) averaged 6,000 shocks to the right median nerve, with 256
# electrodes. Their data come with the package spharapy, under the BSD-3 licence.
# Without rotation, the second principal component of their Laplacian is only what the
# first leaves. Each row has a map, and its time course at the map's strongest electrode.

study = load_eeg_256_channel_study()
names = [str(name) for name in study["labellist"]]
points = 1e-3 * study["vertlist"][:, [1, 0, 2]] * [-1, 1, 1]  # x to the right, y ahead
cap = mne.channels.make_dig_montage(dict(zip(names, points)), coord_frame="head")
nerve_info = mne.create_info(names, 2048, "eeg").set_montage(cap, verbose="error")
nerve = mne.EvokedArray(
    1e-6 * study["eegdata"], nerve_info, -0.05, "median nerve", 6000
)
nerve.crop(0.017, 0.06)  # <- your Evoked. The shock's artefact is over by then.
nerve.info["bads"] = ml.find_bad_electrodes(nerve).names
upper = points[:, 2] > np.median(points[:, 2])  # the rest is near the face and neck
nerve.pick(np.flatnonzero(upper))
csd = ml.compute_spline_laplacian(nerve)
ml.compute_components(csd, 2, rotation=None).plot()

# %%
# Oblimax gives two compact maps over the left hand area, each with its own time course. It
# warns if it finds fewer maxima than components. ``"parallel"`` in place of the 2 would
# count the components that exceed the noise, for which it needs a baseline or the trials.

# sphinx_gallery_thumbnail_number = 4
ml.compute_components(csd, 2).plot()

# %%
# Both ideas together: from conditions to dipoles
# -----------------------------------------------
# The paper has no recording of its own, so we chain its two methods on one of PhysioNet's
# subjects (Schalk et al., 2004), which MNE downloads. A target appears on the left or the
# right of a screen. The eyes follow it, so we keep only the back of the cap. The conditions
# of a list share their maps, and each has its own time courses. Oblimax finds a map over
# each side of the back of the head. The left target drives the right one more strongly.

fnames = mne.datasets.eegbci.load_data(1, [3, 4, 7, 8, 11, 12], update_path=False)
raw = mne.concatenate_raws([ml.read_eeg(one).load_data() for one in fnames])
raw.annotations.rename({"T1": "left target", "T2": "right target"})
head = ml.SphereModel.from_electrodes(raw)
back = [name for name in raw.ch_names if name.startswith(("CP", "TP", "P", "O", "I"))]
epochs = mne.Epochs(raw.pick(back).filter(1, 20), tmax=0.3, preload=True)
evokeds = [epochs[f"{side} target"].average().crop(0) for side in ("left", "right")]

laplacian = ml.make_spline_laplacian(evokeds)
components = ml.compute_components([laplacian.apply(one) for one in evokeds], 2)
components.plot()

# %%
# A dipole fit starts from potentials, which
# :meth:`~mne_laplace.Components.to_potentials` finds for each component. Given the
# ``laplacian``, it applies that to both data and model. One dipole for each component lands
# in the back of the brain, on the component's side. The shaded 95 % confidence regions
# are large with so few trials and electrodes, and the first dipole ends at the surface of
# the spherical brain.

potentials = components.to_potentials(evokeds)
options = {"laplacian": laplacian, "noise_cov": ml.estimate_noise(epochs)}
for name in components.names:
    part = potentials.to_evoked(name)[0]  # Both conditions have this map.
    fit = ml.fit_dipoles(part, head, window=(0.27, 0.27), **options)
    fit.plot().suptitle(f"The dipole of {name} explains {fit.gof[0]:.0f} % of its CSD")
