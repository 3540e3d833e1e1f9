"""The caps, heads, recordings and scores that tests and benchmarks share."""

from ._caps import (
    RADIUS,
    cap,
    discrete_forward,
    grid_points,
    info_at,
    positions,
    rows,
    second_degree,
    separated_dipoles,
    spiral,
    spiral_cap,
    unit_head,
)
from ._data import DATA, read_real, recordings_of_64
from ._faults import FAULTS, spoil
from ._papers import (
    THESIS_DIPOLES,
    THESIS_SHELLS,
    half_sphere_errors,
    klein_stencil,
    table_one_forward,
)
from ._sample import (
    cortical_sources,
    sample_averages,
    sample_cortex,
    sample_dipole,
    sample_forward,
    sample_grid,
    sample_in_mni305,
    sample_noise,
)
from ._scenes import SOURCES, TEST_HEADS, wrong_head_scene
from ._scores import error, misses
from ._studies import EFFECTS, Studies

__all__ = [
    "DATA",
    "EFFECTS",
    "FAULTS",
    "RADIUS",
    "SOURCES",
    "Studies",
    "TEST_HEADS",
    "THESIS_DIPOLES",
    "THESIS_SHELLS",
    "cap",
    "cortical_sources",
    "discrete_forward",
    "error",
    "grid_points",
    "half_sphere_errors",
    "info_at",
    "klein_stencil",
    "misses",
    "positions",
    "read_real",
    "recordings_of_64",
    "rows",
    "sample_averages",
    "sample_cortex",
    "sample_dipole",
    "sample_forward",
    "sample_grid",
    "sample_in_mni305",
    "sample_noise",
    "second_degree",
    "separated_dipoles",
    "spiral",
    "spiral_cap",
    "spoil",
    "table_one_forward",
    "unit_head",
    "wrong_head_scene",
]
