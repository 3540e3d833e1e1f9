"""
The mu rhythm over each hand area, and decoding it
==================================================

*Moving a hand, or imagining it, weakens the rhythm over the opposite motor cortex. Does the
Laplacian show that better, and does it help a classifier?*
"""

# %%
# Ninety trials
# -------------
# One subject clenches the left or right fist, or imagines it (Schalk et al., 2004). The
# band of 8 to 30 Hz holds the mu and beta rhythms, and little of the eye movements.

import matplotlib.pyplot as plt
import mne
import numpy as np
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.model_selection import LeaveOneGroupOut, cross_val_score
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import FunctionTransformer

import mne_laplace as ml
from mne_laplace.decoding import SurfaceLaplacian

fnames = mne.datasets.eegbci.load_data(1, [3, 4, 7, 8, 11, 12], update_path=False)
raw = mne.concatenate_raws([ml.read_eeg(one).load_data() for one in fnames])
raw.info["bads"] = ["F8", "T8", "AF3", "AF7"]  # two faulty in a run each, two bridged
raw.annotations.rename({"T0": "rest", "T1": "left", "T2": "right"})
epochs = mne.Epochs(raw.filter(8, 30), tmin=0.5, tmax=3.5, baseline=None, preload=True)

# %%
# Power against rest
# ------------------
# The Laplacian comes first, since power is not linear.

versions = {
    "Average reference": epochs.copy().set_eeg_reference().interpolate_bads(),
    "Laplacian": ml.compute_spline_laplacian(epochs),
}
head = ml.SphereModel.from_electrodes(raw)
style = {"sphere": (*head.center, head.radius), "vlim": (-3, 3), "show": False}
figure, axes = plt.subplots(1, 4, figsize=(10.5, 2.9), layout="constrained")
for row, (name, data) in zip(axes.reshape(2, 2), versions.items()):
    power = {
        key: data[key].get_data().var(axis=2).mean(axis=0) for key in data.event_id
    }
    for ax, hand in zip(row, ("left", "right")):
        change = 10 * np.log10(power[hand] / power["rest"])
        image, _ = mne.viz.plot_topomap(change, data.info, axes=ax, **style)
        ax.set_title(f"{name}, {hand} fist", size=10)
        ml.viz.mark_sides(ax)
figure.colorbar(image, ax=axes, label="Power against rest (dB)", shrink=0.75)

# %%
# Decoding
# --------
# :class:`~mne_laplace.decoding.SurfaceLaplacian` chooses its smoothing from each training
# fold. We leave out one run at a time, and use only the log power at C3 and C4.

trials = epochs["left", "right"]
X = trials.get_data()
y = trials.events[:, 2]
run = np.arange(90) // 15
hands = [trials.ch_names.index(name) for name in ("C3", "C4")]
power = FunctionTransformer(lambda data: np.log(data[:, hands].var(axis=2)))
for name, steps in {
    "As recorded": [power],
    "Laplacian": [SurfaceLaplacian(trials.info), power],
    "Laplacian, then CSP": [SurfaceLaplacian(trials.info), mne.decoding.CSP(4)],
}.items():
    model = make_pipeline(*steps, LinearDiscriminantAnalysis())
    scores = cross_val_score(model, X, y, groups=run, cv=LeaveOneGroupOut())
    print(f"{name}: {scores.mean():.0%}")

# %%
# With 90 trials each figure is uncertain by about ten points, so this subject alone
# does not prove a gain. The :ref:`benchmark <decoding-benchmark>` finds none in six.
# CSP learns its own spatial filter, so it needs the Laplacian least.
