"""
Lateralised activity
====================

*Is there more activity opposite the hand that moves? And is it the brain's?*
"""

# %%
# The trials
# ----------
# A target appears on the left or the right of a screen, and the subject clenches that fist,
# or imagines it (Schalk et al., 2004). We test the 90 trials of one subject. A study of
# several subjects takes the same calls, with an average or a spectrum for each cell.

import mne
import numpy as np
import pandas as pd

import mne_laplace as ml

tasks = {
    3: "moved",
    7: "moved",
    11: "moved",
    4: "imagined",
    8: "imagined",
    12: "imagined",
}
fnames = mne.datasets.eegbci.load_data(1, list(tasks), update_path=False)
runs = [ml.read_eeg(one).load_data().filter(0.1, 40) for one in fnames]
laplacian = ml.make_spline_laplacian(runs, faults="find")

events = {"left": "T1", "right": "T2"}
parts = [ml.make_trials(run, events, window=(-0.5, 3.5)) for run in runs]
trials = mne.concatenate_epochs(parts, verbose="error")
is_left = trials.events[:, 2] == trials.event_id["left"]
hands = np.where(is_left, "left", "right")
design = {
    "hand": pd.Categorical(hands, ["left", "right"], ordered=True),
    "task": np.repeat(list(tasks.values()), [len(one) for one in parts]),
}

# %%
# Contralateral minus ipsilateral
# -------------------------------
# A movement lowers the rhythms over the opposite hand area: under C4 for the left hand,
# and under C3 for the right. ``picks="C3-C4"`` tests the difference of these electrodes.
# The effect of the hand on it is a double subtraction, from which any constant asymmetry of
# the head cancels. Right minus left is twice the mean of contralateral minus ipsilateral,
# so a contralateral drop makes left minus right positive. The mean over the grey span is
# tested, and the band around each curve is its 95 % interval.

spectra = laplacian.apply(trials).compute_psd("welch", 4, 35, tmin=0.5, n_fft=160)
effects = ml.map_effects(spectra, design, picks="C3-C4", band=(8, 30), rng=0)
print(effects["hand"].describe())
effects["hand"].plot_curves()

# %%
# Does that hold for imagined movements too? The interaction asks whether the two tasks
# differ in it. Its follow-up compares the hands within each task, and corrects the two
# tests together. One significant test beside an inconclusive one is no interaction.

print(effects["hand:task"].describe())
for simple in effects["hand:task"].pairwise("hand").values():
    print(simple.describe())

# %%
# A lateralised potential that is not the brain's
# -----------------------------------------------
# The same subtraction of waveforms gives the lateralised readiness potential. In the
# potential, the hands differ clearly. In the Laplacian the test finds nothing.

trials.filter(None, 8).crop(tmax=1.5)
options = {"laplacian": laplacian, "window": (0.3, 0.7), "rng": 0}
for quantity in ("potential", "laplacian"):
    effects = ml.map_effects(
        trials, design, quantity=quantity, picks="C3-C4", **options
    )
    print(effects["hand"].describe())
    effects["hand"].plot_curves()

# %%
# The map shows why. The subject looks at the target, and the field of the turning eyes
# reaches C3 and C4. That field is smooth there, so the Laplacian removes most of it.

ml.map_effects(trials, design, quantity="potential", **options)["hand"].plot()

# %%
# When it begins
# --------------
# :func:`~mne_laplace.compare_latencies` times a wave in the averages that leave one trial
# or subject out. Here is the look to the left, between the electrodes beside the eyes. The
# dotted lines are the times at which it reaches half of its peak, and the bars are their
# 95 % intervals.

latencies = ml.compare_latencies(
    trials[is_left],
    {"task": design["task"][is_left]},
    window=(0, 1),
    picks="F7-F8",
    method="onset",
    quantity="potential",
    rng=0,
)
print(latencies["task"].describe())
latencies["task"].plot()

# %%
# For a folder of recordings, ``mne-laplace compare`` takes ``--picks C3-C4`` and
# ``--latency onset``. See :doc:`85_for_a_paper`.
