from ._find import find_bad_electrodes
from ._result import BadElectrodes
from ._screen import SUSPECTS, describe_reasons, find_suspects

__all__ = [
    "BadElectrodes",
    "SUSPECTS",
    "describe_reasons",
    "find_bad_electrodes",
    "find_suspects",
]
