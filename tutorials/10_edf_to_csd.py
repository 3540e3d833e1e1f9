"""
From an EDF file to current source density
==========================================

*My amplifier wrote an EDF file with odd channel names and no positions. How do I get a
map that does not depend on the reference?*

Current source density (CSD) is −∇²V, the negative surface Laplacian of the potential. It
is positive where current rises from the brain into the scalp.
"""

# %%
# Read the file
# -------------
# We use PhysioNet's motor recordings (Schalk et al., 2004), which MNE downloads. A target
# appears on the left or right of a screen, and the subject clenches that fist.
# :func:`~mne_laplace.read_eeg` tidies names such as ``"Fc5."`` and places them. For a cap
# without 10-05 names, pass its name or its position file as ``montage``.

import mne
import numpy as np

import mne_laplace as ml

fname = mne.datasets.eegbci.load_data(1, [11], update_path=False)[0]  # <- your file
raw = ml.read_eeg(fname).load_data().filter(1, 40)
print(raw.ch_names[:4])

# %%
# Some electrodes are bad
# -----------------------
# Nobody marked them. The Laplacian would amplify their noise, and spread it around them.

bad = ml.find_bad_electrodes(raw)
print(bad.reasons)
bad.plot()

# %%
# One line
# --------
# The smoothing is chosen from the data. With ``faults="find"`` bad electrodes are repaired,
# or estimated from the others. The result is an ordinary Raw, so the rest of your pipeline
# stays as it is.

csd = ml.compute_spline_laplacian(raw, faults="find")
print(csd, set(csd.get_channel_types()))

# %%
# What does it gain?
# ------------------
# ``compute_spline_laplacian`` makes an operator and applies it. Keep the operator to use it
# again, here on the response to every change of the screen in all six runs. At 0.2 s the
# potential has a broad peak at the vertex. The Laplacian weakens that, and sharpens the
# back of the head into a source on the midline between two sinks. It keeps what is local,
# whatever its cause, such as the earlier spot beside the right eye.

# sphinx_gallery_thumbnail_number = 2
fnames = mne.datasets.eegbci.load_data(1, [3, 4, 7, 8, 11, 12], update_path=False)
runs = [ml.read_eeg(one).load_data().filter(1, 30) for one in fnames]
evoked = mne.Epochs(mne.concatenate_raws(runs)).average()
laplacian = ml.make_spline_laplacian(evoked, faults="find")
ml.viz.plot_maps(evoked, laplacian, times=[0.12, 0.16, 0.2])

# %%
# The reference does not matter
# -----------------------------

for reference in ("average", ["Cz"], ["T9", "T10"]):
    other = laplacian.apply(evoked.copy().set_eeg_reference(reference))
    print(reference, np.allclose(other.data, laplacian.apply(evoked).data))

# %%
# For your paper
# --------------

print(laplacian.describe())

# %%
# From a shell, ``mne-laplace run subject.edf --out results --find-bad`` does the same and
# writes a report. See :doc:`../command`.
