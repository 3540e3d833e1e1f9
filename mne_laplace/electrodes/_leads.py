"""From leads between electrodes to potentials against one reference.

Leads that form a connected graph give the potentials exactly (Kavanagh, 1972, section
II.3): each is the sum of the leads along the path to the reference.
"""

from collections import Counter, deque
from collections.abc import Collection, Mapping, Sequence
from typing import NamedTuple

from .._core import Refusal, join_groups, list_names
from ._labels import lead_ends, parse_label

_EARS = frozenset({"A1", "A2", "M1", "M2"})

_BEYOND_BAD = Refusal(
    "leads-beyond-bad-ones",
    "The leads {names} are connected to the others only through bad ones.",
    "Remove them with `drop_channels`.",
)
_UNCONNECTED = Refusal(
    "unconnected-leads",
    "The channels are bipolar leads, or have different references, in {count} sets that "
    "no lead connects: {sets}. The potentials between the sets are unknown.",
    "Use the referential recording, include leads that join the sets (such as the one "
    "between the ears), or remove all but one set with `drop_channels`.",
)


class Lead(NamedTuple):
    """A channel that holds the potential of one electrode minus that of another."""

    name: str
    plus: str
    minus: str  # empty for the recording's common reference


class Wiring(NamedTuple):
    """How a recording's leads become electrodes.

    ``sites`` has the electrode that each lead comes to hold, and ``paths`` the signs with
    which leads add up to it. Of the ``unused`` leads, the ``stray`` ones hold a scalp
    electrode that is lost. ``reference`` is a scalp electrode that needs a new channel.
    """

    sites: dict[str, str]
    paths: dict[str, dict[str, int]]
    unused: list[str]
    stray: list[str]
    reference: str | None


def read_wiring(
    names: Sequence[str], bads: Collection[str], sites: Mapping[str, str]
) -> Wiring | None:
    """Return what the labels say of the leads, or None if all share one reference."""
    leads = []
    for name in names:
        if ends := lead_ends(name, sites):
            leads.append(Lead(name, *(sites.get(end, end) for end in ends)))
    if len({lead.minus for lead in leads}) < 2:
        return None
    everyone = leads
    leads = _connected(leads)
    good = [lead for lead in leads if lead.name not in bads]
    # The electrode with the most leads keeps the paths short, and so the sums exact.
    counts = Counter(end for lead in good or leads for end in (lead.minus, lead.plus))
    root = max(counts, key=lambda end: (end == "", counts[end]))
    paths, holders = _walk(root, good, leads)
    scalp = set(sites.values())
    held = {
        lead.name: site
        for site, lead in holders.items()
        if site in scalp and not {lead.plus, lead.minus} <= _EARS
    }
    if beyond := [
        lead.name for lead in good if lead.plus not in paths or lead.minus not in paths
    ]:
        raise _BEYOND_BAD(names=beyond)
    stray = [one.name for one in everyone if one not in leads and one.plus not in _EARS]
    unused = [lead.name for lead in everyone if lead.name not in held]
    # What a channel of another name is referred to cannot be told.
    for name in names if root else ():
        if not lead_ends(name, sites) and parse_label(name, sites).ch_type == "eeg":
            stray.append(name)
            unused.append(name)
    is_star = all(lead.minus == root for lead in leads if lead.name in held)
    return Wiring(
        held,
        {name: paths[site] for name, site in held.items()},
        unused,
        stray,
        root if root in scalp - _EARS and not is_star else None,
    )


def _connected(leads: list[Lead]) -> list[Lead]:
    """Return the largest connected set, if all the other leads stand alone."""
    parts = [
        [lead for lead in leads if lead.plus in group]
        for group in join_groups(lead[1:] for lead in leads)
    ]
    parts.sort(key=len, reverse=True)
    chains = [part for part in parts if len({frozenset(one[1:]) for one in part}) > 1]
    if len(chains) == 1:
        return chains[0]
    listed = "; ".join(list_names((one.name for one in part), 4) for part in parts[:6])
    raise _UNCONNECTED(count=len(parts), sets=listed)


def _walk(
    root: str, good: list[Lead], leads: list[Lead]
) -> tuple[dict[str, dict[str, int]], dict[str, Lead]]:
    """Return the shortest path to each electrode, and the last lead on it."""
    paths: dict[str, dict[str, int]] = {root: {}}
    holders = {}
    # A bad lead may end a path, where it stays a bad channel, but carries none on.
    for usable in (good, leads):
        queue = deque(paths)
        while queue:
            here = queue.popleft()
            for lead in usable:
                there = lead.plus if lead.minus == here else lead.minus
                if here in lead[1:] and there not in paths:
                    sign = 1 if there == lead.plus else -1
                    paths[there] = paths[here] | {lead.name: sign}
                    holders[there] = lead
                    queue += [there] if usable is good else []
    return paths, holders
