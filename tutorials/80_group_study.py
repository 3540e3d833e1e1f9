"""
A group study with one operator
===============================

*My subjects have different noise and different bad channels. How do I treat them alike?*

Smoothing changes the size and the shape of CSD maps. If it differed between subjects or
conditions, that alone could make an effect. So pool GCV over the study.
"""

# %%
# Twelve subjects
# ---------------
# Each attends to the left and to the right, which strengthens the opposite response.

from pathlib import Path
from tempfile import TemporaryDirectory

import mne
import numpy as np

import mne_laplace as ml

info, rng = ml.simulation.make_info("biosemi64", sfreq=100), np.random.default_rng(0)
head, times = ml.SphereModel.from_electrodes(info), np.arange(36) / 100
waves = np.exp(-(((times - np.c_[[0.1, 0.2, 0.2]]) / 0.04) ** 2))
typical = np.array([[0, -0.06, 0.02], [-0.04, -0.04, 0.035], [0.04, -0.04, 0.035]])
left, right = [], []  # <- one Evoked of yours for each subject
for _ in range(12):
    places = typical + rng.normal(0, 0.003, (3, 3))
    snr, bad = rng.uniform(2, 10), str(rng.choice(info["ch_names"]))
    for group, gains in [(left, [1, 0.7, 1.2]), (right, [1, 1.2, 0.7])]:
        evoked, _ = ml.simulation.simulate_evoked(
            info,
            head.center + places,
            4e-7 * places,
            np.c_[gains] * waves,
            snr=snr,
            rng=rng,
        )
        evoked.info["bads"] = [bad]
        group.append(evoked)

print("Alone, df would be", [round(ml.make_spline_laplacian(one).df) for one in left])

# %%
# One operator
# ------------
# Each recording is scored on its own good channels. When the operator is applied, it leaves
# out that recording's bad ones and estimates them, so that all results have every channel.

laplacian = ml.make_spline_laplacian(left + right)
laplacian.gcv.plot()
csd = mne.grand_average([laplacian.apply(one) for one in left])
print(laplacian, csd, sep="\n")

# %%
# Save the operator with the study. :func:`~mne_laplace.read_laplacian` brings it back.

with TemporaryDirectory() as folder:
    laplacian.save(Path(folder, "study.npz"))
    print(ml.read_laplacian(Path(folder, "study.npz")))

# %%
# A paired test across subjects
# -----------------------------

test = ml.compare_topographies(left, right, paired=True, laplacian=laplacian, rng=0)
test.plot()

# %%
# The movie
# ---------
# Both conditions side by side, on one scale.

# sphinx_gallery_thumbnail_number = 3
means = [
    mne.grand_average([laplacian.smooth(one) for one in group])
    for group in (left, right)
]
means[0].comment, means[1].comment = "Attend left", "Attend right"
ml.viz.plot_maps(means[0], laplacian, [0.1, 0.2])
ml.viz.write_movie("attention.gif", means, laplacian, overwrite=True)

# %%
# From a shell, ``mne-laplace run study/ --out results --pooled`` fits the same shared
# smoothing while holding one recording at a time. See :doc:`../command`.
