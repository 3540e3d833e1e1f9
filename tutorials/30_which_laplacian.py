"""
Which Laplacian?
================

*Papers use splines, grids and Hjorth's derivation. Does the choice matter for my cap?*

All of them are a :class:`~mne_laplace.Laplacian`, with one sign and one unit, so they can
be compared directly. :doc:`../choosing` has the full table.
"""

# %%
# Simulate your own cap
# ---------------------

from pathlib import Path

import matplotlib.pyplot as plt
import mne
import numpy as np

import mne_laplace as ml

info = ml.simulation.make_info("biosemi64")  # <- your montage or position file
head = ml.SphereModel.from_electrodes(info)
dipoles = ml.simulation.draw_dipoles(head, 150, eccentricity=(0.5, 0.8), rng=1)
three_at_a_time = np.repeat(np.eye(50), 3, axis=0)


def make_all(evoked):
    return {
        "Spherical": ml.make_spline_laplacian(evoked),
        "New Orleans": ml.make_spline_laplacian(evoked, kernel="new_orleans"),
        "Hjorth": ml.make_hjorth_laplacian(evoked),
        "Large Hjorth": ml.make_hjorth_laplacian(evoked, "large"),
        "Grid": ml.make_grid_laplacian(evoked, edges="drop"),
    }


# %%
# What each one weighs
# --------------------
# A stencil uses a few neighbours. A spline uses every electrode, and the noisier the data,
# the wider it spreads its weights. The grid warns that it has no place for the electrodes
# around the poles.

evoked, exact = ml.simulation.simulate_evoked(
    info, *dipoles, three_at_a_time, snr=3, rng=0
)
laplacians = make_all(evoked)
figure, axes = plt.subplots(1, 3, figsize=(10, 2.8), layout="constrained")
for ax, name in zip(axes, ["Spherical", "Hjorth", "Grid"]):
    laplacians[name].plot("Cz", axes=ax, show=False)

# %%
# How close each one comes
# ------------------------
# We score them where all have an output, which leaves out the rim. In noise the
# splines win, because they adapt their smoothing. The two splines nearly coincide, and so
# do Hjorth and the grid.

inner = laplacians["Grid"].out_names
snrs = [1, 2, 5, 10]
errors = []
for snr in snrs:
    evoked, exact = ml.simulation.simulate_evoked(
        info, *dipoles, three_at_a_time, snr=snr, rng=0
    )
    truth = exact.get_data(inner)
    errors.append(
        [
            np.std(one.apply(evoked).get_data(inner) - truth) / truth.std()
            for one in make_all(evoked).values()
        ]
    )
figure, ax = plt.subplots(figsize=(6, 3.8), layout="constrained")
# Some curves nearly coincide, so the upper one is dashed.
lines = ["o-", "x--", "o-", "o-", "x--"]
for name, curve, line in zip(laplacians, np.transpose(errors), lines):
    ax.semilogx(snrs, curve, line, label=name)
ax.set(xlabel="SNR", ylabel="Relative error", ylim=(0, None))
ax.set_xticks(snrs, snrs)
ax.minorticks_off()
ax.legend()

# %%
# The adaptive Laplacian
# ----------------------
# A spline smooths the whole head alike. The adaptive Laplacian learns where the sources are
# and how noisy each electrode is, so it is sharper for a few sources. Here the data
# come from a skull that it does not assume, and one electrode is ten times as noisy as
# the rest. Only the spline is told which.

# sphinx_gallery_thumbnail_number = 3
other = ml.SphereModel(head.center, head.radius, (0.87, 0.92, 1), (0.33, 0.008, 0.33))
places = np.array([[-0.04, 0, 0.06], [0.03, 0.035, 0.055], [0.02, -0.05, 0.05]])
few = head.center + places, 2e-7 * places
rng = np.random.default_rng(0)
noisy, exact = ml.simulation.simulate_evoked(
    info, *few, rng.normal(size=(3, 500)), bem=other
)
levels = np.where(np.array(info["ch_names"]) == "C4", 1, 0.1)[:, None]
noisy.data += noisy.data.std() * levels * rng.normal(size=noisy.data.shape)
adaptive = ml.make_adaptive_laplacian(noisy)
marked = noisy.copy()
marked.info["bads"] = ["C4"]
results = {
    "True": exact,
    "Spline": ml.compute_spline_laplacian(marked),
    "Adaptive": adaptive.apply(noisy),
}
limit = 1e3 * np.abs(exact.data[:, 0]).max()
figure, axes = plt.subplots(1, 4, figsize=(12, 2.8), layout="constrained")
for ax, (name, csd) in zip(axes, results.items()):
    style = {"sphere": adaptive.sphere, "vlim": (-limit, limit), "show": False}
    image, _ = mne.viz.plot_topomap(
        1e3 * csd.data[:, 0], csd.info, axes=ax, contours=0, **style
    )
    error = np.std(csd.data - exact.data) / exact.data.std()
    ax.set_title(f"{name}: {error:.0%} off" if error else name)
    ml.viz.mark_sides(ax)
figure.colorbar(image, ax=axes[:3], label="CSD (mV/m²)", shrink=0.75)
adaptive.plot_noise(axes=axes[3])

# %%
# It belongs to the data that it learned from, so make it from all conditions together.
# Do not use it :ref:`for connectivity <for-connectivity>`.
#
# A real head is no sphere
# ------------------------
# With digitised electrodes, the thin-plate and New Orleans splines can follow a fitted
# ellipsoid or the scalp itself. Here is the share by which that changes the result on the
# fsaverage head.

fsaverage = Path(mne.__file__).parent / "data" / "fsaverage"
scalp = fsaverage / "fsaverage-head.fif"  # <- your subject's scalp
adult = mne.create_info(info["ch_names"], 250, "eeg")
adult = ml.prepare_eeg(mne.EvokedArray(evoked.data, adult))
options = {"kernel": "new_orleans", "df": 40}
on_sphere = ml.compute_spline_laplacian(adult, **options).data
for name, surface, trans in [
    ("ellipsoid", "ellipsoid", None),
    ("scalp", scalp, "fsaverage"),
]:
    csd = ml.compute_spline_laplacian(adult, surface=surface, trans=trans, **options)
    print(f"{name}: {np.std(csd.data - on_sphere) / on_sphere.std():.0%}")

# %%
# The classic BCI derivation
# --------------------------
# ``units="V"`` gives the centre minus the mean of its neighbours, and needs no more than
# those five electrodes.

cross = evoked.copy().pick(["C3", "FC3", "CP3", "C1", "C5"])
ml.make_hjorth_laplacian(
    cross, {"C3": ["FC3", "CP3", "C1", "C5"]}, units="V"
).to_data_frame()
