"""Finding one focus or several with an EPIFOCUS operator."""

import mne
import numpy as np
from mne.minimum_norm import InverseOperator

from ..._core import (
    Array,
    Verbose,
    check_count,
    check_option,
    check_type,
    verbose,
    warn,
)
from ...preparation import Window, baseline_samples, window_samples
from ...recordings import read_all
from ..operators import check_data, field_matrix, is_epifocus, source_positions
from ._focus import Focus
from ._pursuit import MOST_FOCI, find_foci, orthonormal_blocks, split_fields


@verbose
def locate_focus(
    evoked: mne.Evoked,
    operator: InverseOperator,
    *,
    window: Window | None = None,
    n_foci: int | str = 1,
    verbose: Verbose = None,
) -> Focus:
    """Find the peak of the EPIFOCUS map, or several foci that are active together.

    Parameters
    ----------
    evoked : mne.Evoked
        The data, such as an averaged spike.
    operator : mne.minimum_norm.InverseOperator
        From :func:`make_epifocus_operator`.
    window : (float, float) | None
        The times in seconds over which the foci stay in place. By default one focus is
        found for each sample, and several are found for the whole Evoked.
    n_foci : int | "auto"
        Up to 8. Each is the place that explains most of what the others leave, so their
        time courses may be correlated. ``"auto"`` adds foci while they explain more than
        noise would, for which the operator needs a ``noise_cov``.
    %(verbose)s

    Returns
    -------
    focus : Focus
        Positions, the share of the data that each explains, and time courses. Several
        foci come by falling share.
    """
    check_type("evoked", evoked, mne.Evoked)
    data = read_all(evoked, check_data(evoked, operator))
    times = evoked.times.copy()
    if not is_epifocus(operator):
        raise ValueError("operator must come from make_epifocus_operator.")
    rank = np.count_nonzero(operator["sing"])
    fields = field_matrix(operator)[:rank]
    size = np.linalg.norm(np.abs(fields) @ np.abs(data), axis=0)
    white = fields @ data
    white[:, np.linalg.norm(white, axis=0) <= 1e-7 * size] = 0
    # A block's rows span the same maps as the source's lead field.
    leads = np.asarray(operator["eigen_leads"]["data"][:, :rank], float)
    blocks = leads.reshape(operator["nsource"], -1, rank)
    count = _check_count(n_foci, blocks)

    courses = None
    if window is None and count == 1:
        index, explained = _peaks(blocks, white.T[:, :, None])
    else:
        samples = window_samples(window, times)
        inside = white[:, samples]
        if count == 1 or not inside.any():
            index, explained = _peaks(blocks, inside[None])
        else:
            index = np.array(find_foci(orthonormal_blocks(blocks), inside, count))
        if inside.any():
            index, explained, courses = _share_out(blocks, index, white, samples)
        if count is None and len(index) > 1 and operator["noise_cov"]["nfree"] <= 1:
            _check_white(white, baseline_samples(times, window))
        times = np.full(len(index), times[samples].mean())
    head, mri = (
        np.r_[p, np.full((1, 3), np.nan)][index] for p in source_positions(operator)
    )
    course_times = None if courses is None else evoked.times.copy()
    subject = operator["src"][0].get("subject_his_id")
    return Focus(times, index, head, mri, explained, courses, course_times, subject)


def _check_count(n_foci: int | str, blocks: Array) -> int | None:
    if isinstance(n_foci, str):
        check_option("n_foci", n_foci, ("auto",))
        return None
    n_sources, n_orientations, rank = blocks.shape
    most = max(min(MOST_FOCI, n_sources, (rank - 1) // n_orientations), 1)
    return check_count("n_foci, with these channels and sources,", n_foci, 1, most)


def _check_white(white: Array, samples: slice | None) -> None:
    """Warn if a baseline shows that the noise is far from white."""
    if samples is None:
        return
    baseline = white[:, samples]
    rank, n_times = baseline.shape
    gram = baseline @ baseline.T
    if (gram**2).sum() > (0.1 + 1 / rank + 1 / n_times) * gram.trace() ** 2:
        warn(
            "The noise in the baseline is not white, so some foci may be background "
            "activity. Give the operator a noise_cov."
        )


def _peaks(blocks: Array, groups: Array) -> tuple[Array, Array]:
    """Return the peak of the map and its share, for groups (n, rank, n_times)."""
    leads = blocks.reshape(-1, blocks.shape[2])
    index = np.empty(len(groups), int)
    for first in range(0, len(groups), 64):
        batch = groups[first : first + 64]
        maps = (leads @ np.hstack(list(batch))).reshape(
            len(blocks), -1, len(batch), batch.shape[2]
        )
        index[first : first + 64] = np.einsum("sogt,sogt->gs", maps, maps).argmax(
            axis=1
        )
    total = (groups**2).sum(axis=(1, 2))
    fitted = ((orthonormal_blocks(blocks[index]) @ groups) ** 2).sum(axis=(1, 2))
    return np.where(total, index, -1), fitted / np.where(total, total, np.nan)


def _share_out(
    blocks: Array, index: Array, white: Array, window: slice
) -> tuple[Array, Array, Array]:
    """Return the foci by falling share, with their shares and their time courses."""
    bases = orthonormal_blocks(blocks[index])
    data = white[:, window]
    parts = split_fields(bases, white)
    inside = parts[..., window]
    shares = (inside * (bases @ data)).sum(axis=(1, 2)) / (data**2).sum()
    if (inside**2).sum() > 4 * (data**2).sum():
        warn(
            "Some foci are large and all but cancel, so their places and time courses "
            "mean little. Ask for fewer."
        )
    main = np.linalg.eigh(inside @ inside.swapaxes(1, 2))[1][..., -1]
    courses = np.einsum("fo,fot->ft", main, parts) / np.sqrt(len(white))
    for course in courses:
        course *= np.sign(max(course[window], key=abs))
    order = np.argsort(-shares)
    return index[order], shares[order], courses[order]
