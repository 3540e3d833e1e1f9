from ._bids import DESCRIPTION, bids_root, entities_of, sidecars_of
from ._files import files_of, header_of, stamp, stamp_all
from ._formats import FOLDER_FORMATS, holds_averages, suffix_of
from ._read import open_recording, prepare_all, read_eeg
from ._search import is_recording, why_passed_over

__all__ = [
    "DESCRIPTION",
    "FOLDER_FORMATS",
    "bids_root",
    "entities_of",
    "files_of",
    "header_of",
    "holds_averages",
    "is_recording",
    "open_recording",
    "prepare_all",
    "read_eeg",
    "sidecars_of",
    "stamp",
    "stamp_all",
    "suffix_of",
    "why_passed_over",
]
