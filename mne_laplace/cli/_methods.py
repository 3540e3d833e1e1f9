"""The values of ``--method``: the function behind each, and the flags that it takes."""

from typing import Any, NamedTuple

import mne_laplace as ml


class Method(NamedTuple):
    """A function of the package, and the options that are passed on to it."""

    maker: str
    options: tuple[str, ...]

    @property
    def is_spline(self) -> bool:
        """Whether it has a kernel, and a smoothing to choose."""
        return "lambda2" in self.options


def _spline(*options: str) -> Method:
    return Method(
        "make_spline_laplacian", (*options, "lambda2", "df", "demean", "bads")
    )


METHODS = {
    "spherical": _spline("stiffness", "n_legendre_terms"),
    "thin_plate": _spline("stiffness", "surface"),
    "gaussian": _spline(),
    "new_orleans": _spline("surface"),
    "adaptive": Method("make_adaptive_laplacian", ("demean", "bads")),
    "grid": Method("make_grid_laplacian", ("edges", "bads")),
    "hjorth": Method("make_hjorth_laplacian", ("neighbors", "bads")),
}


def make_laplacian(method: str, inst: Any, **options: Any) -> "ml.Laplacian":
    """Call the function behind a method."""
    kernel = {"kernel": method} if METHODS[method].is_spline else {}
    return getattr(ml, METHODS[method].maker)(inst, **kernel, **options)
