"""
Components across a study
=========================

*The peaks of my ERP overlap. How do I measure each without choosing time windows by eye?*

A temporal PCA finds the waveforms that all subjects, conditions and electrodes share. How
much of such a component each electrode holds is its score. Kayser and Tenke (2006) apply
this to the CSD, whose scores need no reference. :doc:`../methods/varimax` has the formulas.
"""

# %%
# One CSD for each subject and condition
# --------------------------------------
# In PhysioNet's motor task (Schalk et al., 2004) a target appears, and vanishes four
# seconds later. All averages get one smoothing, since that changes the size of a CSD.

import mne

import mne_laplace as ml

evokeds = []  # <- your averages
design = {"subject": [], "target": []}
for subject in 1, 2, 3, 4, 5:
    fnames = mne.datasets.eegbci.load_data(subject, [3, 4], update_path=False)
    raw = mne.concatenate_raws([ml.read_eeg(one).load_data() for one in fnames])
    raw.info["bads"] = ml.find_bad_electrodes(raw.filter(1, 20)).names
    epochs = mne.Epochs(raw, tmin=-0.1, tmax=0.6)
    for target, events in ("appears", ["T1", "T2"]), ("vanishes", "T0"):
        evokeds.append(epochs[events].average())
        design["subject"].append(subject)
        design["target"].append(target)

csd = ml.make_spline_laplacian(evokeds, faults="find").apply(evokeds)

# %%
# Loadings and scores
# -------------------
# We keep the components that hold 99 % of the variance, turn them by varimax, and look at
# the largest. A loading shows when a component is active, and the maps of its scores show
# where, in each condition.

options = {"domain": "time", "matrix": "covariance", "rotation": "varimax"}
components = ml.compute_components(csd, 0.99, **options)
components.plot_scores(design, ["PC1", "PC2", "PC3"])

# %%
# A test
# ------
# The scores are a table, which :func:`~mne_laplace.map_effects` tests at each electrode.
# The PCA has not seen the design. Choose the component by its latency before you look at
# its maps, or else correct for the number of components that you test.

scores = components.get_scores(design, "PC1")
scores.head()

# %%
# With five subjects no p-value can be under 0.06, so this shows only the steps.

result = ml.map_effects(scores, rng=0)["target"]
print(result.describe())
