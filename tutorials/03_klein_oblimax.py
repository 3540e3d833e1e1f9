"""
Klein and Carney: oblimax, and a wrong head
===========================================

*Several responses overlap in time. Can I get each one's map and waveform?*

Principal components span the right space, but mix the sources. Oblimax turns each map
until it is as compact as possible. Klein and Carney (1995) showed that this works best on
the Laplacian, and that the Laplacian also protects a dipole fit from a wrong head.
"""

# %%
# The oblimax function: fig. 1
# ----------------------------
# The maps of two dipoles are mixed by an angle α, and each mixture is scored by
# Σe⁴ / (Σe²)². The true maps lie at the dotted lines. The maxima of the Laplacian lie
# nearer to them than those of the potential. Both curves keep two maxima in the right
# panel, where the sources are closer, as the paper says. It prints no values for that one.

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
figure, axes = plt.subplots(1, 2, figsize=(8, 3), layout="constrained", sharey=True)
for ax, first, panel in zip(axes, (-45, 0), "ab"):
    maps = head.leadfield([place(0.7, first), place(0.7, 45)], electrodes)[..., 2]
    for name, values in ("Potential", maps), ("Laplacian", stencil.matrix @ maps):
        mixed = values @ [np.cos(alphas), np.sin(alphas)]
        ax.plot(
            alphas, (mixed**4).sum(axis=0) / (mixed**2).sum(axis=0) ** 2, label=name
        )
    ax.vlines([np.pi / 2, np.pi], 0, 1, "0.6", ":", transform=ax.get_xaxis_transform())
    ax.set(title=f"Fig. 1{panel}", xlabel="α (radians)")
axes[0].set_ylabel("Σe⁴ / (Σe²)²")
axes[1].legend(frameon=False)

# %%
# A wrong head: figs. 5 and 6
# ---------------------------
# The data come from half a sphere, and are fitted with a whole one. The first dipole is
# radial, at an eccentricity of 0.7. The second moves, and points in each of 21 directions;
# the paper's other 21 are their opposites. The error that the wrong head brings is spread
# broadly over the scalp, so fitting the Laplacian removes most of it.
#
# The paper also fits data without any reference, and finds errors about three times those
# of the average reference. No recording is like that, so :func:`~mne_laplace.fit_dipoles`
# has no such option. The :doc:`../validation` has that case for figs. 3 and 4.

heights = (np.arange(21) + 0.5) / 21
turns = 2.4 * np.arange(21)  # the golden angle, which spreads them evenly
directions = np.c_[
    np.sqrt(1 - heights**2)[:, None] * np.c_[np.cos(turns), np.sin(turns)], heights
]
moments = 1e-8 * np.stack([np.tile([[0], [0], [1]], 21), directions.T])
eccentricities = [0.4, 0.55, 0.7]
latitudes = [9, 18, 31.5, 45]

figure, axes = plt.subplots(1, 2, figsize=(8, 3.2), layout="constrained", sharey=True)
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
    axes[1].plot(
        eccentricities, errors[:, :-1].mean(axis=1), line, color="k", label=name
    )
axes[0].set(
    title="Fig. 5",
    xlabel="Separation (degrees)",
    ylabel="Error of dipole 2 (% of radius)",
)
axes[0].set_ylim(0, 15)
axes[0].legend(title="Eccentricity", frameon=False, ncols=3)
axes[1].set(title="Fig. 6", xlabel="Eccentricity of dipole 2")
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
# first leaves.

study = load_eeg_256_channel_study()
names = [str(name) for name in study["labellist"]]
points = 1e-3 * study["vertlist"][:, [1, 0, 2]] * [-1, 1, 1]  # x to the right, y ahead
cap = mne.channels.make_dig_montage(dict(zip(names, points)), coord_frame="head")
nerve_info = mne.create_info(names, 2048, "eeg").set_montage(cap, verbose="error")
nerve = mne.EvokedArray(
    1e-6 * study["eegdata"], nerve_info, -0.05, "median nerve", 6000
)
nerve.crop(0.017, 0.06)  # <- your Evoked. The shock's artefact is over by then.
csd = ml.compute_spline_laplacian(nerve, faults="find")
upper = points[:, 2] > np.median(points[:, 2])  # the rest is near the face and neck
csd.pick(np.flatnonzero(upper))
ml.compute_components(csd, 2, rotation=None).plot()

# %%
# Oblimax gives two compact maps over the left hand area, each with its own time course. It
# warns if it finds fewer maxima than components. ``"parallel"`` in place of the 2 would
# count the components that exceed the noise, for which it needs a baseline or the trials.

# sphinx_gallery_thumbnail_number = 4
components = ml.compute_components(csd, 2)
components.plot()

# %%
# :meth:`~mne_laplace.Components.to_potentials` gives each component's map of potentials,
# to which you can :doc:`fit a dipole <04_kavanagh_dipoles>`.
