from ._conditions import compare_conditions
from ._design import Design, cell_labels, guess_covariate, read_design
from ._effect_map import (
    EffectMap,
    EffectMaps,
    inputs_of,
    places_of,
    point_columns,
    with_regions,
)
from ._effects import adopt, influence_rows
from ._inputs import EffectInputs
from ._latencies import compare_latencies
from ._map_effects import map_effects
from ._methods import describe_methods
from ._one_sample import compare_regions, compute_consistency
from ._picks import read_picks
from ._places import Places
from ._result import EffectTests, TopographyTest, axis_of
from ._sentence import describe_p, describe_point, shown_unit
from ._study import follows_design
from ._table import check_columns, read_table
from ._two_groups import compare_topographies

__all__ = [
    "Design",
    "EffectInputs",
    "EffectMap",
    "EffectMaps",
    "EffectTests",
    "Places",
    "TopographyTest",
    "adopt",
    "axis_of",
    "cell_labels",
    "check_columns",
    "compare_conditions",
    "compare_latencies",
    "compare_regions",
    "compare_topographies",
    "compute_consistency",
    "describe_methods",
    "describe_p",
    "describe_point",
    "follows_design",
    "guess_covariate",
    "influence_rows",
    "inputs_of",
    "map_effects",
    "places_of",
    "point_columns",
    "read_design",
    "read_picks",
    "read_table",
    "shown_unit",
    "with_regions",
]
