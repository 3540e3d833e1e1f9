"""
Wang et al.: surface energy
===========================

*When does my ERP change from one map to the next, and when do two conditions differ?*

Wang et al. (1994) reduce each map to three things, none of which depends on the reference.
**Surface energy** (SE) is the squared Laplacian, summed over the scalp, and says how strong
the map is. Its **density** (SED) says where that energy lies. The **distance** between two
densities (DSED) says how much their shapes differ. :doc:`../methods/energy` has the
formulas.
"""

# %%
# How many electrodes?
# --------------------
# The energy is summed between the electrodes too, where a spline has to guess. Two dipoles
# lie in a homogeneous sphere, and a spline through a denser cap comes closer to their true
# Laplacian. The paper's fig. 1 shows this for 31 and 61 electrodes.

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
maps = {"The true Laplacian": exact}
for count in 32, 64:
    cap = ml.simulation.make_info(f"biosemi{count}")
    field = ml.simulation.simulate_evoked(cap, *dipoles, bem=head)[0]
    values = ml.make_spline_laplacian(cap, lambda2=0).evaluate(field, points)[:, 0]
    maps[f"{count} electrodes: {np.std(values - exact) / exact.std():.0%} off"] = values

figure, axes = plt.subplots(1, 3, figsize=(10, 3.4), layout="constrained")
limit = 1e3 * exact.max()
style = {"vlim": (-limit, limit), "sphere": (*head.center, head.radius)}
for ax, (title, values) in zip(axes, maps.items()):
    image, _ = mne.viz.plot_topomap(
        1e3 * values, dense, axes=ax, sensors=False, show=False, **style
    )
    ax.set_title(title)
    ml.viz.mark_sides(ax)
figure.colorbar(image, ax=axes, label="CSD (mV/m²)", shrink=0.7)

# %%
# Components in time
# ------------------
# Graichen et al. (2015) averaged 6,000 shocks to the right median nerve, with 256
# electrodes. Their data come with the package spharapy, under the BSD-3 licence.
#
# SE (blue) peaks when a source is active, and DSED (grey) peaks when one map gives way to
# the next. So a surface energy component (SEC) is a peak of SE between two peaks of DSED.
# That stretch of time, which is shaded, is its band, and its name has its latency in ms.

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
ml.viz.plot_surface_energy({"Median nerve": energy})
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
# The paper's application: the conditions of a study
# --------------------------------------------------
# The paper draws SE and DSED for the grand average of each condition in a visual memory
# task, finds their components, and maps the SED at each. Its recordings are not public.
# We use five subjects of PhysioNet's motor task (Schalk et al., 2004), which MNE downloads.
# A target appears on the left or the right of a screen. The eyes follow it, so we sum only
# over the back of the head. All averages share one Laplacian.

averages = {"Left target": [], "Right target": []}  # <- one Evoked for each subject
for subject in 1, 2, 3, 4, 5:
    fnames = mne.datasets.eegbci.load_data(subject, [3, 4], update_path=False)
    raw = mne.concatenate_raws([ml.read_eeg(one).load_data() for one in fnames])
    raw.info["bads"] = ml.find_bad_electrodes(raw.filter(1, 20)).names
    epochs = mne.Epochs(raw, tmin=-0.2, tmax=0.6)
    averages["Left target"].append(epochs["T1"].average())
    averages["Right target"].append(epochs["T2"].average())

shared = ml.make_spline_laplacian(sum(averages.values(), []), faults="find")
options = {"laplacian": shared, "region": "posterior"}
energies = {
    name: ml.compute_surface_energy(mne.grand_average(own), **options)
    for name, own in averages.items()
}
ml.viz.plot_surface_energy(energies, times=[0.28, 0.36, 0.43])

# %%
# At 0.28 s each target's energy lies on the opposite side of the head.
#
# Noise has energy too. So these waves have peaks even before the target, and a condition
# with fewer trials would look stronger. Given the *list* of subjects in place of their
# grand average, :func:`~mne_laplace.compute_surface_energy` takes the noise out and adds a
# confidence band. Here we pool the two targets. The wave is then flat before the target.

either = [mne.combine_evoked(list(own), "nave") for own in zip(*averages.values())]
energy = ml.compute_surface_energy(either, **options)
ml.viz.plot_surface_energy({"Either target": energy})

# %%
# With only five subjects the band is wide. A peak counts as a component only where the
# band clears zero, which none does here, so the map is that of the highest sample.
#
# To test a difference in SE between conditions or groups, give
# :func:`~mne_laplace.map_effects` ``quantity="energy"``. The :doc:`command <../command>`
# ``compare`` draws this figure, and saves its tables, for a study of averages.
