"""
Surface energy, and comparing conditions
========================================

*When does my ERP change from one map to the next, and when do two conditions differ?*

Surface energy (SE) is the squared Laplacian, summed over the scalp. Its density (SED) says
where that energy lies, and DSED is the distance between two densities. None depends on the
reference.
"""

# %%
# Two conditions
# --------------
# Both have an occipital, a central and a parietal response. The central one lies
# further to the left in condition "a" than in "b".

import mne
import numpy as np

import mne_laplace as ml

info = ml.simulation.make_info("biosemi64", sfreq=200)
rng = np.random.default_rng(0)
head = ml.SphereModel.from_electrodes(info)
times = np.arange(-20, 101) / 200
waves = np.exp(-(((times - np.c_[[0.1, 0.2, 0.33]]) / np.c_[[0.03, 0.04, 0.06]]) ** 2))
ongoing, _ = ml.simulation.simulate_raw(info, 60, n_dipoles=60, snr=5, rng=rng)


def simulate(x, n_trials=30):
    places = np.array([[0, -0.062, 0.02], [x, 0.01, 0.058], [0.015, -0.035, 0.052]])
    response, _ = ml.simulation.simulate_evoked(
        info, head.center + places, 5e-7 * places, waves
    )
    starts = rng.integers(ongoing.n_times - len(times), size=n_trials)
    noise = np.array([ongoing.get_data(start=n, stop=n + len(times)) for n in starts])
    return mne.EpochsArray(response.data + 0.1 * noise, info, tmin=times[0])


a, b = simulate(-0.03), simulate(-0.018)  # <- your epochs["a"], epochs["b"]

# %%
# Components in time
# ------------------
# SE peaks when a source is active, and DSED peaks when one map gives way to the next. Fit
# one spline to everything that you mean to compare.

laplacian = ml.make_spline_laplacian([a, b])
energy = ml.compute_surface_energy(a.average(), laplacian)
energy.plot()
energy.find_components().to_data_frame()

# %%
# The density shows where each component's energy lies. It has no sign. Here are both
# conditions in one figure, as Wang et al. (1994) drew them.

other = ml.compute_surface_energy(b.average(), laplacian)
ml.viz.plot_surface_energy({"a": energy, "b": other})

# %%
# Regions that tile the scalp add up to the whole.

for side in ("anterior", "posterior"):
    local = ml.compute_surface_energy(a.average(), laplacian, region=side)
    print(f"{side}: {local.se.sum() / energy.se.sum():.1%}")

# %%
# Do the conditions differ?
# -------------------------
# The test permutes trials, and corrects for looking at every sample. ``"dsed"`` asks
# whether the shape of the map differs, whatever its size or polarity.

test = ml.compare_topographies(a, b, measure="dsed", laplacian=laplacian, rng=0)
test.plot()

# %%
# Use ``"se_difference"`` to compare size instead, or ``"diss"`` and
# ``"gfp_difference"`` for the same two
# questions about potentials. This test needs equal noise on both sides. For subjects, see
# :doc:`80_group_study`.
#
# Is there a response at all, and where?
# --------------------------------------
# Consistency asks whether the trials share a map. Comparing regions asks where more of its
# energy lies.

print(ml.compute_consistency(a, laplacian=laplacian, window=(0.08, 0.12), rng=0))
ml.compare_regions(a, "posterior", "anterior", laplacian=laplacian, rng=0).plot()

# %%
# The movie
# ---------

averages = [a.average(), b.average()]
for average, name in zip(averages, "ab"):
    average.comment = name
ml.viz.write_movie("conditions.gif", averages, laplacian, overwrite=True)
