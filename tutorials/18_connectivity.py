"""
Connectivity without volume conduction
======================================

*Which Laplacian should I give to mne-connectivity, and how much false coupling remains?*

A spline with a fixed, light smoothing. :ref:`for-connectivity` has the recipe for each cap.
"""

# %%
# One operator, with a fixed smoothing
# ------------------------------------
# The default smoothing suits amplitudes. It grows with the noise, and smoothing makes
# neighbours coherent. A fixed one is also the same for every subject and condition.
# Nothing looks for bad electrodes then, so we ask for that: the noise of one would reach
# all its neighbours, and make them coherent.

import matplotlib.pyplot as plt
import mne
import numpy as np
from mne_connectivity import spectral_connectivity_epochs
from scipy.spatial.distance import cdist

import mne_laplace as ml

fnames = mne.datasets.eegbci.load_data(1, [3, 7], update_path=False)  # <- yours
raw = mne.concatenate_raws([ml.read_eeg(one).load_data() for one in fnames])
raw.filter(1, 40)
laplacian = ml.make_spline_laplacian(raw, lambda2=7e-5, faults="find")
print(laplacian)

versions = {
    "Average reference": raw.copy().set_eeg_reference(),
    "MNE's CSD": mne.preprocessing.compute_current_source_density(
        raw, laplacian.sphere
    ),
    "Fixed spline": laplacian.apply(raw),
}


def alpha_coherence(data):
    epochs = mne.make_fixed_length_epochs(data, 2, preload=True)
    result = spectral_connectivity_epochs(epochs, fmin=8, fmax=13, faverage=True)
    below = result.get_data("dense")[..., 0]
    return below + below.T + np.eye(len(below))


coherences = {name: alpha_coherence(data) for name, data in versions.items()}

# %%
# Coherence by distance
# ---------------------
# Every source reaches every electrode, and so does the reference. That makes channels
# coherent though nothing connects them. The average reference only moves the problem to the
# opposite side of the head. A Laplacian removes most of it, and the lighter its smoothing,
# the shorter is the distance over which some remains.

points = [laplacian.positions[name] for name in raw.ch_names]
pairs = np.triu_indices(len(points), 1)
distance = 100 * cdist(points, points)[pairs]
figure, axes = plt.subplots(1, 3, figsize=(9, 3), layout="constrained", sharey=True)
for ax, (name, coherence) in zip(axes, coherences.items()):
    near = coherence[pairs][distance < 6].mean()
    ax.plot(distance, coherence[pairs], ".", markersize=2)
    ax.set(title=f"{name}\n{near:.2f} within 6 cm", xlabel="Distance (cm)")
axes[0].set_ylabel("Coherence, 8 to 13 Hz")

# %%
# Coherence with the left hand area
# ---------------------------------
# The spot around the seed is mostly its own signal, which its neighbours share.

seed = raw.ch_names.index("C3")
figure, axes = plt.subplots(1, 3, figsize=(9, 3), layout="constrained")
style = {"sphere": laplacian.sphere, "vlim": (0, 1), "contours": 0, "show": False}
for ax, (name, coherence) in zip(axes, coherences.items()):
    image, _ = mne.viz.plot_topomap(coherence[seed], raw.info, axes=ax, **style)
    ax.set_title(name)
    ml.viz.mark_sides(ax)
figure.colorbar(image, ax=axes, label="Coherence with C3", shrink=0.75)

# %%
# What remains
# ------------
# Neighbours stay coherent, so read connectivity only between sites that are well apart, or
# as a difference between conditions. An electrode that was estimated is a sum of the
# others, and bridged ones share one signal even after their repair. Leave out their pairs:
# ``laplacian.suspects`` and ``laplacian.repairs`` name them, besides those that you marked
# bad. Do not use the adaptive Laplacian here, because it mixes distant electrodes.
