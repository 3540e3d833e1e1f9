"""
Separating sources with oblimax
===============================

*Three responses overlap in time. Can I get each one's map and waveform?*

Principal components span the right space, but mix the sources. Oblimax turns each map
until it is as compact as possible. That works best on the Laplacian, whose maps are
compact to begin with.
"""

# %%
# Three overlapping responses
# ---------------------------

import numpy as np

import mne_laplace as ml

info = ml.simulation.make_info("biosemi128", sfreq=250)
head = ml.SphereModel.from_electrodes(info)
times = np.arange(-50, 100) / 250
places = np.array([[-0.04, 0.01, 0.055], [0.04, 0.01, 0.055], [0.0, -0.045, 0.05]])
waves = np.exp(-(((times - np.c_[[0.14, 0.19, 0.25]]) / 0.06) ** 2))
# Use your own Evoked here.
evoked, _ = ml.simulation.simulate_evoked(
    info, head.center + places, 5e-7 * places, waves, snr=15, rng=0
)

evoked.shift_time(times[0])

laplacian = ml.make_spline_laplacian(evoked)
csd = laplacian.apply(evoked)

# %%
# How many?
# ---------
# ``"parallel"`` keeps those that exceed the noise, which it learns from the baseline.
# Passing the trials as ``noise`` is better still.

plain = ml.compute_components(csd, "parallel", rotation=None)
print(f"{len(plain)} components at an SNR of {plain.snr:.1f}")
plain.plot_scree()

# %%
# Without rotation each map is a mixture of the sources.

plain.plot()

# %%
# With oblimax
# ------------

# sphinx_gallery_thumbnail_number = 3
components = ml.compute_components(csd, 3)
components.plot()

# %%
# Each map is a local maximum of Σe⁴ / (Σe²)². Two clear peaks, as here, mean that two
# sources can be told apart. If there is only one, ``compute_components`` warns.

components.plot_oblimax((0, 1))

# %%
# Back to potentials, and on to dipoles
# -------------------------------------
# The time courses also give each component's map of potentials. One dipole fits each.

potentials = components.to_potentials(evoked)
for index in range(3):
    fit = ml.fit_dipoles(potentials.to_evoked([index]), head, mode="fixed")
    error = np.linalg.norm(head.center + places - fit.dipoles[0].pos[0], axis=1).min()
    print(f"Component {index + 1}: {1e3 * error:.1f} mm from a true source")
