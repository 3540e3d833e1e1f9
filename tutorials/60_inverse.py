"""
From an EDF file to a picture on the brain
==========================================

*I have no MRI. Where does my response come from, and how sure is that?*

Foci are a few points, each with a radius. The adaptive image learns where the sources are,
and LAURA estimates a smooth current throughout the brain. The pictures need the extra
``anatomy``.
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
# Read the warnings first
# -----------------------
# A target appears on the screen (Schalk et al., 2004), and the subject looks towards it.
# :func:`~mne_laplace.locate_sources` averages the trials, takes the noise from the rest of
# the recording, and finds the foci and both images. Here the picture is crisp and means
# nothing. The warnings say why, and the focus's circle is larger than the brain.

filtered = raw.copy().filter(1, 30)
(eyes,) = ml.locate_sources(filtered, (0.25, 0.35), events="T1", forward=forward)
eyes.plot()

# %%
# The foci of an evoked response
# ------------------------------
# An ICA takes the eyes out of the data and the head alike. We use every change of the
# screen, and an earlier window. A visual response comes from both hemispheres, so we ask
# for mirrored pairs. The stronger pair lies at the occipital poles.

ica = mne.preprocessing.ICA(15, method="infomax", random_state=0).fit(filtered, decim=8)
ica.exclude = ica.find_bads_eog(filtered, ["Fp1", "F7"], threshold=2)[0]
filtered.annotations.rename(dict.fromkeys(["T0", "T1", "T2"], "screen"))
(visual,) = ml.locate_sources(
    filtered, (0.18, 0.22), events="screen", forward=forward, ica=ica, symmetric=True
)
visual.plot()
columns = ["explained", "mni152_x", "mni152_y", "mni152_z", "radius"]
visual.to_data_frame()[columns].round(2)

# %%
# The adaptive image is crisp whatever the data are, so trust the circles: each holds its
# source in nine cases of ten. :func:`~mne_laplace.viz.make_source_report` puts all this on
# one page, and ``mne-laplace locate`` does the same from a shell: see :doc:`../command`.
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
    figure = ml.viz.plot_on_brain(fall, laura, threshold=0.8, label="Fall of power")
    figure.suptitle(f"{hand} fist", x=0.05)

# %%
# :func:`~mne_laplace.make_source_image` exports such an image as NIfTI.
#
# How well can this cap do?
# -------------------------
# Localise every single source in turn, without noise and with the right head.

figure, ax = plt.subplots(figsize=(6, 3.8), layout="constrained")
operators = {
    "Minimum norm": ml.make_minimum_norm_operator(raw.info, forward),
    "LAURA": laura,
    "EPIFOCUS": ml.make_epifocus_operator(raw.info, forward),
}
for name, operator in operators.items():
    errors = ml.compute_localization_error(operator, forward)
    errors.plot(label=name, axes=ax, show=False)
