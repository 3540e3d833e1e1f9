"""Welch's F, and its degrees of freedom, for any hypothesis of a design.

Each group has its own noise. Several rows of a hypothesis are weighed by the inverse of
their covariance (Welch, 1951; Johansen, 1980). Contrasts within subjects share a group's
variance, as in a repeated-measures ANOVA, to which all this reduces for one group.

Effects have the shape (n_contrasts, n_rows, n_points), and noises (n_groups, n_points).
"""

import numpy as np

from .._core import Array
from ._rules import Intervals
from ._wild import Hypothesis

_LARGEST_F = 1e12  # stands for an effect with no noise at all
_TINY = 1e-200


class Welch:
    """One hypothesis, with a part of its noise for each group that it concerns.

    Attributes
    ----------
    members : ndarray, shape (n_groups, n_subjects)
        Who is in each of these groups.
    shares : ndarray, shape (n_groups, n_subjects)
        The weights of the squared residuals in each group's noise (HC2).
    """

    def __init__(self, hypothesis: Hypothesis, groups: Array) -> None:
        self.hypothesis = hypothesis
        members = groups == np.unique(groups)[:, None]
        parts = members @ hypothesis.share
        self.members = members[parts > 1e-12 * parts.sum()]
        self.shares = self.members * hypothesis.share
        weights = self.members[:, None] * hypothesis.weights
        shapes = weights @ weights.swapaxes(1, 2)
        self._shapes = shapes / np.einsum("gee->g", shapes)[:, None, None]
        self._unsteadiness = self._covariance_of_noises()

    def _covariance_of_noises(self) -> Array:
        """Return half the covariance of the groups' noises, each with a mean of one.

        Its diagonal is one over the degrees of freedom of Bell and McCaffrey (2002). These
        are n - 1 without covariates, and fewer if a few subjects decide a slope. They are
        those for a variance that grows towards the ends of a covariate.
        """
        basis = self.hypothesis.basis
        variances = self.hypothesis.leverage**Intervals.NOISE_BY_LEVERAGE
        # The residuals' covariance is diag(variances) + left @ right.T. It is never formed,
        # since it has a row and a column for each trial.
        weighted = variances[:, None] * basis
        left = np.hstack([basis, -weighted])
        right = np.hstack([basis @ (basis.T @ weighted) - weighted, basis])
        change = np.einsum("sa,sa->s", left, right)
        fitted = np.einsum("gs,sa,sb->gab", self.shares, left, right)
        products = np.einsum("gab,hba->gh", fitted, fitted)
        products += (self.shares * variances * (variances + 2 * change)) @ self.shares.T
        means = self.shares @ (variances + change)
        return products / np.outer(means, means)

    @property
    def most_df(self) -> float:
        """What the degrees of freedom of t may reach.

        Welch's are too many whenever a very small group happens to vary little. They are
        then held to what his formula gives for equal variances (Bell and McCaffrey, 2002).
        """
        sizes = self.members.sum(axis=1)
        if sizes.min() >= Intervals.LEAST_FOR_WELCH or sizes.min() == sizes.max():
            return np.inf
        parts = self.shares @ (1 - self.hypothesis.leverage)
        return float(parts.sum() ** 2 / (parts @ self._unsteadiness @ parts))

    def test(self, effects: Array, squares: Array) -> tuple[Array, Array]:
        """Return F and its second df, given each subject's squared residuals."""
        noises = self.shares @ squares
        return self.weigh(effects, floored(noises, noises.sum(axis=0)))

    def weigh(self, effects: Array, noises: Array) -> tuple[Array, Array]:
        """Return F and its second df. The noises are summed over the contrasts."""
        n_contrasts, n_rows, _ = effects.shape
        inverse = _invert(np.tensordot(self._shapes, noises, (0, 0)))
        size = n_contrasts * np.einsum("qan,abn,qbn->n", effects, inverse, effects)
        # In a one-way design these are Welch's 1 - w / sum(w).
        parts = noises * np.tensordot(self._shapes, inverse, 2)
        doubt = np.einsum("gn,gn->n", parts, self._unsteadiness @ parts)
        df_effect = n_contrasts * n_rows
        ratio = (n_contrasts + 2) / (df_effect + 2)
        scale = df_effect + 2 * (1 - ratio) * doubt
        return size / scale, df_effect / (ratio * doubt)


def floored(noises: Array, total: Array) -> Array:
    """Raise, in place, the noises that are zero or only rounding of a ``total``."""
    return np.maximum(noises, total / _LARGEST_F + _TINY, out=noises)


def _invert(matrices: Array) -> Array:
    """Invert positive definite matrices (size, size, n_points) in place.

    They are tiny and many, so eliminating in all at once is far faster than LAPACK.
    """
    for step, row in enumerate(matrices):
        pivot = 1 / row[step]
        row[step] = 1
        row *= pivot
        for other in (*matrices[:step], *matrices[step + 1 :]):
            factor = other[step].copy()
            other[step] = 0
            other -= factor * row
    return matrices
