from ._distance import compute_dissimilarity, compute_dsed, compute_energy_ttest
from ._measures import Measure, distance_from_overlap
from ._peaks import EnergyComponents
from ._regions import resolve_region
from ._scalp import Scalp
from ._surface_energy import (
    SurfaceEnergy,
    compute_surface_energy,
    density_maps,
    energy_tables,
)

__all__ = [
    "EnergyComponents",
    "Measure",
    "Scalp",
    "SurfaceEnergy",
    "compute_dissimilarity",
    "compute_dsed",
    "compute_energy_ttest",
    "compute_surface_energy",
    "density_maps",
    "distance_from_overlap",
    "energy_tables",
    "resolve_region",
]
