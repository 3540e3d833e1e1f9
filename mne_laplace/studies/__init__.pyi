from ._compare import compare_study, describe_files
from ._comparison import Comparison
from ._conversion import Conversion, own_curve, pooled_smoothing, prepare_conversion
from ._limits import MOST_PERMUTATIONS
from ._reading import Reading, files_read, ica_path, plain_name, read_ica, read_input
from ._rhythm import RhythmImage, locate_rhythm, rhythm_row
from ._saving import check_free, reword, write_comparison
from ._study import Study, read_study
from ._summary import SubjectSummary, summarize_subject

__all__ = [
    "Comparison",
    "Conversion",
    "MOST_PERMUTATIONS",
    "Reading",
    "RhythmImage",
    "Study",
    "SubjectSummary",
    "check_free",
    "compare_study",
    "describe_files",
    "files_read",
    "ica_path",
    "locate_rhythm",
    "own_curve",
    "plain_name",
    "pooled_smoothing",
    "prepare_conversion",
    "read_ica",
    "read_input",
    "read_study",
    "reword",
    "rhythm_row",
    "summarize_subject",
    "write_comparison",
]
