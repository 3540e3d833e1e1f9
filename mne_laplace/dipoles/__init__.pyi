from ._correction import correct_for_shells
from ._fit import fit_dipoles
from ._result import DipoleFit

__all__ = ["DipoleFit", "correct_for_shells", "fit_dipoles"]
