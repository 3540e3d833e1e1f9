from ._doubts import (
    doubt_eyes,
    doubt_halves,
    doubt_response,
    doubt_white,
)
from ._focus import Focus, doubt_columns
from ._locate import follow_focus, locate_focus, power_map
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
    "Candidates",
    "Focus",
    "MOST_FOCI",
    "WhitenedResponse",
    "all_pairs",
    "doubt_columns",
    "doubt_eyes",
    "doubt_halves",
    "doubt_response",
    "doubt_white",
    "find_foci",
    "follow_focus",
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
