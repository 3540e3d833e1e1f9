"""What a way of estimating the Laplacian has to provide."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import Any, ClassVar, Protocol, Self

import numpy as np

from .._core import GCV, Array, Recording
from ..heads import Sphere
from ._archive import Archive
from ._layout import Layout

QUANTITIES = ("laplacian", "potential", "field")
_LEAST_RESIDUAL = 1e-4  # of a channel; under it, rounding would spoil its prediction


class Fit(ABC):
    """An estimator on one set of good electrodes. Its matrices have a column for each."""

    df: float | None = None
    noise: Array | None = None  # of each good electrode, in V

    @abstractmethod
    def rows(self, outputs: Array) -> Array:
        """Return the map to -∇²V at the electrodes under a mask."""

    def check(self, inst: Recording, names: Sequence[str]) -> None:  # noqa: B027
        """Warn if the good electrodes of a recording break what the fit assumes."""


class SurfaceFit(Fit):
    """A fit that has values between the electrodes too."""

    smoother: Array  # to the fitted potentials at the good electrodes

    def __init__(self, layout: Layout) -> None:
        self._positions = layout.positions

    @abstractmethod
    def matrix(self, points: Array, quantity: str = "laplacian") -> Array:
        """Return the map to one of `QUANTITIES` at points, in SI units."""

    def filling(self, gone: Array) -> Array | None:
        """Return the map that replaces some good channels by their predictions.

        The fit to such data is the fit without those channels, and its residuals there
        are zero. That tells the predictions, unless the fit leaves no residuals anyway.
        """
        residuals = (np.eye(len(gone)) - self.smoother)[gone]
        if np.linalg.svd(residuals[:, gone], compute_uv=False).min() < _LEAST_RESIDUAL:
            return None
        matrix = np.diag(~gone).astype(float)
        matrix[np.ix_(gone, ~gone)] = -np.linalg.solve(
            residuals[:, gone], residuals[:, ~gone]
        )
        return matrix

    def rows(self, outputs: Array) -> Array:
        """Return the map to -∇²V at the electrodes under a mask."""
        return self.matrix(self._positions[outputs])


class Estimator(ABC):
    """All that a Laplacian keeps in order to do without any of its electrodes.

    A new kind is a subclass in a folder of its own, listed in ``_io.ESTIMATORS``.
    """

    methods: ClassVar[tuple[str, ...]]  # those that `restore` reads
    format_version: ClassVar[int] = 1  # the first that has this kind

    method: str
    units: str = "V/m2"
    lambda2: float | None = None
    sphere: Sphere | None = None
    surface: str | None = None
    n_recordings: int | None = None  # that it has learned its sources from, if known

    @abstractmethod
    def fit(self, layout: Layout) -> Fit:
        """Solve for the good electrodes of a layout."""

    @abstractmethod
    def describe(self) -> str:
        """Return a noun phrase for a paper, citing keys of ``_paragraph.REFERENCES``."""

    @abstractmethod
    def store(self, layout: Layout) -> tuple[dict[str, Any], dict[str, Any]]:
        """Return what a file needs: entries for its JSON header, and arrays."""

    @classmethod
    @abstractmethod
    def restore(cls, header: dict[str, Any], archive: Archive, layout: Layout) -> Self:
        """Undo `store`, refusing whatever the builder would."""

    def reach(self, layout: Layout) -> Array:
        """Return a mask of the electrodes at which there is an estimate."""
        return np.ones(len(layout.names), bool)

    def places(self, layout: Layout) -> Array:
        """Return where the estimator takes the electrodes to be."""
        return layout.positions


def in_si_units(matrix: Array, quantity: str, sphere: Sphere) -> Array:
    """Scale the map to a quantity from a head of radius one to a sphere."""
    # Rounding in an ill-conditioned solve must not let the reference leak through.
    matrix = matrix - matrix.mean(axis=-1, keepdims=True)
    if quantity == "potential":
        return matrix + 1 / matrix.shape[-1]
    return matrix / sphere.radius ** (2 if quantity == "laplacian" else 1)


class Solved(Protocol):
    """What a file and a methods paragraph need of a :class:`Laplacian`."""

    matrix: Array
    ch_names: list[str]
    out_names: list[str]
    method: str
    units: str
    gcv: GCV | None
    suspects: dict[str, str]
    lambda2: float | None
    df: float | None
    sphere: Any
    surface: Any
