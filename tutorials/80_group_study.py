"""
A factorial study
=================

*I have two groups and two tasks. My subjects differ in noise, in trials and in bad
channels. Which effects are there, and when?*
"""

# %%
# Twenty subjects
# ---------------
# Attending to one side strengthens the opposite response at 0.2 s, but only in the young.
# The old have a larger response at 0.1 s. The left target is rare, so it has fewer trials.

from pathlib import Path
from tempfile import TemporaryDirectory

import mne
import numpy as np
import pandas as pd

import mne_laplace as ml

info = ml.simulation.make_info("biosemi64", sfreq=100)
rng = np.random.default_rng(0)
head = ml.SphereModel.from_electrodes(info)
times = np.arange(36) / 100
waves = np.exp(-(((times - np.c_[[0.1, 0.2, 0.2]]) / 0.04) ** 2))
typical = np.array([[0, -0.06, 0.02], [-0.04, -0.04, 0.035], [0.04, -0.04, 0.035]])
evokeds, rows = [], []  # <- one Evoked of yours for each row
for subject, group in enumerate(["young"] * 12 + ["old"] * 8):
    places = typical + rng.normal(0, 0.003, (3, 3))
    quality = rng.uniform(0.4, 1)
    bads = rng.choice(info["ch_names"], 3, replace=False)
    for side, nave, shift in [("left", 30, 0.25), ("right", 120, -0.25)]:
        gains = [1, 1 - shift, 1 + shift] if group == "young" else [1.6, 1, 1]
        gains = np.c_[gains] * rng.normal(1, 0.1, (3, 1))
        evoked, _ = ml.simulation.simulate_evoked(
            info,
            head.center + places,
            4e-7 * places,
            gains * waves,
            snr=quality * nave**0.5,
            rng=rng,
        )
        evoked.nave = nave
        evoked.comment = side
        evoked.info["bads"] = bads.tolist()
        evokeds.append(evoked)
        rows.append({"subject": subject, "side": side, "group": group})
design = pd.DataFrame(rows)
design.head(4)

# %%
# One operator
# ------------
# Smoothing changes the size and the shape of CSD maps. If it differed between conditions,
# that alone could make an effect. So pool the choice over the study, and save it with the
# study. Each subject's bad channels are estimated from its good ones, so none is lost.

laplacian = ml.make_spline_laplacian(evokeds)
with TemporaryDirectory() as folder:
    laplacian.save(Path(folder, "study.npz"))
    print(ml.read_laplacian(Path(folder, "study.npz")))

# %%
# Every effect
# ------------
# An effect is a map, and the test asks whether its surface energy exceeds chance. That
# holds with unequal trials and unequal groups.

tests = ml.compare_conditions(evokeds, design, laplacian=laplacian, rng=0)
tests.plot()
tests.to_data_frame()

# %%
# Following up the interaction
# ----------------------------
# These p-values are corrected over both comparisons and all times.

tests["side:group"].pairwise("side").plot()

# %%
# Size or shape?
# --------------
# The groups differ in the size of one source, and not in its place. So with
# ``normalize=True`` their difference at 0.1 s is gone.

for normalize in (False, True):
    early = ml.compare_conditions(
        evokeds,
        design,
        normalize=normalize,
        window=(0.08, 0.11),
        laplacian=laplacian,
        rng=0,
    )
    print(f"{normalize=}: p = {early['group'].p_values[0]:.3f}")

# %%
# ``measure="gfp"`` tests potentials, and a numeric column of
# ``design`` is a covariate. See :doc:`../statistics`.
#
# The movie
# ---------

means = [
    mne.grand_average([laplacian.smooth(one) for one in evokeds[first:24:2]])
    for first in (0, 1)
]
means[0].comment = "Young, attend left"
means[1].comment = "Young, attend right"
ml.viz.write_movie("attention.gif", means, laplacian, overwrite=True)
