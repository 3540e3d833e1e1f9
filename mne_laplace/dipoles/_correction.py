"""From a fit in a homogeneous sphere to the dipole in a head with a skull."""

import mne
import numpy as np

from .._core import Array, Refusal, check_number, check_type
from ..heads import MAX_ECCENTRICITY, SphereModel, count_terms, shell_gains

_TOO_ECCENTRIC = Refusal(
    "dipole-too-eccentric",
    "The dipole at {time:g} s is more eccentric than any in the brain would appear.",
    "Check that it was fitted in a homogeneous sphere of the same size, or leave it "
    "out with `crop`.",
)


def correct_for_shells(
    dipole: mne.Dipole,
    bem: mne.bem.ConductorModel | SphereModel,
    *,
    sigma: float | None = None,
) -> mne.Dipole:
    """Correct a dipole that was fitted in a homogeneous sphere for the skull.

    Such a fit is too deep and too weak. Kavanagh (1972, chapter VI) proposed to correct
    it from comparisons of the two models. Our table holds the best homogeneous fit, over
    the whole scalp, to a radial and to a tangential dipole at every depth in ``bem``. It
    needs no data, so it also serves for published dipoles. With the data at hand, fit
    ``bem`` itself.

    Parameters
    ----------
    dipole : mne.Dipole
        Fitted in a homogeneous sphere with the centre and radius of ``bem``.
    bem : mne.bem.ConductorModel | SphereModel
        The shells.
    sigma : float | None
        The homogeneous sphere's conductivity in S/m. By default, that of the brain.

    Returns
    -------
    dipole : mne.Dipole
        With position, amplitude and orientation corrected, and the old goodness of fit.
    """
    check_type("dipole", dipole, mne.Dipole)
    head = SphereModel.from_bem(bem)
    sigma = (
        head.sigmas[0]
        if sigma is None
        else check_number("sigma", sigma, 0, strict=True)
    )
    offset = (dipole.pos - head.center) / head.radius
    apparent = np.linalg.norm(offset, axis=1, keepdims=True)
    outward = offset / np.maximum(apparent, 1e-300)
    radial = (dipole.ori * outward).sum(axis=1, keepdims=True) * outward
    parts = np.stack([radial, dipole.ori - radial])

    true, seen, strength = _tabulate(head)
    share = (parts**2).sum(axis=2)
    fitted = share.T @ seen / share.sum(axis=0)[:, None]
    if (beyond := apparent[:, 0] > fitted[:, -1]).any():
        raise _TOO_ECCENTRIC(time=dipole.times[beyond.argmax()])
    depth = np.array(
        [np.interp(value, row, true) for value, row in zip(apparent, fitted)]
    )
    ori = sum(part / np.interp(depth, true, row) for part, row in zip(parts, strength))
    gain = np.linalg.norm(ori, axis=1)
    return mne.Dipole(
        dipole.times,
        head.center + head.radius * depth * outward,
        np.where(dipole.amplitude, dipole.amplitude * gain * head.sigmas[0] / sigma, 0),
        ori / gain[:, None],
        dipole.gof,
        dipole.name,
    )


def _tabulate(head: SphereModel) -> tuple[Array, Array, Array]:
    """Return eccentricities, and those and the strengths of the two homogeneous fits."""
    top = min(head.relative_radii[0], MAX_ECCENTRICITY)
    true = np.linspace(0, top, 91)
    trials = np.linspace(0, MAX_ECCENTRICITY, 4001)
    n = np.arange(1, count_terms(top, 1) + 1)
    shells = shell_gains(head.relative_radii, head.sigmas, len(n)) * true[:, None] ** (
        n - 1
    )
    plain = (2 * n + 1) / n * trials[:, None] ** (n - 1)
    seen = []
    strength = []
    # The mean squares of the harmonics n P_n and P_n^1 cos φ over the sphere.
    for weights in (n**2 / (2 * n + 1), n * (n + 1) / (4 * n + 2)):
        overlap = shells * weights @ plain.T
        power = plain**2 @ weights
        best = (overlap**2 / power).argmax(axis=1)
        seen.append(trials[best])
        strength.append(overlap[np.arange(len(true)), best] / power[best])
    return true, np.array(seen), np.array(strength)
