from ._doubts import (
    check_eyes,
    check_halves,
    check_spread,
    check_stands_out,
    check_white,
)
from ._focus import Focus, doubt_columns
from ._locate import locate_focus, power_map
from ._noise_level import noise_level
from ._pursuit import (
    MOST_FOCI,
    find_foci,
    independent_samples,
    main_patterns,
    residual_of,
    unexplained,
)
from ._radius import head_error, spreads_of
from ._response import WhitenedResponse
from ._sites import Candidates, all_pairs, pair_instead_of, single_sites

__all__ = [
    "Focus",
    "MOST_FOCI",
    "Candidates",
    "WhitenedResponse",
    "all_pairs",
    "check_eyes",
    "check_halves",
    "check_spread",
    "check_stands_out",
    "check_white",
    "find_foci",
    "doubt_columns",
    "head_error",
    "independent_samples",
    "locate_focus",
    "main_patterns",
    "noise_level",
    "pair_instead_of",
    "power_map",
    "residual_of",
    "single_sites",
    "spreads_of",
    "unexplained",
]
