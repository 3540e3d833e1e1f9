"""
Carvalhaes and de Barros: choosing the smoothing
================================================

*The Laplacian amplifies noise. How much should the spline smooth?*

Generalised cross-validation (GCV) picks the smoothing with which each electrode is best
predicted from the others. Its natural scale is the degrees of freedom, ``df``: from 1 for
a flat map to the number of electrodes for interpolation.
"""

# %%
# The paper's figures, on a real map
# ----------------------------------
# Figs. 6 to 8 of Carvalhaes and de Barros (2015) show how the degrees of freedom fall as
# the smoothing λ grows, the GCV curve of one map, and the spline that its minimum gives.
# We draw them for a map of 204 electrodes that comes with the package pycartool. The
# paper's own map, from EEGLAB's sample data, is in the :doc:`../validation`.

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
figure, axes = plt.subplots(1, 3, figsize=(10, 3.2), layout="constrained")
axes[0].semilogx(laplacian.gcv.lambda2s, laplacian.gcv.dfs)
axes[0].set(title="Fig. 6", xlabel="λ", ylabel="Degrees of freedom")
laplacian.gcv.plot(axes=axes[1], show=False)
axes[1].set_title("Fig. 7")
axes[1].legend(["GCV", "minimum"], frameon=False)
axes[2].plot(
    1e6 * evoked.data[:40], "o", color="0.5", fillstyle="none", label="measured"
)
axes[2].plot(1e6 * laplacian.smooth(evoked).data[:40], ".-", label="spline")
axes[2].set(title="Fig. 8", xlabel="Electrode", ylabel="Potential (µV)")
axes[2].legend(frameon=False)

# %%
# The map's Laplacian with too much smoothing, with GCV's choice, and with none. Each has
# its own scale.

figure, axes = plt.subplots(1, 3, figsize=(7.5, 3.7), layout="constrained")
for ax, options in zip(axes, [{"df": 10}, {"df": laplacian.df}, {"lambda2": 0}]):
    other = ml.make_spline_laplacian(evoked, **options)
    csd = other.apply(evoked)
    style = {"sphere": other.sphere, "extrapolate": "local", "contours": 0}
    image, _ = mne.viz.plot_topomap(
        1e3 * csd.data[:, 0], csd.info, axes=ax, show=False, **style
    )
    figure.colorbar(image, label="CSD (mV/m²)", location="bottom", shrink=0.8)
    ax.set_title(f"df = {other.df:.0f}")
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
    (line,) = ax.plot(dfs, errors[:-1], label=f"SNR {snr}")
    ax.plot(chosen, errors[-1], "o", color=line.get_color())
ax.set(xlabel="Degrees of freedom", ylabel="Relative error", ylim=(0, 1.3))
ax.legend()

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
