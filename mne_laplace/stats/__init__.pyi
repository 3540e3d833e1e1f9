from ._conditions import compare_conditions
from ._one_sample import compare_regions, compute_consistency
from ._result import EffectTests, TopographyTest
from ._two_groups import compare_topographies

__all__ = [
    "EffectTests",
    "TopographyTest",
    "compare_conditions",
    "compare_regions",
    "compare_topographies",
    "compute_consistency",
]
