"""What an operator is and does to each channel, as the rows of tables."""

from collections.abc import Iterable

import mne

from ..recordings import names_of_type
from ..screening import describe_reasons
from ._operator import Laplacian, repairs_in
from ._paragraph import at_floor


def summary_rows(
    laplacian: Laplacian, suspects: dict[str, str]
) -> list[tuple[str, str]]:
    """Return the method, the bad electrodes, the repairs and the smoothing, with titles."""
    rows = [
        ("Method", laplacian.method),
        ("Channels", f"{len(laplacian.ch_names)} in, {len(laplacian.out_names)} out"),
        (
            "Output",
            f"−∇²V in {laplacian.units.replace('2', '²')}, positive over a source",
        ),
    ]
    for title, used in (
        ("Look bad, but are used", True),
        ("Found bad, and left out", False),
    ):
        if some := {
            k: why for k, why in suspects.items() if (k in laplacian.ch_names) == used
        }:
            rows.append((title, describe_reasons(some)))
    titles = {
        "bridges": "Bridged, and merged",
        "swaps": "Swapped, and put back",
        "spans": "Estimated for a while",
    }
    rows += [(titles[k], text) for k, text in repairs_in(laplacian).describe().items()]
    if laplacian.sphere is not None:
        x, y, z, radius = (f"{1e3 * value:z.1f}" for value in laplacian.sphere)
        chosen = ", chosen by GCV" if laplacian.gcv else ""
        if at_floor(laplacian):
            chosen = ", the least that is allowed; GCV chose fewer"
        amount = (
            "" if laplacian.lambda2 is None else f"lambda2 {laplacian.lambda2:.3g}, "
        )
        rows.append(("Smoothing", f"{amount}df {laplacian.df:.2f}{chosen}"))
        rows.append(("Sphere", f"radius {radius} mm, centre ({x}, {y}, {z}) mm"))
    return rows


def channel_rows(
    laplacian: Laplacian, info: mne.Info, original: mne.Info
) -> Iterable[tuple[str, ...]]:
    """Yield each channel's name and type in the file and now, and its role."""
    # Leads that were turned into potentials may have gained their reference.
    if info["nchan"] - original["nchan"] not in (0, 1):
        raise ValueError(
            "original must have the same channels as inst, in the same order."
        )
    before, after = (
        zip(one["ch_names"], one.get_channel_types()) for one in (original, info)
    )
    meg = names_of_type(info, "mag", "grad", "ref_meg")
    for old, (name, ch_type) in zip([*before, ("", "")], after):
        if name in laplacian.out_names:
            role = "used" if name in laplacian.ch_names else "bad: estimated"
        elif ch_type == "eeg":
            role = (
                "used, but has no output" if name in laplacian.ch_names else "dropped"
            )
        else:
            role = "passed through"
        if name not in meg:
            yield *old, name, ch_type, role
    if meg:
        yield f"{len(meg)} MEG channels", "", "", "", "passed through"
