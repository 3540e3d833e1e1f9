"""What wraps the public functions: shared parameter text, logging and earlier names."""

import re
from collections.abc import Callable
from functools import wraps
from textwrap import indent
from typing import Any, cast

import mne

from ._parameters import PARAMETERS
from ._references import CITATIONS
from ._typing import Function

_SHARED = PARAMETERS | CITATIONS


def fill_doc(function: Function) -> Function:
    """Replace each line such as ``%(rng)s`` in a docstring by the shared text."""

    def text_for(line: re.Match[str]) -> str:
        margin, key = line.groups()
        if key not in _SHARED:
            return line.group()  # It is one of MNE's.
        return indent(_SHARED[key].strip("\n"), margin)

    if function.__doc__:
        function.__doc__ = re.sub(r"(?m)^( *)%\((\w+)\)s$", text_for, function.__doc__)
    return function


def verbose(function: Function) -> Function:
    """Fill in the docstring, and apply MNE's ``verbose`` decorator."""
    return mne.verbose(fill_doc(function))


def earlier_name(old: str, new: str) -> Callable[[Function], Function]:
    """Let a keyword's released name stand for its present one.

    It must be the outermost decorator, since MNE's passes on every default.
    """

    def decorate(function: Function) -> Function:
        @wraps(function)
        def call(*args: Any, **options: Any) -> Any:
            if old in options:
                if new in options:
                    raise TypeError(
                        f"{old} is another name for {new}. Give only {new}."
                    )
                options[new] = options.pop(old)
            return function(*args, **options)

        return cast(Function, call)

    return decorate
