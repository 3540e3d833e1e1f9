"""The methods that are chosen by name, in the command and in the transformer.

The command's parser reads this table, so loading it must not load MNE.
"""

from typing import TYPE_CHECKING, Any, NamedTuple

import mne_laplace as ml

if TYPE_CHECKING:
    from ._operator import Laplacian


class Method(NamedTuple):
    """A builder of the package, and the options that have a meaning for it."""

    builder: str
    options: tuple[str, ...]

    @property
    def is_spline(self) -> bool:
        """Whether it has a kernel, and a smoothing to choose."""
        return "lambda2" in self.options

    @property
    def can_repair(self) -> bool:
        """Whether it repairs bridges, swaps and spans. A stencil leaves them out."""
        return "sphere" in self.options


def _spline(*options: str) -> Method:
    shared = ("lambda2", "df", "sphere", "demean", "bads")
    return Method("make_spline_laplacian", (*options, *shared))


METHODS = {
    "spherical": _spline("stiffness", "n_legendre_terms"),
    "thin_plate": _spline("stiffness", "surface"),
    "gaussian": _spline(),
    "new_orleans": _spline("surface"),
    "adaptive": Method("make_adaptive_laplacian", ("sphere", "demean", "bads")),
    "grid": Method("make_grid_laplacian", ("edges", "bads")),
    "hjorth": Method("make_hjorth_laplacian", ("neighbors", "bads")),
}
METHOD_OPTIONS = sorted({name for one in METHODS.values() for name in one.options})


def make_laplacian(method: str, inst: Any, **options: Any) -> "Laplacian":
    """Call the builder behind a method. ``inst`` may be `ScreenedRuns`."""
    from ..screening import ScreenedRuns

    if isinstance(inst, ScreenedRuns) and not METHODS[method].can_repair:
        inst = inst.insts
    if METHODS[method].is_spline:
        options["kernel"] = method
    return getattr(ml, METHODS[method].builder)(inst, **options)
