"""
Grave de Peralta and Gonzalez: LAURA and EPIFOCUS
=================================================

*Which linear inverse puts a focal source where it is?*

A hundred electrodes cannot fix the currents at thousands of locations in the brain, so
countless currents fit the same map. Each inverse method picks one by an assumption of its
own. Grave de Peralta and Gonzalez (2002) compared five:

- The **minimum norm** takes the least current. That favours sources near the electrodes.
- The **weighted minimum norm** charges less for deep currents, to make up for that.
- **LORETA** takes the smoothest weighted current.
- **LAURA** asks each current to resemble its neighbours, the nearer ones most.
- **EPIFOCUS** assumes one small source, and scores how well each location explains the map.

Each is a matrix that is made once from the head, and then applied to any data. The
:doc:`methods page <../methods/images>` has the formulas.
"""

# %%
# One known source
# ----------------
# We put a dipole into the template head, under 128 electrodes, and add a little noise.
# Every method has its default settings. The circle marks the source. The minimum norms peak
# near the surface, LORETA and LAURA spread the current around the source, and EPIFOCUS
# peaks at it. The width of a blob tells the method's blur, and not the source's size.

import matplotlib.pyplot as plt
import mne
import numpy as np
from spharapy.datasets import load_eeg_256_channel_study

import mne_laplace as ml


def make_operators(info, forward):
    """Return the paper's five methods."""
    return {
        "Minimum norm": ml.make_minimum_norm_operator(info, forward),
        "Weighted minimum norm": ml.make_minimum_norm_operator(
            info, forward, weighted=True
        ),
        "LORETA": ml.make_loreta_operator(info, forward),
        "LAURA": ml.make_laura_operator(info, forward),
        "EPIFOCUS": ml.make_epifocus_operator(info, forward),
    }


def grid_of(forward):
    """Return the source locations in the template's frame, in mm."""
    to_mri = mne.transforms.invert_transform(forward["mri_head_t"])
    return 1e3 * mne.transforms.apply_trans(to_mri, forward["source_rr"])


def draw_images(images, forward, time, truth):
    """Draw a row for each estimate, with its distance from the true location."""
    figure = plt.figure(figsize=(7.5, 2.1 * len(images)), layout="constrained")
    for part, (name, (stc, operator)) in zip(
        figure.subfigures(len(images)), images.items()
    ):
        row = part.subplots(1, 3, width_ratios=[1.2, 1, 0.85])
        label = "Statistic" if "standardised" in name else None
        ml.viz.plot_on_brain(stc, operator, time, label=label, axes=row, show=False)
        for axes, plane in zip(row, ([1, 2], [0, 2], [0, 1])):
            axes.plot(*truth[plane], "bo", fillstyle="none", markersize=9, mew=2)
        peak = stc.data[:, stc.time_as_index(time, use_rounding=True)].argmax()
        miss = np.linalg.norm(grid_of(forward)[peak] - truth)
        part.suptitle(f"{name}: the peak is {miss:.0f} mm off")


info = ml.simulation.make_info("biosemi128")
forward = ml.make_template_forward(info, spacing=0.01)
operators = make_operators(info, forward)

source = np.linalg.norm(grid_of(forward) - [-30, -20, 30], axis=1).argmin()
field = forward["sol"]["data"][:, 3 * source + np.arange(3)] @ [0, 2e-8, 2e-8]
noise = np.random.default_rng(0).normal(0, field.std() / 20, len(field))
evoked = mne.EvokedArray(np.c_[field + noise], info)
images = {name: (ml.apply_inverse(evoked, one), one) for name, one in operators.items()}
draw_images(images, forward, 0, grid_of(forward)[source])

# %%
# Every source in turn
# --------------------
# The paper's test localises each source of the grid, free of noise, and plots the error
# against the distance from the centre of the head (its fig. 1). The minimum norms fail for
# deep sources, and the others do not. Unlike in the paper, LORETA does as well as LAURA:
# see the :doc:`../validation`.
#
# **Our default EPIFOCUS is not the paper's here.** The paper's projector needs
# electrodes all around its sources. Under this cap it finds hardly any, so the default
# takes an orthonormal projector of our own, which finds them all. That holds for every
# EPIFOCUS picture on this page. ``projector="columns"`` gives the paper's, with a warning
# where it fails.

operators["EPIFOCUS, our projector"] = operators.pop("EPIFOCUS")
operators["EPIFOCUS, the paper's"] = ml.make_epifocus_operator(
    info, forward, projector="columns"
)
figure, ax = plt.subplots(figsize=(8.5, 3.8), layout="constrained")
for name, operator in operators.items():
    errors = ml.compute_localization_error(operator, forward)
    errors.plot(label=f"{name}: {errors.zero_share:.0%} exact", axes=ax, show=False)
