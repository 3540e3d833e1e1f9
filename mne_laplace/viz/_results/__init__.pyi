from ._components import plot_components, plot_oblimax, plot_scores, plot_scree
from ._dipoles import plot_dipoles
from ._effect_maps import plot_effect_map, plot_means, plot_peak
from ._energy import draw_energy, mark_components, plot_densities, plot_waves
from ._evidence import plot_curves, plot_subjects
from ._inverse import (
    plot_analysis,
    plot_distribution,
    plot_errors,
    plot_focus,
    plot_rhythm,
)
from ._laplacian import plot_electrodes, plot_gcv, plot_noise, plot_weights
from ._spikes import plot_singles, plot_track
from ._stats import plot_effects, plot_test

__all__ = [
    "draw_energy",
    "mark_components",
    "plot_analysis",
    "plot_components",
    "plot_curves",
    "plot_densities",
    "plot_dipoles",
    "plot_distribution",
    "plot_effect_map",
    "plot_effects",
    "plot_electrodes",
    "plot_errors",
    "plot_focus",
    "plot_gcv",
    "plot_means",
    "plot_noise",
    "plot_oblimax",
    "plot_peak",
    "plot_rhythm",
    "plot_scores",
    "plot_scree",
    "plot_singles",
    "plot_subjects",
    "plot_test",
    "plot_track",
    "plot_waves",
    "plot_weights",
]
