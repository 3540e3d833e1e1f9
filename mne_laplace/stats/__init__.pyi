from ._conditions import compare_conditions
from ._effect_map import EffectMap, EffectMaps, describe_point
from ._map_effects import map_effects
from ._one_sample import compare_regions, compute_consistency
from ._places import Places
from ._result import EffectTests, TopographyTest, axis_of
from ._two_groups import compare_topographies

__all__ = [
    "EffectMap",
    "EffectMaps",
    "EffectTests",
    "Places",
    "TopographyTest",
    "axis_of",
    "compare_conditions",
    "compare_regions",
    "compare_topographies",
    "compute_consistency",
    "describe_point",
    "map_effects",
]
