"""
LAURA and EPIFOCUS on a template head
=====================================

*I have an averaged spike and no MRI. Where does it come from, and is one focus enough?*

LAURA estimates a smooth current throughout the brain. EPIFOCUS assumes one focal source
and scores every place for it. Both are ordinary MNE inverse operators.
"""

# %%
# The template
# ------------
# MNE's wheel holds the inner skull of fsaverage, which we fill with a grid. For the
# conductor we use shells, and MNE drops the points outside the innermost. If you have a
# three-layer BEM, pass that in their place.

from pathlib import Path

import matplotlib.pyplot as plt
import mne
import numpy as np

import mne_laplace as ml

fsaverage = Path(mne.__file__).parent / "data" / "fsaverage"
info = ml.simulation.make_info("colin27_1020", sfreq=250)  # <- your evoked.info
bem = mne.make_sphere_model("auto", "auto", info)
src = mne.setup_volume_source_space(
    pos=9, bem=fsaverage / "fsaverage-inner_skull-bem.fif", add_interpolator=False
)
forward = mne.make_forward_solution(info, "fsaverage", src, bem)

# %%
# A spike, and then a slow wave from two other places.

times = np.arange(75) / 250
waves = np.exp(-(((times - np.c_[[0.07, 0.2, 0.2]]) / np.c_[[0.025, 0.04, 0.04]]) ** 2))
places = np.array([[-0.045, 0.0, 0.075], [0.04, 0.05, 0.07], [-0.02, -0.04, 0.085]])
directions = np.array([[-0.8, 0.6, 0], [0.6, 0, 0.8], [0, -0.8, 0.6]])
dipoles = mne.Dipole(np.zeros(3), places, np.ones(3), directions, np.ones(3))
gain = mne.make_forward_dipole(dipoles, bem, info)[0]["sol"]["data"]
noise = np.random.default_rng(0).normal(0, 2e-7, (len(gain), len(times)))
evoked = mne.EvokedArray(1e-7 * gain @ waves + noise, info)  # <- your Evoked

# %%
# LAURA
# -----
# :func:`~mne_laplace.apply_inverse` takes any reference, and regularises by GCV.

laura = ml.make_laura_operator(evoked.info, forward)
stc = ml.apply_inverse(evoked, laura)
ml.viz.plot_source_slices(stc, laura, time=0.07)

# %%
# Pass ``mri=`` to draw over a T1, and use :func:`~mne_laplace.make_source_image` to export
# NIfTI. MNE's own ``apply_inverse`` takes the operator too, with ``method="MNE"``.
#
# EPIFOCUS
# --------
# The orthonormal projector is the safer of the two where sources lie below the cap. The
# share that the focus explains is near 100 % for the spike. It stays near 80 % for the slow
# wave, whose "focus" therefore means nothing.

epifocus = ml.make_epifocus_operator(evoked.info, forward, projector="orthonormal")
ml.locate_focus(evoked, epifocus).plot()
spike = ml.locate_focus(evoked, epifocus, window=(0.05, 0.09))
print(f"{1e3 * np.linalg.norm(spike.pos - places[0]):.0f} mm from the true source")
spike.to_data_frame()

# %%
# How well can this cap do?
# -------------------------
# Localise every single source in turn, without noise.

figure, ax = plt.subplots(figsize=(6, 3.8), layout="constrained")
operators = {
    "Minimum norm": ml.make_minimum_norm_operator(evoked.info, forward),
    "LAURA": laura,
    "EPIFOCUS": epifocus,
}
for name, operator in operators.items():
    ml.compute_localization_error(operator, forward).plot(
        label=name, axes=ax, show=False
    )
