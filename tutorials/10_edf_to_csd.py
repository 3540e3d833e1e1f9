"""
From an EDF file to current source density
==========================================

*My amplifier wrote an EDF file with odd channel names and no positions. How do I get a
map that does not depend on the reference?*

Current source density (CSD) is −∇²V, the negative surface Laplacian of the potential. It
is positive where current rises from the brain into the scalp.
"""

# %%
# A file to work on
# -----------------
# We simulate two sources under a 64-channel cap, and save them as a device would.

from pathlib import Path
from tempfile import TemporaryDirectory

import mne
import numpy as np

import mne_laplace as ml

info = ml.simulation.make_info("biosemi64", sfreq=200)
head = ml.SphereModel.from_electrodes(info)
places = np.array([[-0.025, 0.0, 0.062], [0.025, 0.0, 0.062]])
clock = np.arange(4000) / 200 % 1  # a stimulus every second
waves = np.exp(-(((clock - np.c_[[0.12, 0.17]]) / 0.045) ** 2))
simulated, _ = ml.simulation.simulate_evoked(
    info, head.center + places, 8e-7 * places, waves, snr=5, rng=0
)

device = mne.io.RawArray(simulated.data, info)
device.rename_channels(lambda name: f"EEG {name.upper()}-REF")
device.set_annotations(mne.Annotations(np.arange(1, 19), 0, "tone"))
folder = TemporaryDirectory()
fname = Path(folder.name, "subject.edf")  # <- your file
device.export(Path(folder.name, "subject.edf"))

# %%
# Two lines
# ---------
# :func:`~mne_laplace.prepare_eeg` tidies names, types and positions. It recognises 10-05
# names. For any other cap, pass its name or its position file as ``montage``.

raw = ml.prepare_eeg(mne.io.read_raw(fname))
csd = ml.compute_spline_laplacian(raw)
print(raw.ch_names[:4], set(csd.get_channel_types()))

# %%
# The result is an ordinary Raw, so the rest of your pipeline stays as it is.

evoked = mne.Epochs(csd, tmin=-0.1, tmax=0.4).average()
evoked.plot(sphere=(*head.center, head.radius))

# %%
# What did it gain?
# -----------------
# ``compute_spline_laplacian`` makes an operator and applies it. Keep the operator to see
# what it chose. Halfway between the two peaks the potential shows one broad hill, and its
# Laplacian shows both sources.

# sphinx_gallery_thumbnail_number = 2
laplacian = ml.make_spline_laplacian(raw)
print(laplacian)
potentials = mne.Epochs(raw, tmin=-0.1, tmax=0.4).average()
ml.viz.plot_maps(potentials, laplacian, times=[0.1, 0.145, 0.19])

# %%
# The reference does not matter
# -----------------------------

for reference in ("average", ["Cz"], ["P9", "P10"]):
    other = laplacian.apply(potentials.copy().set_eeg_reference(reference))
    print(reference, np.allclose(other.data, evoked.data))
folder.cleanup()

# %%
# From a shell, ``mne-laplace run subject.edf --out results`` does the same and writes a
# report. See :doc:`../command`.
