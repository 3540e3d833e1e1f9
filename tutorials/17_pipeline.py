"""
ICA, time-frequency and connectivity
====================================

*Where does the Laplacian go in my pipeline, and what does it do to volume conduction?*

Make it before ICA. Apply it after ICA, and before anything that is not linear.
"""

# %%
# Make, clean, apply
# ------------------
# ICA leaves noise that electrodes share, which would mislead the choice of smoothing.

import matplotlib.pyplot as plt
import mne
import numpy as np
from scipy.spatial.distance import pdist

import mne_laplace as ml

fnames = mne.datasets.eegbci.load_data(1, [3, 7, 11], update_path=False)  # <- yours
raw = mne.concatenate_raws([ml.read_eeg(one).load_data() for one in fnames])
raw.filter(1, 40).info["bads"] = ["T8"]
laplacian = ml.make_spline_laplacian(raw)

ica = mne.preprocessing.ICA(20, random_state=0).fit(raw, decim=3)
ica.exclude, _ = ica.find_bads_eog(raw, ch_name=["Fp1", "AF8"])
clean = ica.apply(raw.copy())
csd = laplacian.apply(clean)
print(f"{len(ica.exclude)} eye components removed;", laplacian)

# %%
# Time-frequency
# --------------
# MNE's functions take CSD as they take EEG. Here is the right fist, over the left hand
# area.

versions = {"As recorded": clean, "Laplacian": csd}
freqs = np.arange(6, 31)
figure, axes = plt.subplots(1, 2, figsize=(8, 3), layout="constrained", sharey=True)
for ax, (name, data) in zip(axes, versions.items()):
    epochs = mne.Epochs(data, event_id=["T2"], tmin=-2.5, tmax=4, picks="C3")
    power = epochs.compute_tfr(
        "morlet", freqs, n_cycles=freqs / 2, average=True, decim=4
    )
    power.apply_baseline((-2, -0.2), "logratio").crop(-1.5, 3.5)
    mesh = ax.pcolormesh(
        power.times, freqs, 10 * power.data[0], cmap="RdBu_r", clim=(-7, 7)
    )
    ax.set(title=f"{name}, C3", xlabel="Time (s)")
axes[0].set_ylabel("Frequency (Hz)")
figure.colorbar(mesh, label="Power against baseline (dB)")

# %%
# Volume conduction
# -----------------
# Every source reaches every electrode, and so does the reference. That makes distant
# channels coherent though nothing connects them. The average reference only moves the
# problem to the opposite side of the head. The Laplacian removes most of it beyond 6 cm.

# sphinx_gallery_thumbnail_number = 2
names = laplacian.ch_names
distance = 100 * pdist([laplacian.positions[name] for name in names])
versions = {
    "As recorded": clean,
    "Average reference": clean.copy().set_eeg_reference(),
    "Laplacian": csd,
}
figure, axes = plt.subplots(1, 3, figsize=(9, 3), layout="constrained", sharey=True)
for ax, (name, data) in zip(axes, versions.items()):
    epochs = mne.make_fixed_length_epochs(data, 2, preload=True)
    cross = mne.time_frequency.csd_fourier(epochs, 8, 13, picks=names).mean().get_data()
    coherence = np.abs(cross) ** 2 / np.outer(*[cross.diagonal().real] * 2)
    ax.plot(distance, coherence[np.triu_indices(len(names), 1)], ".", markersize=2)
    ax.set(title=name, xlabel="Distance (cm)")
axes[0].set_ylabel("Squared coherence, 8 to 13 Hz")

# %%
# Neighbours stay coherent, because the spline smooths over them. So read connectivity only
# between sites that are well apart, and give all conditions one operator. The CSD Raw or
# its Epochs go into mne-connectivity as they are. (The ``csd`` in MNE's ``csd_fourier`` is
# another thing, the cross-spectral density.)
