from ._rhythm import RhythmImage, locate_rhythm, rhythm_row
from ._summary import GROUP_SPACING, SubjectSummary, summarize_subject

__all__ = [
    "GROUP_SPACING",
    "RhythmImage",
    "SubjectSummary",
    "locate_rhythm",
    "rhythm_row",
    "summarize_subject",
]
