"""
Carvalhaes and de Barros: choosing the smoothing
================================================

*The Laplacian amplifies noise. How much should the spline smooth?*

A spline is a smooth surface that is fitted to the electrodes' values, and the Laplacian is
its curvature. A spline that follows every value follows the noise too. Its freedom is
counted in degrees of freedom, ``df``: from 1 for a flat map to the number of electrodes.
Generalised cross-validation (GCV) picks the ``df`` with which each electrode is best
predicted from the others. :doc:`../methods/splines` has the formulas.
"""

# %%
# One map
# -------
# We take a map of 204 electrodes that comes with the package pycartool. On the left, a
# larger penalty λ leaves the spline less freedom. In the middle, the error of prediction
# is high both for a stiff spline, which misses the map, and for a free one, which copies
# the noise. On the right is the spline at the least error. These are figs. 6 to 8 of
# Carvalhaes and de Barros (2015), for another map.

from importlib.resources import files

import matplotlib.pyplot as plt
import mne
import numpy as np
from pycartool.sef import read_sef

import mne_laplace as ml

data = files("pycartool") / "data"
sef = read_sef(data / "sample-sef.sef", verbose="WARNING")  # in µV
evoked = mne.EvokedArray(1e-6 * sef.get_data(stop=1), sef.info)  # <- your Evoked
evoked = ml.prepare_eeg(evoked, montage=data / "EGI257.GenevaAverage13.10-10.xyz")

laplacian = ml.make_spline_laplacian(evoked)
figure, axes = plt.subplots(1, 3, figsize=(10.5, 3.4), layout="constrained")
axes[0].semilogx(laplacian.gcv.lambda2s, laplacian.gcv.dfs)
axes[0].set(title="The penalty sets the freedom", xlabel="λ")
axes[0].set_ylabel("Degrees of freedom")
laplacian.gcv.plot(axes=axes[1], show=False)
axes[1].set_title("GCV takes the least error")
axes[1].legend(["error of prediction", "minimum"], frameon=False)
axes[2].plot(1e6 * evoked.data[:40], "ko", fillstyle="none", label="measured")
axes[2].plot(1e6 * laplacian.smooth(evoked).data[:40], ".-", label="spline")
axes[2].set(title="The spline skips the noise", xlabel="The first 40 electrodes")
axes[2].set_ylabel("Potential (µV)")
axes[2].legend(frameon=False)

# %%
# The choice matters far more for the Laplacian, or current source density (CSD), than for
# the potential. Each map has its own scale.

choices = {"Too smooth": {"df": 10}, "GCV": {}, "No smoothing": {"lambda2": 0}}
figure, axes = plt.subplots(1, 3, figsize=(10, 4.4), layout="constrained")
for ax, (title, options) in zip(axes, choices.items()):
    other = ml.make_spline_laplacian(evoked, **options)
    csd = other.apply(evoked)
    style = {"sphere": other.sphere, "extrapolate": "local", "contours": 0}
    image, _ = mne.viz.plot_topomap(
        1e3 * csd.data[:, 0], csd.info, axes=ax, show=False, **style
    )
    figure.colorbar(image, label="CSD (mV/m²)", location="bottom", shrink=0.8)
    ax.set_title(f"{title}: df = {other.df:.0f}")
    ml.viz.mark_sides(ax)

# %%
# Is GCV's choice right?
# ----------------------
# In a simulation the true Laplacian is known. GCV (the dots) never sees it, yet lands near
# the least error at each of these noise levels. That needs many maps, as these four seconds
# have. From a single map GCV is on average no better than MNE's fixed smoothing, and can
# be :doc:`worse <../benchmarks>`, so give it your whole recording or average.

info = ml.simulation.make_info("biosemi128")
dfs = np.linspace(5, 125, 25)
figure, ax = plt.subplots(figsize=(6, 3.8), layout="constrained")
for snr in (2, 6, 20):
    noisy, exact = ml.simulation.simulate_raw(info, 4, n_dipoles=30, snr=snr, rng=0)
    chosen = ml.make_spline_laplacian(noisy).df
    results = [ml.compute_spline_laplacian(noisy, df=df) for df in [*dfs, chosen]]
    errors = [
        np.std(one.get_data() - exact.get_data()) / exact.get_data().std()
        for one in results
    ]
    (line,) = ax.plot(dfs, errors[:-1], label=f"{snr}")
    ax.plot(chosen, errors[-1], "o", color=line.get_color())
ax.set(xlabel="Degrees of freedom", ylabel="Relative error of the CSD", ylim=(0, 1.3))
ax.set_title("Cleaner data need less smoothing")
ax.legend(title="Signal over noise", frameon=False, ncols=3, loc="lower center")

# %%
# When GCV is misled
# ------------------
# To GCV, noise is whatever neighbouring electrodes do not share. One loose electrode would
# make it smooth everything away. So it scores the data without suspects, and names them.

broken = noisy.copy()
broken["A19"] = 1e-3 * np.random.default_rng(0).normal(size=broken.n_times)
print(ml.make_spline_laplacian(broken))
print(ml.make_spline_laplacian(broken, faults="find"))

# %%
# The opposite happens after ICA, interpolation of bad channels or bridging. They leave
# noise that electrodes share, so GCV smooths too little. Make the operator before those
# steps, and apply it after them.
#
# The paper's application: one smoothing for a recording
# ------------------------------------------------------
# The paper scores one frame of a continuous recording, and then all its frames at once.
# It finds 8.82 and 14.05 degrees of freedom for EEGLAB's sample data, which the
# :doc:`../validation` repeats. We do the same for one of PhysioNet's motor runs (Schalk et
# al., 2004), which MNE downloads. Single frames disagree widely. A smoothing that changed
# from frame to frame would change the CSD's size with it, so the default is the one
# smoothing that suits all frames together.

(fname,) = mne.datasets.eegbci.load_data(1, [3], update_path=False)  # <- your file
raw = ml.read_eeg(fname).load_data().filter(1, 40)
raw.info["bads"] = ml.find_bad_electrodes(raw).names
together = ml.make_spline_laplacian(raw)
frames = range(200, raw.n_times, 500)
single = [
    ml.make_spline_laplacian(raw, lambda2="gcv", frame=frame, verbose="error").df
    for frame in frames
]

figure, (left, right) = plt.subplots(1, 2, figsize=(9, 3.4), layout="constrained")
left.plot(raw.times[frames], single, "o", label="one frame")
left.axhline(together.df, color="C3", label="all frames")
left.set(title="GCV's choice", xlabel="Time (s)", ylabel="Degrees of freedom")
left.set_ylim(0, 78)
left.legend(frameon=False, ncols=2, loc="upper center")
together.gcv.plot(axes=right, show=False)
right.set_title("The error of prediction in all frames")
