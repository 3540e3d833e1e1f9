"""
Kavanagh: dipoles, and what the skull does to them
==================================================

*Where are my sources, how many are there, and how sure can I be?*

Seen from the scalp, a small active patch of cortex is a dipole: a place, a direction and a
strength. Kavanagh (1972) fitted dipoles to visual evoked responses, in a homogeneous sphere
and in one with a skull, and gave their confidence limits. :doc:`../methods/dipoles` has the
formulas.
"""

# %%
# The skull
# ---------
# A skull lowers and widens the potential over a dipole (left), just as a greater depth
# would. A fit that ignores the skull therefore puts the dipole too deep (right), and
# :func:`~mne_laplace.correct_for_shells` undoes that. Eccentricity is the distance from the
# centre, in head radii. These are the thesis's fig. 4-9 and table 4-1. Our fits meet four
# of its five, and the :doc:`../validation` discusses the other.

import matplotlib.pyplot as plt
import mne
import numpy as np
from spharapy.datasets import load_eeg_256_channel_study

import mne_laplace as ml

info = ml.simulation.make_info("biosemi64")
plain = ml.SphereModel.from_electrodes(info, [1], [1])
shells = ml.SphereModel.from_electrodes(info, [0.9, 0.98, 1], [1, 0.00625, 1 / 3])
figure, (left, right) = plt.subplots(1, 2, figsize=(9, 3.5), layout="constrained")
angles = np.linspace(-np.pi / 2, np.pi / 2, 181)
arc = plain.center + plain.radius * np.c_[np.sin(angles), 0 * angles, np.cos(angles)]
for name, head in ("No skull", plain), ("Skull", shells):
    field = head.leadfield(head.center + [0, 0, 0.75 * head.radius], arc)[:, 0, 2]
    left.plot(np.rad2deg(angles), 4 * np.pi * head.radius**2 * field, label=name)
left.set(title="A skull blurs the potential", xlabel="Angle from the dipole (degrees)")
left.set_ylabel("Potential, in units of q / 4πσR²")
left.legend(frameon=False)

sources = np.array([[70, 35, 25], [60, 40, 30], [20, 23, 36], [15, 20, 32], [0, 0, 75]])
moments = np.array(
    [[-40, -60, -30], [-45, -50, -35], [-45, -25, -25], [-50, -20, -30], [0, 0, 100]]
)
places = plain.center + plain.radius * sources / 100
maps, _ = ml.simulation.simulate_evoked(
    info, places, 1e-10 * moments, np.eye(5), bem=shells
)
(fitted,) = ml.fit_dipoles(maps, plain, verbose="error").dipoles
true = np.linalg.norm(sources, axis=1) / 100
right.plot(true, [0.67, 0.61, 0.40, 0.40, 0.61], "ko", fillstyle="none", label="Thesis")
for name, dipole in (
    ("Ours", fitted),
    ("Corrected", ml.correct_for_shells(fitted, shells)),
):
    found = np.linalg.norm(dipole.pos - plain.center, axis=1) / plain.radius
    right.plot(true, found, ".", label=name)
right.axline((0.5, 0.5), slope=1, color="0.7", linewidth=0.8)
right.set(title="A fit without it lies too deep", xlabel="True eccentricity")
right.set_ylabel("Fitted eccentricity")
right.legend(frameon=False)

# %%
# Two simultaneous sources
# ------------------------
# We simulate a dipole in each hemisphere, with a little noise.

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

# sphinx_gallery_thumbnail_number = 3
fit = fits[2]
fit.plot()
limits = 1e3 * fit.confidence_limits()[:, 0, :3]
for dipole, axis in np.ndindex(2, 3):
    low, high = limits[dipole, axis]
    print(f"Dipole {dipole + 1}, {'xyz'[axis]}: {low:.0f} to {high:.0f} mm")
print("The truth:", np.round(1e3 * places), sep="\n")

# %%
# For a window of samples use ``mode="rotating"`` or ``"fixed"``, which hold the positions
# still. For sources like these, ``symmetric=True`` saves three parameters.
#
# Real noise needs its covariance
# -------------------------------
# Background EEG is shared between electrodes, and looks like further sources. Without
# ``noise_cov`` the limits are then too narrow, and the fit warns. With it they hold the
# truth about 95 % of the time. Yours is ``ml.estimate_noise(epochs)``.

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
    print(
        f"{'Without' if cov is None else 'With'} noise_cov: {covered.mean():.0%} covered"
    )

# %%
# The thesis's application: from a movie to dipoles
# -------------------------------------------------
# The thesis analyses a response in three steps. Its own recordings are not public, so we
# take the average of 6,000 shocks to the right median nerve, with 256 electrodes (Graichen
# et al., 2015). It comes with the package spharapy, under the BSD-3 licence.
#
# **First, watch the maps.** The thesis made a movie of the potential. Ours adds the
# Laplacian.

study = load_eeg_256_channel_study()
names = [str(name) for name in study["labellist"]]
points = 1e-3 * study["vertlist"][:, [1, 0, 2]] * [-1, 1, 1]  # x to the right, y ahead
cap = mne.channels.make_dig_montage(dict(zip(names, points)), coord_frame="head")
nerve_info = mne.create_info(names, 2048, "eeg").set_montage(cap, verbose="error")
nerve = mne.EvokedArray(
    1e-6 * study["eegdata"], nerve_info, -0.05, "median nerve", 6000
)
nerve.crop(0.012, 0.06)  # <- your Evoked. The shock's artefact is over by then.
nerve.info["bads"] = ml.find_bad_electrodes(nerve).names
nerve.set_eeg_reference()
ml.viz.write_movie("nerve.gif", nerve, overwrite=True)

# %%
# **Second, count the dimensions.** A dipole that stays in place has three, one for each
# direction. So a response with few principal components may have few dipoles. The thesis
# found that six hold about 98 % of the variance, and here they hold 99 %. It then turned
# them by :doc:`varimax <../methods/varimax>`, to see when each is active. We turn three.

options = {"domain": "time", "matrix": "correlation", "rotation": "varimax"}
components = ml.compute_components(nerve, 3, **options)
components.plot()
components.to_data_frame().head(6)

# %%
# **Third, fit a dipole to each sample, and follow it.** At 14 ms it lies deep and near the
# midline, as a far field from the brainstem does. It then moves to the left hemisphere,
# and from 27 to 35 ms it stays in one place while its moment rises and falls. The thesis
# saw the same in each peak of its responses. Between the peaks the dipole wanders, and
# its place means little. The limits cover the noise, and not the error of the spherical
# head, so they are far too narrow here, as the warning says.

head = ml.SphereModel.from_electrodes(nerve)
ml.fit_dipoles(nerve, head, window=(0.013, 0.04)).plot(0.03)
