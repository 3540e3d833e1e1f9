from ._compare import compare_study
from ._comparison import Comparison
from ._conversion import Conversion, own_curve, pooled_smoothing, prepare_conversion
from ._fingerprint import (
    Fingerprint,
    describe_file,
    stamp_files,
    take_fingerprint,
    with_defaults,
)
from ._limits import MOST_PERMUTATIONS
from ._reading import Reading, files_read, ica_path, plain_name, read_ica, read_input
from ._record import (
    Record,
    Results,
    check_replaceable,
    intact_outputs,
    read_record,
    source_of,
    why_outdated,
)
from ._rhythm import RhythmImage, locate_rhythm, rhythm_row
from ._saving import ComparisonResults, study_fingerprint
from ._store import clear_store
from ._study import Study, read_study
from ._summary import SubjectSummary, summarize_subject
from ._survey import describe_files
from ._tables import in_reading_order

__all__ = [
    "Comparison",
    "ComparisonResults",
    "Conversion",
    "Fingerprint",
    "MOST_PERMUTATIONS",
    "Reading",
    "Record",
    "Results",
    "RhythmImage",
    "Study",
    "SubjectSummary",
    "check_replaceable",
    "clear_store",
    "compare_study",
    "describe_file",
    "describe_files",
    "files_read",
    "ica_path",
    "in_reading_order",
    "intact_outputs",
    "locate_rhythm",
    "own_curve",
    "plain_name",
    "pooled_smoothing",
    "prepare_conversion",
    "read_ica",
    "read_input",
    "read_record",
    "read_study",
    "rhythm_row",
    "source_of",
    "stamp_files",
    "study_fingerprint",
    "summarize_subject",
    "take_fingerprint",
    "why_outdated",
    "with_defaults",
]
