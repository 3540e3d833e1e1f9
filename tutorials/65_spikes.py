"""
Follow a spike from its rising flank
====================================

*I have marked interictal spikes. Where do they start, and are they all of one kind?*

Grave de Peralta and Gonzalez (2002) localise an averaged spike at its peaks. We add the
alignment, the rising flank and the single spikes, and show them on simulated spikes in real
EEG. **mne-laplace is research software, and no medical device.** Base no clinical decision
on it.
"""

# %%
# Spikes whose source is known
# ----------------------------
# We add twenty spikes from the left temporal lobe to the EEG of a healthy subject (Schalk
# et al., 2004). Each is followed by a slow wave that lies further back. As a reader's marks
# do, ours miss the peaks by up to 30 ms.

import mne
import numpy as np

import mne_laplace as ml

(fname,) = mne.datasets.eegbci.load_data(1, [3], update_path=False)
raw = ml.read_eeg(fname).load_data().filter(1, 40)  # <- yours, with its marks
forward = ml.make_template_forward(raw.info)

# The spikes come from another head than the one that is inverted: a sphere, whose skull
# conducts three times as well as is usual.
true_head = ml.SphereModel.from_electrodes(raw, sigmas=(0.33, 1, 0.012, 0.33))
electrodes = [channel["loc"][:3] for channel in raw.info["chs"]]


def add_waves(times, place, peak, width):
    """Add a wave at each time, from a place in the template's brain, in mm."""
    point = mne.transforms.apply_trans(forward["mri_head_t"], np.divide(place, 1e3))
    field = true_head.leadfield(point, electrodes)[:, 0] @ [1, 0, 0.3]
    field *= peak / np.abs(field - field.mean()).max()
    waves = np.exp(-(((raw.times - np.c_[times]) / width) ** 2)).sum(axis=0)
    raw.apply_function(lambda data: data + np.outer(field, waves), channel_wise=False)


rng = np.random.default_rng(0)
peaks = np.arange(5, 105, 5.0)
add_waves(peaks, [-45, -5, -15], 120e-6, 0.02)
add_waves(peaks + 0.14, [-50, -40, 10], -60e-6, 0.05)
raw.set_annotations(mne.Annotations(peaks + rng.uniform(-0.03, 0.03, 20), 0, "spike"))

# %%
# From the rising flank to the slow wave
# --------------------------------------
# :func:`~mne_laplace.locate_spikes` aligns the spikes with each other, and averages them.
# It finds a focus halfway up the rising flank, which is the nearest to where a spike
# starts, and at each peak of field power. The spike truly lies at (−45, −5, −15) mm, and
# the slow wave at (−50, −40, 10) mm.

(spikes,) = ml.locate_spikes(raw, "spike", forward=forward)
spikes.plot()
spikes.track.to_data_frame()[["time", "mni152_x", "mni152_y", "mni152_z"]].round(2)

# %%
# Two populations under one name
# ------------------------------
# An average of two kinds of spike shows neither rightly. We add eight spikes from the right
# frontal lobe with the same mark. The foci of the single spikes fall into two clusters, and
# a warning says so.

others = np.arange(7.5, 47, 5)
add_waves(others, [42, 15, 35], 120e-6, 0.02)
raw.annotations.append(others, 0, "spike")
(mixed,) = ml.locate_spikes(raw, "spike", forward=forward)
mixed.plot_singles()

# %%
# On the patient's own MRI
# ------------------------
# The template costs about 2 cm. With digitised electrodes and the patient's T1 the error is
# about half of that, and you need no FreeSurfer. Click the nasion and the two preauricular
# points in any viewer, and check the alignment before you read the result::
#
#     fiducials = {  # in the scanner's RAS frame, in metres
#         "lpa": [-0.073, -0.005, -0.048],
#         "nasion": [0.001, 0.098, -0.002],
#         "rpa": [0.074, -0.002, -0.051],
#     }
#     forward = ml.make_mri_forward(
#         raw.info, "T1.nii.gz", fiducials=fiducials, sources="grey_matter.nii.gz"
#     )
#     ml.viz.plot_mri_alignment(forward, "T1.nii.gz")
#     (spikes,) = ml.locate_spikes(raw, "spike", forward=forward)
#     spikes.plot(mri="T1.nii.gz")
#     spikes.plot("epifocus", mri="T1.nii.gz")
#
# The mask keeps the sources in the patient's grey matter, as the paper does. Leave out
# ``sources`` to fill the whole brain.
#
# From a shell, that is ``mne-laplace locate patient.edf --events spike --spikes``, with
# ``--mri``, ``--fiducials`` and ``--sources``: see :doc:`../command`.
