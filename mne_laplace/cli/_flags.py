"""Spelling Python's names for options as the flags that a command has."""

import argparse
import ast
from functools import cache

from ._arguments import make_commands

# Python's names that differ from the command's, by more than the dashes.
_OTHER_NAMES = {
    "faults": "--find-bad",
    "faults='find'": "--find-bad",
    "find_bad_electrodes": "--find-bad",
    "info['bads']": "--mark-bad",
    "drop_channels": "--drop",
    "set_channel_types": "--set-type",
    "types": "--set-type",
    "bids=False": "--no-bids",
    "read_options": "--reader-option",
    "reader_options": "--reader-option",
    "filter_eeg": "--filter",
    "sfreq": "--resample",
    "kernel": "--method",
    "make_spline_laplacian": "--method spherical",
    "make_adaptive_laplacian": "--method adaptive",
    "make_hjorth_laplacian": "--method hjorth",
    "make_grid_laplacian": "--method grid",
    "t1": "--mri",
    "apply_function": "--scale",
    "method='area'": "--latency area",
    "rng": "--seed",
    "folder": "--out",
}
# What Python has a function for, and the command writes by itself.
_WRITTEN = {
    "plot_mri_alignment": "the page's figure of the alignment",
    "influence()": "subjects",
    "map_effects": "in effects.csv",
}
_OF_READERS = ("data_format", "data_name", "condition")
# The flags whose unit is not Python's, with the factor to it.
_FACTORS = {"--reject": 1e6}


def spell(option: str, command: str) -> str:
    """Return an option such as ``bads='drop'`` as a command takes it, if it does."""
    words = _as_words(option)
    if _is_accepted(words, _flags_of(command)):
        return " ".join(words)
    return _WRITTEN.get(option, f"{option} (in Python)")


@cache
def _flags_of(command: str) -> dict[str, argparse.Action]:
    return make_commands()[1][command].flags


def _as_words(option: str) -> list[str]:
    if option.startswith("--") or option in _OTHER_NAMES:
        return _OTHER_NAMES.get(option, option).split()
    name, _, text = option.partition("=")
    flag = _OTHER_NAMES.get(name, "--" + name.replace("_", "-"))
    if not text:
        return [flag]
    try:
        value = ast.literal_eval(text)
    except (ValueError, SyntaxError):  # It stands for any value.
        return [flag]
    if name in _OF_READERS:
        return ["--reader-option", f"{name}={value}"]
    if isinstance(value, bool):
        return [flag if value else flag.replace("--", "--no-", 1)]
    if value is ...:
        return [flag]
    values = value if isinstance(value, list | tuple) else [value]
    if flag in _FACTORS and isinstance(value, float):
        values = [f"{_FACTORS[flag] * value:g}"]
    return [flag, *("none" if one is None else str(one) for one in values)]


def _is_accepted(words: list[str], flags: dict[str, argparse.Action]) -> bool:
    """Say whether the command has a flag, and takes the values that follow it."""
    flag, *texts = words
    if (action := flags.get(flag)) is None:
        return False
    count = 1 if action.nargs is None else action.nargs
    if texts and isinstance(count, int) and len(texts) != count:
        return False
    try:
        values = [action.type(one) if callable(action.type) else one for one in texts]
    except (ValueError, argparse.ArgumentTypeError):
        return False
    return action.choices is None or all(one in action.choices for one in values)
