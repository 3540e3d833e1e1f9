"""
A group study
=============

*I have several subjects and three conditions. Which effects are there, at which
frequencies, and where?*
"""

# %%
# Six subjects
# ------------
# Each rests, or clenches the left or right fist, or imagines it (Schalk et al., 2004). One
# has many bridged electrodes, and one has line noise. Each subject gets one Laplacian for
# all its conditions, with its own repairs, and is reduced to a spectrum for each condition.
# Its smoothing is its own too, which is safe only because we compare within subjects.
# Groups need one smoothing, which :func:`~mne_laplace.compare_study` gives them.

import mne

import mne_laplace as ml

conditions = {"T0": "rest", "T1": "left", "T2": "right"}
spectra = []
design = {"subject": [], "hand": []}
for subject in (1, 2, 3, 4, 5, 7):
    # Use your own files here.
    fnames = mne.datasets.eegbci.load_data(subject, [3, 4], update_path=False)
    runs = [ml.read_eeg(one).load_data().filter(1, 40) for one in fnames]
    laplacian = ml.make_spline_laplacian(runs, faults="find")
    summary = ml.summarize_subject(
        runs, laplacian, list(conditions), window=(0.5, 3.5), band=(6, 30)
    )
    spectra += summary.data
    design["subject"] += [subject] * 3
    design["hand"] += conditions.values()
    print(subject, laplacian)

# %%
# Is there an effect?
# -------------------
# The first test asks whether the whole map differs between the conditions. Check how the
# design was read. Further columns, such as a group or an age, would be tested too.

tests = ml.compare_conditions(spectra, design, band=(8, 30))
print(tests.design)
tests.to_data_frame()

# %%
# With six subjects there are only 64 sign-flip permutations, so no p-value can be under
# 0.031. The table of influence shows whether one subject carries the effect.

tests.influence().round(2)

# %%
# At which frequency, and where?
# ------------------------------
# :func:`~mne_laplace.map_effects` tests every electrode at every frequency. Here is rest
# against the right fist. A cluster shows that the two differ, but its edges are not those
# of the effect.

kept = [row for row, hand in enumerate(design["hand"]) if hand != "left"]
right = {column: [values[row] for row in kept] for column, values in design.items()}
pairs = [spectra[row] for row in kept]
ml.map_effects(pairs, right, correction="cluster")["hand"].plot(freq=12)

# %%
# With six subjects, a test that is corrected over 64 electrodes has little power. We knew
# beforehand where to look, so a planned test of C3 and C4 in one band is the right one.

planned = ml.map_effects(pairs, right, band=(8, 30), picks=["C3", "C4"])["hand"]
planned.plot()
print(planned.describe())

# %%
# Without ``band``, ``summarize_subject`` gives averages, which are tested at each time.
# :doc:`81_lateralized` goes on to contrasts, and :doc:`85_for_a_paper` does all these steps
# in one call.
