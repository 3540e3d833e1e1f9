"""Finding one focus or several with an EPIFOCUS operator."""

from dataclasses import replace

import mne
import numpy as np
from mne.minimum_norm import InverseOperator

from ..._core import (
    BAD_VALUE,
    Array,
    Cause,
    Finding,
    Refusal,
    Verbose,
    check_count,
    check_option,
    unit,
    verbose,
    warn,
)
from ...heads import scanner_of_grid
from ...preparation import Window, window_samples
from .._rules import Count
from ..operators import (
    has_measured_noise,
    is_epifocus,
    source_positions,
    upright_positions,
)
from ._doubts import (
    describe_window,
    doubt_eyes,
    doubt_halves,
    doubt_midline,
    doubt_response,
    doubt_white,
)
from ._focus import Focus
from ._noise_level import NoiseLevel, noise_level
from ._placing import doubt_locations, note_locations
from ._pursuit import MOST_FOCI, find_foci, main_patterns
from ._radius import head_error, reach_to, spread_of, spreads_of
from ._response import WhitenedResponse
from ._shares import power_shares, time_courses
from ._sites import Candidates, all_pairs, single_sites

_BATCH = 64  # samples that are scanned at once

_MORE_FOCI = Cause(
    "more-foci",
    "The data in {window} support more foci than the {asked} that you asked for: at "
    "least {found}. A focus that stands for several sources can lie far from each, here "
    "by {reach:.0f} mm, and its radius allows for that.",
    "Use `n_foci='auto'`.",
)
_CANCELLING = Cause(
    "foci-cancel",
    "Some foci are large and all but cancel, so their locations and time courses mean "
    "little.",
    "Ask for fewer with `n_foci`.",
)
_TOO_FEW_FOR_PAIRS = Refusal(
    "too-few-for-pairs",
    "These channels and sources are too few for `symmetric=True`.",
)


@verbose
def locate_focus(
    evoked: mne.Evoked | mne.BaseEpochs,
    operator: InverseOperator,
    *,
    window: Window | None = None,
    n_foci: int | str = 1,
    symmetric: bool = False,
    verbose: Verbose = None,
) -> Focus:
    """Find the peak of the EPIFOCUS map, or several foci that are active together.

    It warns where the result means little: if the window does not stand out from the
    noise, if its source could lie almost anywhere, if the eyes explain it, if two halves of
    the trials disagree, if the data support more foci, if a focus lies where no cortex is,
    and if a deep focus could as well be a pair. With a focus for each sample, only the
    best sample is checked.

    Parameters
    ----------
    evoked : mne.Evoked | mne.Epochs
        The data, such as an averaged spike. Keep their baseline. Epochs are averaged, and
        their halves are compared.
    operator : mne.minimum_norm.InverseOperator
        From :func:`make_epifocus_operator`.
    window : (float | None, float | None) | None
        The times in seconds over which the foci stay in place. By default one focus is
        found for each sample, and several are found for the whole Evoked.
    %(n_foci)s
    %(symmetric_foci)s
    %(verbose)s

    Returns
    -------
    focus : Focus
        Positions with their radii, the share of the data that each explains, and time
        courses. Several foci come by falling share, and each pair left before right.

    References
    ----------
    %(Grave2002)s

    Examples
    --------
    %(example_evoked)s
    %(example_forward)s
    >>> operator = ml.make_epifocus_operator(info, forward)
    >>> focus = ml.locate_focus(evoked, operator, window=(0.05, 0.15))
    >>> bool(np.linalg.norm(focus.pos - place) < focus.radius[0])
    True
    """
    check_option("symmetric", symmetric, (False, True))
    response = WhitenedResponse(evoked, operator)
    if not is_epifocus(operator):
        raise ValueError("operator must come from make_epifocus_operator.")
    scan = _Scan(response)
    count = _check_count(n_foci, symmetric, scan.blocks)
    if window is None and count == 1 and not symmetric:
        focus = scan.follow()
    else:
        focus = scan.fit(window, count, symmetric)
    warn(*scan.findings)
    return focus


