"""
Two dipoles, and a wrong head model
===================================

*Both hemispheres respond at once. Where are the two sources, how sure can I be, and what if
my head model is wrong?*
"""

# %%
# Two simultaneous sources
# ------------------------

import matplotlib.pyplot as plt
import mne
import numpy as np

import mne_laplace as ml

info = ml.simulation.make_info("biosemi64")
bem = mne.make_sphere_model("auto", "auto", info)  # <- or your BEM, with trans=
places = bem["r0"] + np.array([[-0.05, 0.0, 0.025], [0.05, -0.015, 0.025]])
moments = 1e-8 * np.array([[0, 1, 3], [0, 1, 2]])
# Use your own Evoked here.
evoked, _ = ml.simulation.simulate_evoked(info, places, moments, bem=bem, snr=15, rng=0)

# %%
# One dipole lands between the two, and still explains most of the map. So goodness of fit
# cannot tell you how many there are. The lowest ``bic`` can, and the warning is a hint.

fits = {count: ml.fit_dipoles(evoked, bem, count) for count in (1, 2, 3)}
for count, fit in fits.items():
    print(f"{count}: {fit.gof[0]:.1f} % explained, bic {fit.bic - fits[2].bic:+.0f}")
fits[1].plot()

# %%
# Two dipoles need no starting guess. Each is an :class:`mne.Dipole`.

# sphinx_gallery_thumbnail_number = 2
fit = fits[2]
fit.plot()
limits = 1e3 * fit.confidence_limits()[:, 0, :3]
for dipole, axis in np.ndindex(2, 3):
    low, high = limits[dipole, axis]
    print(f"Dipole {dipole}, {'xyz'[axis]}: {low:.0f} to {high:.0f} mm")
print("The truth:", np.round(1e3 * places), sep="\n")

# %%
# For a window of samples use ``mode="rotating"`` or ``"fixed"``, which hold the positions
# still. For sources like these, ``symmetric=True`` saves three parameters.
#
# Real noise needs its covariance
# -------------------------------
# Background EEG is shared between electrodes, and looks like further sources. Without
# ``cov`` the limits are then too narrow, and the fit warns. With it they hold the truth
# about 95 % of the time. Yours is ``ml.estimate_noise(epochs)``.

background, _ = ml.simulation.simulate_raw(info, 20, n_dipoles=200, snr=10, rng=0)
signal, _ = ml.simulation.simulate_evoked(
    info, places, moments, np.ones((2, 40)), bem=bem
)
noise = background.get_data()[:, ::100][:, :40]
signal.data += noise * signal.data.std() / noise.std() / 15
for cov in (None, mne.compute_raw_covariance(background)):
    limits = ml.fit_dipoles(signal, bem, 2, noise_cov=cov).confidence_limits()[
        ..., :3, :
    ]
    truth = places[np.argmin(abs(limits[..., :1, 0] - places[:, 0]), axis=-1)]
    covered = (limits[..., 0] < truth) & (truth < limits[..., 1])
    print(f"{'Without' if cov is None else 'With'} cov: {covered.mean():.0%} covered")

# %%
# A wrong head
# ------------
# Confidence limits cover noise, and not a wrong model. Klein and Carney made data in half a
# sphere and fitted them with a whole one. The error that this brings is spread broadly over
# the scalp, so fitting the Laplacian removes most of it.

info = ml.simulation.make_info("klein49")
head = ml.SphereModel((0, 0, 0), 0.095, relative_radii=[1], sigmas=[0.33])
electrodes = [channel["loc"][:3] for channel in info["chs"]]
stencil = ml.make_grid_laplacian(info, spacing=0.025, edges="along")

figure, axes = plt.subplots(
    1, 2, figsize=(8, 1.9), layout="constrained", sharex=True, sharey=True
)
turns = np.deg2rad(np.arange(0, 180, 15))
across = np.sin(turns)
up = np.cos(turns)
moments = 1e-8 * np.array([[-across, 0 * up, up], [2 * across, 0 * up, 2 * up]])
for depth in (0.4, 0.55, 0.7):
    places = depth * 0.095 * np.array([[-1, 0, 1], [1, 0, 1]]) / np.sqrt(2)
    gain = head.half_sphere_leadfield(places, electrodes)
    evoked = mne.EvokedArray(np.tensordot(gain, moments), info)
    for ax, laplacian in zip(axes, [None, stencil]):
        # It would warn that the residual is not white.
        with mne.use_log_level("ERROR"):
            fit = ml.fit_dipoles(evoked, head, 2, laplacian=laplacian, starts=places)
        ax.plot(
            *1e3 * places[:, ::2].T, "o", color="k", fillstyle="none", markersize=10
        )
        ax.plot(*1e3 * fit.parameters[..., [0, 2]].reshape(-1, 2).T, ".", markersize=3)
for ax, title in zip(axes, ["Fitted to potentials", "Fitted to their Laplacian"]):
    ax.set(title=title, xlabel="x (mm)", aspect="equal")
axes[0].set_ylabel("z (mm)")

# %%
# Circles are the sources, and dots the fits for twelve orientations. The Laplacian helps
# less against a wrong skull conductivity, and it costs precision in noise. See
# :doc:`../benchmarks`.
