"""Principal components of a recording, and their rotation."""

from dataclasses import replace
from typing import Any

import mne
import numpy as np
from mne.utils import logger

from .._core import (
    BAD_TYPE,
    Recording,
    Seed,
    Verbose,
    check_option,
    check_type,
    verbose,
    warn,
)
from ._components import Components
from ._data import Dataset
from ._dimension import count_components
from ._noise import read_noise
from ._parallel import ParallelAnalysis
from ._principal import PrincipalComponents
from ._rotate import ROTATIONS

_MOST_FRAMES = 10_000  # for the noise: enough to know its power to about 1 %


@verbose
def compute_components(
    inst: Recording | list[mne.Evoked],
    n_components: int | float | str,
    *,
    rotation: str | None = "oblimax",
    domain: str = "space",
    matrix: str = "moment",
    noise: Any = "auto",
    noise_cov: mne.Covariance | None = None,
    rng: Seed = 0,
    verbose: Verbose = None,
) -> Components:
    """Decompose EEG or its Laplacian into rotated principal components.

    Parameters
    ----------
    inst : mne.io.Raw | mne.Epochs | mne.Evoked | list of mne.Evoked
        Its good ``csd`` channels are used if it has any, and otherwise its good
        ``eeg`` channels in their present reference. Inactive projectors are applied,
        and spans annotated BAD are left out of the fit. The items of a list share
        their maps, or over time their time courses. An item's bad or missing channels
        are estimated from its good ones.
    n_components : int | float | "parallel"
        A count, a share of variance between 0 and 1, or as many as exceed the largest
        component of the ``noise`` in 95 %% of a parallel analysis.
    rotation : "oblimax" | "varimax" | "promax" | "none" | None
        See :func:`rotate_loadings`. Varimax and promax use Kaiser's normalisation.
        Where a Laplacian's noise hides the last component from the PCA, oblimax looks for
        the components with that noise whitened.
    domain : "space" | "time"
        Whether the variables are the channels, so that maps are rotated, or the
        samples, so that time courses are (Kavanagh, 1972, chapter III). For a study's CSD
        see :meth:`Components.get_scores`.
    matrix : "moment" | "covariance" | "correlation"
        Decompose the data as they are, without each variable's mean, or also scaled
        to equal variance.
    noise : "auto" | "baseline" | mne.Epochs | tuple | None
        What ``"parallel"`` and ``snr`` know of the noise. Best are the Epochs that ``inst``
        is the average of, or the two Evoked of their halves; for
        a list, those of each item. They need the same Laplacian as ``inst``. ``"auto"``
        takes the baseline if there is one. With none, ``"parallel"`` has to guess, and
        warns. A covariance here stands for ``noise_cov``.
    noise_cov : mne.Covariance | None
        That of single trials, with the same Laplacian, in place of ``noise``.
    rng : int | numpy.random.Generator | None
        The source of randomness for a parallel analysis. Nothing else is random.
    %(verbose)s

    Returns
    -------
    components : Components
        Maps and time courses.

    References
    ----------
    %(Klein1995)s
    %(Kavanagh1972)s
    %(Kayser2006)s

    Examples
    --------
    %(example_evoked)s
    >>> len(ml.compute_components(evoked, "parallel", rng=0))
    1
    """
    if noise_cov is not None:
        check_type("noise_cov", noise_cov, mne.Covariance)
        if not (isinstance(noise, str) and noise == "auto"):
            raise BAD_TYPE(name="noise", kind="left out beside noise_cov", got="both")
        noise = noise_cov
    check_option("rotation", rotation, ROTATIONS)
    check_option("domain", domain, ("space", "time"))
    check_option("matrix", matrix, ("moment", "covariance", "correlation"))
    data = Dataset(inst)
    principal = PrincipalComponents(data, domain, matrix)
    snr = threshold = None
    parallel = isinstance(n_components, str) and n_components == "parallel"
    # A baseline tells an average's SNR, but is not worth reading trials again for.
    if parallel or noise not in (None, "auto") or isinstance(data.insts[0], mne.Evoked):
        maps = data.some_maps(_MOST_FRAMES)
        if known := read_noise(noise, data, maps):
            snr = float(np.sqrt(max((maps**2).mean() / known.power - 1, 0)))
        if parallel:
            generator = np.random.default_rng(rng)
            analysis = ParallelAnalysis(domain, matrix != "moment", generator)
            n_components, threshold = analysis.count(
                maps, known, principal.info, principal.scale, len(principal.eigenvalues)
            )
    count = count_components(n_components, principal.eigenvalues)
    components, findings = principal.rotate(count, rotation)
    warn(*findings)
    logger.info(f"Made {components}")
    return replace(components, snr=snr, threshold=threshold)


def distinct_components(
    evokeds: list[mne.Evoked], share: float, most: int
) -> Components:
    """Return the most oblimax components of which none is in doubt, or else one.

    They are at most ``most``, and no more than explain a ``share`` of the variance.
    """
    principal = PrincipalComponents(Dataset(evokeds), "space", "moment")
    for count in range(
        min(count_components(share, principal.eigenvalues), most), 0, -1
    ):
        components, findings = principal.rotate(count, "oblimax")
        if not findings:
            break
    return components