def follow_focus(evoked: mne.Evoked, operator: InverseOperator) -> Focus:
    """Return a focus for each sample, where the caller has told the doubts already."""
    return _Scan(WhitenedResponse(evoked, operator)).follow()


def _check_count(n_foci: int | str, symmetric: bool, blocks: Array) -> int | None:
    """Return the number of sites, of which a pair is one."""
    n_sources, n_orientations, rank = blocks.shape
    most = max(min(MOST_FOCI, n_sources, (rank - 1) // n_orientations), 1)
    if symmetric and most < 2:
        raise _TOO_FEW_FOR_PAIRS()
    if isinstance(n_foci, str):
        check_option("n_foci", n_foci, ("auto",))
        return None
    count = check_count("n_foci", n_foci, 1, most)
    if not symmetric or count == 1:
        return count
    if count % 2:
        rule = "be even where pairs are fitted"
        raise BAD_VALUE(name="n_foci", rule=rule, got=count)
    return count // 2


class _Scan:
    """The locations of an operator, and a response to look for among them."""

    def __init__(self, response: WhitenedResponse) -> None:
        operator = response.operator
        rank = len(response.data)
        self.findings: list[Finding] = []
        self._response = response
        self._times = response.evoked.times.copy()
        # A block's rows span the same maps as the source's lead field.
        leads = np.asarray(operator["eigen_leads"]["data"][:, :rank], float)
        self.blocks = leads.reshape(operator["nsource"], -1, rank)
        self._singles = single_sites(self.blocks)
        self._mri = source_positions(operator)[1]
        self._points = upright_positions(operator)

    def follow(self) -> Focus:
        """Return a focus for each sample."""
        data = self._response.data
        index = np.full(len(self._times), -1)
        explained = np.full(len(index), np.nan)
        spreads = np.full((len(index), 4), np.nan)
        live = np.flatnonzero(data.any(axis=0))
        for first in range(0, len(live), _BATCH):
            batch = live[first : first + _BATCH]
            maps = unit(data[:, batch].T).T
            index[batch] = power_map(self.blocks, maps).argmax(axis=0)
            for sample, fits in zip(batch, power_map(self._singles.bases, maps).T):
                explained[sample] = min(fits[index[sample]], 1)
                spreads[sample] = spread_of(
                    1 - fits, self._mri, index[sample], len(data)
                )
        notes = note_locations(self._response, index, explained, (data**2).sum(axis=0))
        if len(live):
            # This is the sample that the figures show.
            best = int(np.nanargmax(explained))
            at = slice(best, best + 1)
            level = noise_level(self._response, self._singles.bases, at)
            # In one map, noise that is wrongly taken as white looks like further sources.
            may_count = has_measured_noise(self._response.operator)
            spreads[at] = self._judge(
                self._singles, index[at], spreads[at], notes[at], at, level, may_count
            )
        return self._result(self._times, index, explained, spreads, notes)

    def fit(self, window: Window | None, count: int | None, symmetric: bool) -> Focus:
        """Return the foci that stay in place over a window."""
        samples = window_samples(window, self._times)
        middle = self._times[samples].mean()
        data = self._response.data[:, samples]
        if not data.any():
            nothing = np.full((1, 4), np.nan)
            return self._result(
                np.array([middle]), np.array([-1]), nothing[:, 0], nothing, [""]
            )

        level = noise_level(self._response, self._singles.bases, samples)
        sites = all_pairs(self._singles, self._points) if symmetric else self._singles
        if count == 1 and not symmetric:
            found = [
                int(power_map(self.blocks, main_patterns(data)).sum(axis=1).argmax())
            ]
        else:
            found = _search(sites, data, count, level)
        members = sites.members[found]
        bases = self._singles.bases[members.ravel()]
        shares = power_shares(bases, data).reshape(members.shape)
        courses, cancelling = time_courses(bases, self._response.data, samples)
        rows = np.arange(members.size).reshape(members.shape)
        order = rows[np.argsort(-shares.sum(axis=1))].ravel()
        index = members.ravel()[order]
        spreads = spreads_of(sites, found, self._mri, data).reshape(-1, 4)[order]
        power = (data**2).sum(axis=0).mean()
        notes = note_locations(self._response, index, shares.sum(), power)

        spreads = self._judge(
            sites, index, spreads, notes, samples, level, count is not None
        )
        if cancelling:
            self.findings.append(_CANCELLING())
        if count is None and len(found) > 1:
            self.findings += doubt_white(self._response, samples)
        times = np.full(len(order), middle)
        focus = self._result(times, index, shares.ravel()[order], spreads, notes)
        return replace(focus, time_courses=courses[order], course_times=self._times)

    def _judge(
        self,
        sites: Candidates,
        foci: Array,
        spreads: Array,
        notes: list[str],
        samples: slice,
        level: NoiseLevel,
        may_count: bool,
    ) -> Array:
        """Find what makes foci doubtful. Return their spreads, widened if too few."""
        response = self._response
        data = response.data[:, samples]
        size = sites.members.shape[1]
        window = describe_window(response)
        stands_out = level.best > level.chance
        doubts = doubt_response(response, level, spreads[:size, 0].min())
        is_placed = not doubts
        doubts += doubt_eyes(response, self._singles.bases, foci.tolist(), samples)
        doubts += doubt_halves(response, self._singles.bases, samples)
        if stands_out and may_count:
            most = len(foci) // size + Count.FURTHER
            fuller = sites.members[_search(sites, data, None, level, most)].ravel()
            if len(fuller) > len(foci):
                shares = power_shares(self._singles.bases[fuller], data)
                reach = reach_to(self._mri[foci], self._mri[fuller], shares)
                # Those sources are off by the head's error too, and in any direction.
                head = head_error(response.operator)
                spreads = np.maximum(spreads, np.sqrt((reach + head) ** 2 - head**2))
                far = 1e3 * reach[:, 0].max()
                counts = {"asked": len(foci), "found": len(fuller)}
                doubts.append(
                    _MORE_FOCI(window=window, reach=far, severity=far, **counts)
                )
                is_placed = False
        if stands_out:
            doubts += doubt_locations(notes, window)
        if is_placed and size == 1 and not any(notes):
            doubts += doubt_midline(self._singles, self._points, foci.tolist(), data)
        self.findings += doubts
        return spreads

    def _result(
        self,
        times: Array,
        index: Array,
        explained: Array,
        spreads: Array,
        notes: list[str],
    ) -> Focus:
        operator = self._response.operator
        # The index of no focus, -1, takes the last row.
        head, mri = (
            np.r_[one, np.full((1, 3), np.nan)][index]
            for one in source_positions(operator)
        )
        radii = np.hypot(spreads, head_error(operator))
        return Focus(
            times,
            index,
            head,
            mri,
            explained,
            subject=operator["src"][0].get("subject_his_id"),
            radius=radii[:, 0],
            to_scanner=scanner_of_grid(operator["src"]),
            axis_radii=radii[:, 1:],
            notes=notes,
        )


def _search(
    sites: Candidates,
    data: Array,
    count: int | None,
    level: NoiseLevel,
    most: int = MOST_FOCI,
) -> list[int]:
    # Noise that is not white would pass for further foci.
    least_gain = level.chance if level.is_uncertain else 0
    limit = min(most, MOST_FOCI // sites.members.shape[1])
    return find_foci(sites.bases, data, count, limit, least_gain)


def power_map(blocks: Array, maps: Array) -> Array:
    """Return the power of each map in each block, (n_sources, n_maps)."""
    products = (blocks.reshape(-1, len(maps)) @ maps).reshape(
        len(blocks), -1, maps.shape[1]
    )
    return np.einsum("som,som->sm", products, products)
