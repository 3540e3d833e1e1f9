"""
From an EDF file to a picture on the brain
==========================================

*I have no MRI. Where does my response come from, and how sure is that?*

Foci are a few points, each with a radius. The adaptive image finds a few active
regions by sparse Bayesian learning, and LAURA estimates a smooth current throughout the
brain. The extra ``anatomy`` adds the MRI to the pictures.
"""

# %%
# A head in one line
# ------------------
# :func:`~mne_laplace.make_template_forward` fits the electrodes to FreeSurfer's average
# head. **That misplaces sources by about 2 cm.** If you have the subject's own forward
# model, use it.

import mne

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
# the recording, and finds the foci and the images. Here the picture is crisp and means
# nothing. The warnings say why, and the hatching shows that the source could be anywhere.

filtered = raw.copy().filter(1, 30)
(eyes,) = ml.locate_sources(filtered, (0.25, 0.35), events="T1", forward=forward)
eyes.plot()

# %%
# The foci of an evoked response
# ------------------------------
# An ICA takes the eyes out of the data and the head alike. We use every change of the
# screen, and an earlier window. A visual response comes from both hemispheres, so we ask
# for mirrored pairs. The stronger pair lies at the occipital poles. A warning names
# electrodes that pop within the window, which ``faults="find"`` would leave out.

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
# A beamformer shows where the power from 8 to 30 Hz falls when a fist moves. In this
# subject it falls over both hemispheres, whichever fist it is, so we pool the two. The hand
# areas lie near (±38, −22, 55) mm.

# sphinx_gallery_thumbnail_number = 3
events = {"move": ["T1", "T2"], "rest": "T0"}
rhythm = ml.locate_rhythm(
    raw, (8, 30), events=events, window=(0.5, 3.5), forward=forward
)
rhythm.plot()

# %%
# :func:`~mne_laplace.make_source_image` exports such an image as NIfTI. To see how the
# linear operators differ, read :doc:`05_grave_inverse`.
