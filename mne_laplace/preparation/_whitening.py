"""The projectors and the whitener that data and a lead field must share."""

from copy import deepcopy
from typing import Any

import mne
import numpy as np
from mne.io.constants import FIFF

from .._core import count_above_gap
from ..recordings import (
    artefact_projs,
    find_rows,
    make_average_reference,
    names_of_type,
    projector_matrix,
    set_info,
)
from ._covariance import noise_matrix


class Whitening:
    """Removes artefact vectors and the EEG reference, then makes the noise white.

    ``matrix`` has a row for each dimension that is left, which ``kept`` marks among
    the eigenvectors of ``noise_cov``. ``info`` has just the named channels.
    """

    def __init__(
        self, info: mne.Info, names: list[str], cov: mne.Covariance | None, rank: Any
    ) -> None:
        self.info = mne.pick_info(info, find_rows(info["ch_names"], names))
        projs = [*info["projs"], *(cov["projs"] if cov is not None else [])]
        self.projs = deepcopy(artefact_projs(projs, names))
        if eeg := names_of_type(self.info, "eeg"):
            self.projs.append(make_average_reference(eeg))
        for proj in self.projs:
            proj["active"] = True
        off = FIFF.FIFFV_MNE_CUSTOM_REF_OFF
        set_info(self.info, projs=self.projs, custom_ref_applied=off)
        self.projector = projector_matrix(self.projs, names)

        with mne.use_log_level("WARNING"):
            cov = mne.make_ad_hoc_cov(self.info) if cov is None else cov
            self.noise = noise_matrix(cov, names)
            rank = rank if rank is not None else self._hidden_rank(eeg)
            cov = mne.Covariance(self.noise, list(names), [], [], cov["nfree"])
            self.noise_cov = mne.cov.prepare_noise_cov(
                cov, self.info, list(names), rank
            )
            whitener = mne.cov.compute_whitener(self.noise_cov, pca="white")[0]
        self.kept = np.asarray(self.noise_cov["eig"] > 0)
        self.matrix = whitener[self.kept] @ self.projector

    def _hidden_rank(self, eeg: list[str]) -> dict[str, int] | None:
        """Return the EEG's rank, if rounding has filled dimensions that it had lost."""
        rows = self.projector[find_rows(self.info["ch_names"], eeg)]
        if eeg and (noise := rows @ self.noise @ rows.T).any():
            rank = count_above_gap(noise, 1e-6)
            if rank < round((rows**2).sum()):
                return {"eeg": rank}
        return None
