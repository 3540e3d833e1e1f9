"""
Grave de Peralta and Gonzalez: LAURA and EPIFOCUS
=================================================

*Which linear inverse puts a focal source where it is?*

Grave de Peralta and Gonzalez (2002) compared four. The minimum norm takes the least
current, and LORETA the smoothest. LAURA lets the current fall off with distance as
physical fields do. EPIFOCUS scores how well each single place explains the map.
"""

# %%
# One known source
# ----------------
# As in the paper, the data are free of noise and come from the very head that is inverted.
# The circle marks the source. The minimum norm peaks under the scalp, LORETA and LAURA are
# smooth around the source, and EPIFOCUS peaks at it.

import matplotlib.pyplot as plt
import mne
import numpy as np
from spharapy.datasets import load_eeg_256_channel_study

import mne_laplace as ml

METHODS = {
    "Minimum norm": ml.make_minimum_norm_operator,
    "LORETA": ml.make_loreta_operator,
    "LAURA": ml.make_laura_operator,
    "EPIFOCUS": ml.make_epifocus_operator,
}
info = ml.simulation.make_info("biosemi128")
bem = mne.make_sphere_model("auto", "auto", info)
grid = mne.setup_volume_source_space(sphere=bem, pos=10.0, exclude=5)
forward = mne.make_forward_solution(info, None, grid, bem)
operators = {name: make(info, forward) for name, make in METHODS.items()}

points = np.round(1e3 * forward["source_rr"])
source = np.linalg.norm(points - [-30, 0, 40], axis=1).argmin()
field = forward["sol"]["data"][:, 3 * source + np.arange(3)] @ [0, 1e-8, 1e-8]
evoked = mne.EvokedArray(field[:, None], info)


def draw_slices(images, points, place):
    """Draw each image in the coronal plane through a place."""
    size = (10, 2.7)
    figure, axes = plt.subplots(1, 4, figsize=size, layout="constrained", sharey=True)
    in_plane = points[:, 1] == place[1]
    for ax, (name, stc) in zip(axes, images.items()):
        share = stc.data[:, 0] / stc.data.max()
        x, _, z = points[in_plane].T
        filled = ax.tricontourf(
            x, z, share[in_plane], np.linspace(0, 1, 21), cmap="magma"
        )
        ax.plot(place[0], place[2], "co", fillstyle="none", markersize=9)
        miss = np.linalg.norm(points[share.argmax()] - place)
        ax.set(
            title=f"{name}: {miss:.0f} mm off", xlabel="Left to right (mm)", aspect=1
        )
    axes[0].set_ylabel("Upwards (mm)")
    figure.colorbar(
        filled, ax=axes, label="Share of the peak", ticks=[0, 0.5, 1], shrink=0.7
    )


images = {name: ml.apply_inverse(evoked, one, 1e-6) for name, one in operators.items()}
draw_slices(images, points, points[source])

# %%
# Every source: fig. 1
# --------------------
# Each source of the grid is localised in turn. As in the paper, the minimum norm fails for
# deep sources and EPIFOCUS hardly errs. Unlike there, LORETA is as good as LAURA: see the
# :doc:`../validation`.

figure, ax = plt.subplots(figsize=(6, 3.6), layout="constrained")
for name, operator in operators.items():
    ml.compute_localization_error(operator, forward).plot(
        label=name, axes=ax, show=False
    )

# %%
# A real source whose place is known
# ----------------------------------
# Graichen et al. (2015) averaged 6,000 shocks to the right median nerve, with 256
# electrodes. Their data come with the package spharapy, under the BSD-3 licence.
# The response at 30 ms comes from the left hand area, near (−40, −26, 54) mm. The positions
# have no fiducials, so the template warns that the cap's tilt is a guess.
#
# LORETA and LAURA peak about 2 cm from there, which is the template's own error. A far
# field from the brainstem overlaps this response. It misleads EPIFOCUS, which assumes a
# single source. EPIFOCUS and the minimum norm both miss by over 4 cm.

study = load_eeg_256_channel_study()
names = [str(name) for name in study["labellist"]]
points = 1e-3 * study["vertlist"][:, [1, 0, 2]] * [-1, 1, 1]  # x to the right, y ahead
cap = mne.channels.make_dig_montage(dict(zip(names, points)), coord_frame="head")
nerve_info = mne.create_info(names, 2048, "eeg").set_montage(cap, verbose="error")
nerve = mne.EvokedArray(
    1e-6 * study["eegdata"], nerve_info, -0.05, "median nerve", 6000
)
forward = ml.make_template_forward(nerve.info, spacing=0.008)
to_mni = mne.transforms.invert_transform(forward["mri_head_t"])
points = np.round(1e3 * mne.transforms.apply_trans(to_mni, forward["source_rr"]))
p30 = nerve.copy().crop(0.03, 0.03)
images = {
    name: ml.apply_inverse(p30, make(nerve.info, forward), 0.01)
    for name, make in METHODS.items()
}
draw_slices(images, points, [-40, -24, 54])

# %%
# :func:`~mne_laplace.locate_sources` extends EPIFOCUS to several foci. It finds both
# sources, and says which of them is cortical.

(found,) = ml.locate_sources(nerve, (0.027, 0.033), forward=forward)
found.plot()
