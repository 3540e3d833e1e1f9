"""Two known dipoles by each source method, in a head with the wrong skull."""

import matplotlib.pyplot as plt
import numpy as np

import mne_laplace as ml
from testbed import SphereScene

scene = SphereScene(spacing=7.0)
places = scene.head.center + np.array([[-0.04, 0, 0.045], [0.03, 0, 0.03]])
moments = 2e-8 * np.array([[0.8, 0, 0.6], [0, 0, 1]])
waves = np.hanning(21) * np.array([np.ones(21), np.linspace(0.3, 1.7, 21)])
evoked = scene.respond(places, moments, waves, rng=0)
given = scene.info, scene.forward
operators = {
    "LAURA": ml.make_laura_operator(*given),
    "ELECTRA": ml.make_laura_operator(*given, model="electra"),
    "EPIFOCUS": ml.make_epifocus_operator(*given),
    "Adaptive": ml.make_adaptive_operator(evoked, scene.forward, window=(0.05, 0.15)),
}

points = 1e3 * scene.forward["source_rr"]
in_slice = np.abs(points[:, 1]) < 3
figure, row = plt.subplots(1, 4, figsize=(10, 3), layout="constrained", sharey=True)
for axes, (name, operator) in zip(row, operators.items()):
    values = ml.apply_inverse(evoked, operator).data[:, 30]
    shares = values[in_slice] / np.abs(values).max()
    dots = axes.scatter(
        *points[in_slice][:, [0, 2]].T,
        42,
        shares,
        marker="s",
        cmap="RdBu_r",
        vmin=-1,
        vmax=1,
    )
    axes.quiver(
        *1e3 * places[:, [0, 2]].T, *moments[:, [0, 2]].T, pivot="middle", scale=1e-7
    )
    axes.set(title=name, xlabel="x, left to right (mm)", aspect=1)
row[0].set_ylabel("z, upwards (mm)")
figure.colorbar(dots, ax=row, label="Estimate over its peak", shrink=0.7)