ax.set_xlabel("Distance from the centre, in head radii")
ax.legend(loc="center left", bbox_to_anchor=(1, 0.5), frameon=False)

# %%
# A real source whose location is known
# -------------------------------------
# Graichen et al. (2015) averaged 6,000 shocks to the right median nerve, with 256
# electrodes. Their data come with the package spharapy, under the BSD-3 licence. The
# response at 30 ms comes from the left hand area, which the circle marks. The positions
# have no fiducials, so the template warns that the cap's tilt is a guess.
#
# LORETA and LAURA peak about 2 cm from there, which is the template's own error. They also
# show a second, deep source: a far field from the brainstem overlaps this response. That
# misleads EPIFOCUS, which assumes a single source. The last row is our
# :ref:`standardised LAURA <standardized>`. It is a statistic and no current, and it is not
# drawn inwards. Its warning is about earlier times, at which the far field takes the peak.
# Those include the N20, which also comes from the hand area, and which these images miss.

study = load_eeg_256_channel_study()
names = [str(name) for name in study["labellist"]]
points = 1e-3 * study["vertlist"][:, [1, 0, 2]] * [-1, 1, 1]  # x to the right, y ahead
cap = mne.channels.make_dig_montage(dict(zip(names, points)), coord_frame="head")
info = mne.create_info(names, 2048, "eeg").set_montage(cap, verbose="error")
nerve = mne.EvokedArray(1e-6 * study["eegdata"], info, -0.05, "median nerve", 6000)
nerve.apply_baseline((None, 0)).set_eeg_reference()

forward = ml.make_template_forward(nerve.info, spacing=0.008)
operators = make_operators(nerve.info, forward)
images = {name: (ml.apply_inverse(nerve, one), one) for name, one in operators.items()}
laura = operators["LAURA"]
images["LAURA, standardised"] = ml.apply_inverse(nerve, laura, standardize=True), laura
draw_images(images, forward, 0.03, np.array([-40, -26, 54]))

# %%
# :func:`~mne_laplace.locate_sources` extends EPIFOCUS to several foci. It finds both
# sources, and says which of them is cortical. It also screens the electrodes, and doubts
# two. In a study of your own, look at those before you go on.

(found,) = ml.locate_sources(nerve, (0.027, 0.033), forward=forward)
found.plot()

# %%
# The paper's application
# -----------------------
# The paper ends with the averaged spikes of two patients with epilepsy (its figs. 4 and 5).
# Those recordings are not public, so we take the same steps with the nerve's response. The
# first is to choose the peaks of global field power (GFP), where the maps are clearest.

# sphinx_gallery_thumbnail_number = 3
times = [0.014, 0.03, 0.062]
nerve.plot_joint(times, ts_args={"gfp": True}, topomap_args={"sensors": False})

# %%
# The sources are then confined to the grey matter, and each peak is localised by EPIFOCUS
# and by the weighted minimum norm. The paper took the grey matter from each patient's MRI,
# which is ``ml.make_mri_forward(info, t1, sources=mask)``. We have only the template's.
#
# As in the paper, the weighted minimum norm keeps to the brain's border, and EPIFOCUS
# lies deeper. At 30 and 62 ms EPIFOCUS is in the left hemisphere, 2 to 4 cm from the hand
# area. The first row shows the price of the grey matter. The peak at 14 ms comes from the
# brainstem, which this grid lacks, so both methods put it on some cortex instead. For that
# reason, look at LAURA in the whole brain first. The paper's authors, too, used EPIFOCUS
# where LAURA had shown one dominant source.
#
# :doc:`65_spikes` starts from marked spikes in a continuous recording.

cortex = ml.make_template_forward(nerve.info, spacing=0.006, sources="cortex")
pair = {
    "EPIFOCUS": ml.make_epifocus_operator(nerve.info, cortex),
    "Weighted minimum norm": ml.make_minimum_norm_operator(
        nerve.info, cortex, weighted=True
    ),
}
figure = plt.figure(figsize=(12, 6.5), layout="constrained")
for parts, (name, operator) in zip(figure.subfigures(3, 2).T, pair.items()):
    stc = ml.apply_inverse(nerve, operator)
    for part, time in zip(parts, times):
        row = part.subplots(1, 3, width_ratios=[1.2, 1, 0.85])
        ml.viz.plot_on_brain(stc, operator, time, view="slices", axes=row, show=False)
        part.suptitle(f"{name} at {1e3 * time:.0f} ms")
