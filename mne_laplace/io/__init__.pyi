from ._bids import DESCRIPTION, bids_root, entities_of, sidecars_of
from ._files import files_of, header_of
from ._formats import FOLDER_FORMATS, suffix_of
from ._read import open_recording, prepare_all, read_eeg, was_misread
from ._search import is_recording, why_passed_over
from ._sidecars import FAULTY_LINE, UNREADABLE_TABLE, read_json

__all__ = [
    "DESCRIPTION",
    "FAULTY_LINE",
    "FOLDER_FORMATS",
    "UNREADABLE_TABLE",
    "bids_root",
    "entities_of",
    "files_of",
    "header_of",
    "is_recording",
    "open_recording",
    "prepare_all",
    "read_eeg",
    "read_json",
    "sidecars_of",
    "suffix_of",
    "was_misread",
    "why_passed_over",
]
