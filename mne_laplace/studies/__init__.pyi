from ._compare import compare_study, describe_files
from ._comparison import Comparison, check_free, reword, write_comparison
from ._limits import MOST_PERMUTATIONS
from ._operator import Screened, screen, warn_of_unrepaired
from ._reading import Reading, ica_path, plain_name, read_ica, read_input
from ._rhythm import RhythmImage, locate_rhythm, rhythm_row
from ._study import Study, read_study
from ._summary import SubjectSummary, summarize_subject

__all__ = [
    "Comparison",
    "MOST_PERMUTATIONS",
    "Reading",
    "RhythmImage",
    "Screened",
    "Study",
    "SubjectSummary",
    "check_free",
    "compare_study",
    "describe_files",
    "ica_path",
    "locate_rhythm",
    "plain_name",
    "read_ica",
    "read_input",
    "read_study",
    "reword",
    "rhythm_row",
    "screen",
    "summarize_subject",
    "warn_of_unrepaired",
    "write_comparison",
]
