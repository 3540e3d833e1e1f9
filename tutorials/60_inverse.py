"""
From an EDF file to a picture on the brain
==========================================

*I have no MRI. Where does my response come from?*

LAURA estimates a smooth current throughout the brain. EPIFOCUS looks for a few focal
sources. Both are ordinary MNE inverse operators. The pictures need the extra ``anatomy``.
"""

# %%
# A head in one line
# ------------------
# :func:`~mne_laplace.make_template_forward` fits the electrodes to FreeSurfer's average
# head. **That misplaces sources by about 2 cm.** If you have the subject's own forward
# model, use it.

import matplotlib.pyplot as plt
import mne
import numpy as np

import mne_laplace as ml

fnames = mne.datasets.eegbci.load_data(1, [3, 4, 7, 8, 11, 12], update_path=False)
raw = mne.concatenate_raws([ml.read_eeg(one).load_data() for one in fnames])  # <- yours
raw.info["bads"] = ["F8", "T8", "AF3", "AF7"]
forward = ml.make_template_forward(raw.info, spacing=0.008)

# %%
# The foci of an evoked response
# ------------------------------
# A target appears on the screen (Schalk et al., 2004). The covariance of the baseline tells
# the operator what to take for noise.

epochs = mne.Epochs(
    raw.copy().filter(1, 30), event_id=["T1", "T2"], tmin=-0.4, tmax=0.35
)
cov = ml.estimate_noise(epochs)
evoked = epochs.average()
epifocus = ml.make_epifocus_operator(evoked.info, forward, cov)
foci = ml.locate_focus(evoked, epifocus, window=(0.16, 0.26), n_foci=3)
ml.viz.plot_on_brain(foci, epifocus)
foci.plot()
foci.to_data_frame()[["explained", "mni152_x", "mni152_y", "mni152_z"]].round(2)

# %%
# Read ``explained`` before you believe a focus. It is a share of the whitened data, in
# which noise weighs heavily, and here much is left over.
#
# An image of a rhythm
# --------------------
# LAURA shows where the power from 8 to 30 Hz falls when a fist moves. Conditions that are
# compared need the same ``lambda2``.

# sphinx_gallery_thumbnail_number = 3
epochs = mne.Epochs(raw.filter(8, 30), tmin=0.5, tmax=2.5, baseline=None, preload=True)
laura = ml.make_laura_operator(raw.info, forward)
lambda2 = ml.compute_inverse_gcv(epochs, laura).lambda2


def power(name):
    stcs = ml.apply_inverse(epochs[name], laura, lambda2, return_generator=True)
    return sum((stc**2).mean() for stc in stcs) / len(epochs[name])


rest = power("T0")
for name, hand in ("T1", "Left"), ("T2", "Right"):
    fall = rest.copy()
    fall.data = np.maximum(1 - power(name).data / rest.data, 0)
    ml.viz.plot_on_brain(fall, laura, threshold=0.8).suptitle(f"{hand} fist", x=0.05)

# %%
# :func:`~mne_laplace.make_source_image` exports such an image as NIfTI. From a shell,
# ``mne-laplace locate`` goes from the file to a report: see :doc:`../command`.
#
# How well can this cap do?
# -------------------------
# Localise every single source in turn, without noise and with the right head.

figure, ax = plt.subplots(figsize=(6, 3.8), layout="constrained")
operators = {
    "Minimum norm": ml.make_minimum_norm_operator(raw.info, forward),
    "LAURA": laura,
    "EPIFOCUS": epifocus,
}
for name, operator in operators.items():
    errors = ml.compute_localization_error(operator, forward)
    errors.plot(label=name, axes=ax, show=False)
