"""
ICA and time-frequency
======================

*Where does the Laplacian go in my pipeline?*

Make it before ICA. Apply it after ICA, and before anything that is not linear.
"""

# %%
# Make, clean, apply
# ------------------
# ICA leaves noise that electrodes share, which would mislead the choice of smoothing.

import matplotlib.pyplot as plt
import mne
import numpy as np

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

versions = {"Potential": clean, "Laplacian": csd}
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
# :doc:`18_connectivity` needs another smoothing. :doc:`../pipelines` has recipes for
# AutoReject, ICLabel and other packages.
