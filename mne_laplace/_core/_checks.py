"""Checks of arguments, and the wording of their errors."""

import importlib
from collections.abc import Collection
from numbers import Integral, Real
from typing import Any

import numpy as np

from ._findings import Refusal
from ._typing import Array

BAD_VALUE = Refusal("bad-value", "`{name}` must {rule}, got {got}.")
BAD_TYPE = Refusal("bad-type", "`{name}` must be {kind}, got {got}.", kind=TypeError)
_NOT_FINITE = Refusal(
    "not-finite", "`{name}` must be finite, but holds NaN or infinity."
)
_NO_PACKAGE = Refusal(
    "missing-package",
    "{purpose} needs {package}, which the extra {extra!r} brings.",
    "Install it with: pip install {package}",
    ImportError,
)
_OLD_PACKAGE = Refusal(
    "old-package",
    "{purpose} needs {package} {least} or later, since {version} {fault}.",
    "Upgrade it with: pip install --upgrade {package}",
    ImportError,
)

# pip enforces the versions of an extra only if that extra is asked for.
_FIRST_RIGHT = {
    "mne_bids": ((0, 19), "turns a cap in CTF's frame by 90°"),
    "nilearn": ((0, 12), "shifts the names of an atlas by one"),
}


def check_option(name: str, value: Any, options: Collection[Any]) -> None:
    """Refuse a value that is not one of ``options``."""
    if not isinstance(value, str | bool | None) or value not in options:
        allowed = ", ".join(repr(option) for option in options)
        raise BAD_VALUE(name=name, rule=f"be one of {allowed}", got=repr(value))


def check_type(name: str, value: Any, kind: type) -> None:
    """Refuse a value that is no instance of ``kind``."""
    if not isinstance(value, kind):
        wanted = f"an instance of {kind.__name__}"
        raise BAD_TYPE(name=name, kind=wanted, got=type(value).__name__)


def check_number(
    name: str,
    value: Any,
    low: float = -np.inf,
    high: float = np.inf,
    *,
    strict: bool = False,
) -> float:
    """Return a finite number within bounds, which ``strict`` excludes."""
    if isinstance(value, bool) or not isinstance(value, Real):
        raise BAD_TYPE(name=name, kind="a number", got=repr(value))
    number = float(value)
    inside = low < number < high if strict else low <= number <= high
    if not (inside and np.isfinite(number)):
        words = ("above", "below") if strict else ("at least", "at most")
        limits = [f"{w} {x:g}" for w, x in zip(words, (low, high)) if np.isfinite(x)]
        rule = f"be {' and '.join(limits or ['finite'])}"
        raise BAD_VALUE(name=name, rule=rule, got=f"{number:g}")
    return number


def check_count(name: str, value: Any, low: int = 1, high: float = np.inf) -> int:
    """Return a whole number within bounds."""
    if isinstance(value, bool) or not isinstance(value, Integral):
        raise BAD_TYPE(name=name, kind="a whole number", got=repr(value))
    return int(check_number(name, value, low, high))


def check_points(name: str, value: Any) -> Array:
    """Return finite vectors as an array of shape (n, 3)."""
    points = np.atleast_2d(np.asarray(value, float))
    if points.ndim != 2 or points.shape[1] != 3 or not len(points):
        raise BAD_VALUE(name=name, rule="have shape (n, 3)", got=np.shape(value))
    if not np.isfinite(points).all():
        raise _NOT_FINITE(name=name)
    return points


def check_time(time: Any, times: Array, name: str = "time") -> int:
    """Return the index of the sample nearest to a time within ``times``."""
    slack = (times[1] - times[0]) / 2 if len(times) > 1 else 1e-6
    if not times[0] - slack <= check_number(name, time) <= times[-1] + slack:
        unit = "Hz" if name == "freq" else "s"
        rule = f"lie between {times[0]:g} and {times[-1]:g} {unit}"
        raise BAD_VALUE(name=name, rule=rule, got=f"{time:g}")
    return int(np.abs(times - time).argmin())


def import_extra(module: str, extra: str, purpose: str) -> Any:
    """Import an optional package, or say how to get it."""
    try:
        imported = importlib.import_module(module)
    except ImportError as error:
        package = (
            module.partition(".")[0]
            .replace("_", "-")
            .replace("sklearn", "scikit-learn")
        )
        raise _NO_PACKAGE(purpose=purpose, package=package, extra=extra) from error

    top = module.partition(".")[0]
    if top in _FIRST_RIGHT:
        version = importlib.import_module(top).__version__
        least, fault = _FIRST_RIGHT[top]
        if tuple(map(int, version.split(".")[:2])) < least:
            raise _OLD_PACKAGE(
                purpose=purpose,
                package=top,
                least=f"{least[0]}.{least[1]}",
                version=version,
                fault=fault,
            )
    return imported
