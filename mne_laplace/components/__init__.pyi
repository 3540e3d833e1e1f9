from ._components import Components
from ._compute import compute_components, distinct_components
from ._dimension import count_components
from ._oblimax import oblimax_criterion
from ._rotate import rotate_loadings

__all__ = [
    "Components",
    "compute_components",
    "count_components",
    "distinct_components",
    "oblimax_criterion",
    "rotate_loadings",
]
