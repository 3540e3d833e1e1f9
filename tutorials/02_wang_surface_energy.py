"""
Wang et al.: surface energy
===========================

*When does my ERP change from one map to the next, and when do two conditions differ?*

Surface energy (SE) is the squared Laplacian, summed over the scalp. Its density (SED) says
where that energy lies, and DSED is the distance between two densities (Wang et al., 1994).
None depends on the reference.
"""

# %%
# How many electrodes? Fig. 1
# ---------------------------
# Two radial dipoles lie in a homogeneous sphere. As in the paper, a spline through a denser
# cap comes closer to their true Laplacian. The paper's caps had 31 and 61 electrodes.

import matplotlib.pyplot as plt
import mne
import numpy as np
from spharapy.datasets import load_eeg_256_channel_study

import mne_laplace as ml

polar, side = 0.2 * np.pi, np.pi / 3
ways = np.sin(polar) * np.array(
    [[-np.sin(side), -np.cos(side), 0], [np.sin(side), -np.cos(side), 0]]
)
ways[:, 2] = np.cos(polar)

dense = ml.simulation.make_info("biosemi256")
points = [channel["loc"][:3] for channel in dense["chs"]]
head = ml.SphereModel.from_electrodes(dense, relative_radii=[1], sigmas=[0.33])
dipoles = head.center + 0.519 * head.radius * ways, 1e-8 * ways
exact = ml.simulation.simulate_evoked(dense, *dipoles, bem=head)[1].data[:, 0]
maps = {"True": exact}
for count in 32, 64:
    cap = ml.simulation.make_info(f"biosemi{count}")
    field = ml.simulation.simulate_evoked(cap, *dipoles, bem=head)[0]
    values = ml.make_spline_laplacian(cap, lambda2=0).evaluate(field, points)[:, 0]
    maps[f"{count} electrodes: {np.std(values - exact) / exact.std():.0%} off"] = values

figure, axes = plt.subplots(1, 3, figsize=(8, 2.9), layout="constrained")
style = {
    "vlim": 1e3 * exact.max() * np.array([-1, 1]),
    "sphere": (*head.center, head.radius),
}
for ax, (title, values) in zip(axes, maps.items()):
    image, _ = mne.viz.plot_topomap(1e3 * values, dense, axes=ax, show=False, **style)
    ax.set_title(title, size=10)
    ml.viz.mark_sides(ax)
figure.colorbar(image, ax=axes, label="CSD (mV/m²)", shrink=0.7)

# %%
# Components in time: figs. 2 and 3
# ---------------------------------
# The paper's recordings are not public, so we draw its figures for another response.
# Graichen et al. (2015) averaged 6,000 shocks to the right median nerve, with 256
# electrodes. Their data come with the package spharapy, under the BSD-3 licence.
# SE peaks when a source is active, and DSED peaks when one map gives way to the next.

# sphinx_gallery_thumbnail_number = 2
study = load_eeg_256_channel_study()
names = [str(name) for name in study["labellist"]]
points = 1e-3 * study["vertlist"][:, [1, 0, 2]] * [-1, 1, 1]  # x to the right, y ahead
cap = mne.channels.make_dig_montage(dict(zip(names, points)), coord_frame="head")
nerve_info = mne.create_info(names, 2048, "eeg").set_montage(cap, verbose="error")
nerve = mne.EvokedArray(
    1e-6 * study["eegdata"], nerve_info, -0.05, "median nerve", 6000
)
nerve.crop(0.012, 0.1)  # <- your Evoked. The shock's artefact is over by then.
laplacian = ml.make_spline_laplacian(nerve, faults="find")
energy = ml.compute_surface_energy(nerve, laplacian)
ml.viz.plot_surface_energy({"median nerve": energy}, times=[0.02, 0.03, 0.045])
energy.find_components().to_data_frame()

# %%
# The energy of the N20 and of the P30 lies over the left hand area. Regions that tile the
# scalp add up to the whole.

for region in "left", "right":
    local = ml.compute_surface_energy(nerve, laplacian, region=region)
    print(f"{region}: {local.se.sum() / energy.se.sum():.0%}")

# %%
# Do two conditions differ?
# -------------------------
# The paper's t-test treats time samples as independent, and so finds differences where
# there are none. :func:`~mne_laplace.compare_topographies` permutes trials instead, and
# corrects for looking at every sample. We simulate a source that moves by 12 mm between two
# conditions, at 0.2 s. ``"dsed"`` asks whether the shape of the map differs.

info = ml.simulation.make_info("biosemi64", sfreq=200)
rng = np.random.default_rng(0)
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
ml.compare_topographies(a, b, measure="dsed", rng=0).plot()

# %%
# Use ``"se_difference"`` to compare size instead. This test needs equal noise on both
# sides. :func:`~mne_laplace.compute_consistency` asks whether there is a response at all,
# and :func:`~mne_laplace.compare_regions` asks where more of its energy lies. For subjects,
# see :doc:`80_group_study`.
