"""From a recording as a device wrote it to one with names, types and positions."""

from collections.abc import Collection
from functools import lru_cache

import mne
import numpy as np
from mne.io.constants import FIFF
from mne.utils import logger

from .._core import (
    Array,
    Cause,
    FileName,
    Recording,
    Refusal,
    Verbose,
    list_names,
    phrase,
    verbose,
    warn,
)
from ..recordings import (
    StreamedRaw,
    become,
    check_recording,
    data_of,
    find_rows,
    names_of_type,
    set_info,
)
from ._builtin import (
    montages_of_size,
    positions_of,
    site_names,
    suggest_montages,
    template_montage,
    template_sites,
)
from ._labels import Label, is_lettered, parse_label, site_key
from ._leads import read_wiring
from ._montages import resolve_montage
from ._plausibility import check_orientation, infer_positions, is_partly_filled
from ._positions import (
    check_enough,
    check_potentials,
    electrode_names,
    locations,
    read_positions,
)
from ._rewire import rewire
from ._selection import set_types

_ORDER_WITHOUT_CAP = Refusal(
    "order-without-cap",
    "`by_order` needs the cap's name or position file as `montage`.",
)
_STRAY_LEADS = Cause(
    "stray-leads",
    "The leads {names} connect to no other, so they are set aside as misc.",
    "To keep them, use the referential recording.",
)
_PARTLY_FILLED = Cause(
    "cap-partly-filled",
    "The recording fills only {count} of the montage's {size} places, and leaves part of "
    "the head empty, so it may come from another cap with the same labels.",
    "Check `montage`.{hint}",
)
_UNPLACED = Cause(
    "unplaced-channels",
    "Could not place, so set to misc: {listed}.",
    "If they are scalp electrodes, pass a `montage` that has them.",
)
_OTHER_SIZE = Refusal(
    "cap-of-other-size",
    "`by_order` needs as many scalp channels as the montage has electrodes, got {count} "
    "and {size}. The last are {names}.",
    "Give any that are no part of the cap another type with `set_channel_types`.",
)
_SAME_SITE = Refusal(
    "same-site",
    "Channels {first!r} and {second!r} both name the site {site}, so they would be at "
    "the same position.",
    "Remove one with `drop_channels`.",
)
_AMBIGUOUS = Refusal(
    "ambiguous-cap",
    "The channels have no positions, and names such as {names:4} are not 10-05 sites, so "
    "the cap is ambiguous.",
    "Pass the cap's name or position file as `montage`.{fits}{hint}",
)
_OTHER_CAP = Refusal(
    "montage-lacks-channels",
    "The montage places only {count} of {size} EEG channels: it lacks {names:4}.",
    "Pass the cap's name or position file as `montage`.{fits}{hint}",
)


@verbose
def prepare_eeg(
    inst: Recording,
    montage: FileName | mne.channels.DigMontage = "auto",
    *,
    by_order: bool = False,
    copy: bool = True,
    verbose: Verbose = None,
) -> Recording:
    """Tidy the names, types and positions of a recording as it comes off a device.

    Labels such as ``"EEG FP1-Ref"``, ``"Cz.."`` and ``"T3"`` become ``"Fp1"``,
    ``"Cz"`` and ``"T7"``. EOG, ECG, EMG, trigger and other non-scalp channels get
    their type. An EEG channel that cannot be placed becomes ``misc``, with a
    warning. A reference that :func:`mne.add_reference_channels` restored is placed among
    the others by its name. No channel is removed.

    Samples change only where the labels show leads with different references, such as
    ``"Fp1-F7"``, or ``"C3-M2"`` and ``"C4-M1"`` with ``"M1-M2"``. Connected leads become
    the potentials of their electrodes, and if these are referred to a scalp electrode, a
    channel of zeros is added for it. Leads that are not needed become ``misc``.

    Parameters
    ----------
    inst : mne.io.Raw | mne.Epochs | mne.Evoked
        The recording. It need not be loaded.
    %(montage)s
    %(by_order)s
    %(copy)s
    %(verbose)s

    Returns
    -------
    inst : mne.io.Raw | mne.Epochs | mne.Evoked
        The recording with positions for all its EEG channels.

    Raises
    ------
    ValueError
        For a cap that its names do not identify, unconnected chains of leads, two
        channels at one position, flat positions, positions not in metres, or fewer than
        five electrodes.

    References
    ----------
    %(Kavanagh1972)s

    Examples
    --------
    >>> import mne
    >>> import mne_laplace as ml
    >>> info = mne.create_info(["EEG FP1-Ref", "Cz..", "T3", "T4", "O1"], 100.0, "eeg")
    >>> ml.prepare_eeg(mne.io.RawArray([[0.0]] * 5, info)).ch_names
    ['Fp1', 'Cz', 'T7', 'T8', 'O1']
    """
    check_recording(inst)
    check_potentials(inst.info)
    auto = isinstance(montage, str) and montage == "auto"
    if by_order and auto:
        raise _ORDER_WITHOUT_CAP()
    source = None if auto else resolve_montage(montage)
    sites = template_sites() if source is None else site_names(source)
    eeg = names_of_type(inst.info, "eeg")
    wiring = read_wiring(eeg, inst.info["bads"], template_sites() | sites)
    if wiring is None:
        return _prepare(inst, source, by_order, copy)
    prepared = _prepare(
        rewire(inst, wiring, template_sites() | sites), source, by_order
    )
    if wiring.unused:
        logger.info(f"Set aside as misc: the leads {list_names(wiring.unused)}")
    if wiring.stray:
        warn(_STRAY_LEADS(names=wiring.stray))
    if copy:
        return prepared
    # A Raw that is computed as it is read is of another class, unless it is loaded.
    become(
        inst, prepared.load_data() if isinstance(prepared, StreamedRaw) else prepared
    )
    return inst


def _prepare(
    inst: Recording,
    montage: mne.channels.DigMontage | None,
    by_order: bool,
    copy: bool = False,
) -> Recording:
    """Name, type and place channels that have one reference."""
    eeg = names_of_type(inst.info, "eeg")
    digitised = {
        name for name, xyz in zip(eeg, locations(inst.info, eeg)) if np.isfinite(xyz[0])
    }
    auto = montage is None
    source = template_montage() if montage is None else montage
    sites = template_sites() if auto else site_names(source)
    labels = {name: parse_label(name, sites) for name in eeg}
    scalp = {name: label for name, label in labels.items() if label.ch_type == "eeg"}
    named = {name: sites[lab.site] for name, lab in scalp.items() if lab.site in sites}

    keep_positions = auto and bool(digitised & set(scalp))
    inferred = _place_references(inst, scalp, digitised) if keep_positions else {}
    digitised |= set(inferred)
    if by_order:
        placed = _in_order(list(scalp), source.ch_names)
    elif keep_positions:
        rename = {} if _is_ambiguous(scalp) else named
        placed = {name: rename.get(name, name) for name in scalp if name in digitised}
    elif (
        _is_ambiguous(scalp)
        if auto
        else len(named) < min(len(scalp), len(source.ch_names)) / 2
    ):
        raise _unknown_cap(scalp, named, auto)
    else:
        placed = named
        if not auto and is_partly_filled(positions_of(source), set(named.values())):
            warn(
                _PARTLY_FILLED(
                    count=len(named), size=len(source.ch_names), hint=_order_hint(scalp)
                )
            )
    _check_distinct(placed, inst.ch_names)
    check_enough(list(placed))
    unplaced = [name for name in scalp if name not in placed]
    types = {name: lab.ch_type for name, lab in labels.items() if name not in scalp}

    # Work on the Info alone until every check has passed.
    info = inst.info.copy()
    for name, xyz in inferred.items():
        loc = info["chs"][info["ch_names"].index(name)]["loc"]
        loc[:] = np.r_[xyz, np.nan_to_num(loc[3:])]
    set_types(info, types | dict.fromkeys(unplaced, "misc"))
    renamed = {old: new for old, new in placed.items() if old != new}
    if renamed:  # MNE checks every channel even if there is nothing to do.
        mne.rename_channels(info, renamed)
    if not keep_positions:
        _set_positions(info, source)
    names = electrode_names(info)
    check_orientation(dict(zip(names, read_positions(info, names))))
    if unplaced:
        warn(_UNPLACED(names=unplaced, listed=", ".join(unplaced)))

    inst = inst.copy() if copy else inst
    if renamed:
        inst.rename_channels(renamed)  # annotations name channels too
    inst.info = info
    origin = "their own" if keep_positions else "10-05" if auto else "the montage's"
    logger.info(f"Placed {len(placed)} EEG channels at {origin} positions")
    _log_changes(renamed, types)
    return inst


def _place_references(
    inst: Recording, scalp: Collection[str], digitised: set[str]
) -> dict[str, Array]:
    """Return positions for the channels that were added to a recording as its reference."""
    missing = [name for name in scalp if name not in digitised]
    if missing and not inst.info["custom_ref_applied"] and inst.preload:
        rows = find_rows(inst.ch_names, missing)
        missing = [
            name
            for name, row in zip(missing, rows)
            if not data_of(inst)[..., row, :].any()
        ]
    elif not inst.info["custom_ref_applied"]:
        return {}
    known = [name for name in scalp if name in digitised]
    found = (
        infer_positions(dict(zip(known, locations(inst.info, known))), missing)
        if missing
        else {}
    )
    if found:
        logger.info(f"Placed {list_names(found)} among the other electrodes, by name")
    return found


def _in_order(names: list[str], sites: list[str]) -> dict[str, str]:
    if len(names) != len(sites):
        raise _OTHER_SIZE(count=len(names), size=len(sites), names=names[-4:])
    return dict(zip(names, sites))


def _order_hint(scalp: Collection[str]) -> str:
    if not (caps := montages_of_size(len(scalp))):
        return ""
    return phrase(
        " If the labels only count the channels, pass `by_order=True` and a cap of that "
        "size ({caps}), but only if it is the cap that was worn.",
        caps=caps,
    )


def _is_ambiguous(scalp: dict[str, Label]) -> bool:
    """Say whether names that look like 10-20 sites may be something else."""
    known = [lab.site for lab in scalp.values() if lab.site in template_sites()]
    strangers = sum(is_lettered(lab.site) for lab in scalp.values()) - sum(
        is_lettered(site) for site in known
    )
    certain = sum(not is_lettered(site) for site in known)
    return len(known) < len(scalp) / 2 or (strangers > 0 and strangers >= certain)


def _unknown_cap(
    scalp: dict[str, Label], named: dict[str, str], auto: bool
) -> Exception:
    keys = {label.site for label in scalp.values()}
    fits = []
    for name in suggest_montages(keys):
        cap = positions_of(resolve_montage(name))
        if not is_partly_filled(cap, [one for one in cap if site_key(one) in keys]):
            fits.append(name)
    hint = f" Built-in montages with these names: {list_names(fits)}." if fits else ""
    return (_AMBIGUOUS if auto else _OTHER_CAP)(
        names=[name for name in scalp if name not in named],
        count=len(named),
        size=len(scalp),
        fits=hint,
        hint=_order_hint(scalp),
    )


def _check_distinct(placed: dict[str, str], ch_names: list[str]) -> None:
    owner = {name: name for name in ch_names if name not in placed}
    for old, new in placed.items():
        if owner.setdefault(new, old) != old:
            raise _SAME_SITE(first=owner[new], second=old, site=new)


def _set_positions(info: mne.Info, montage: mne.channels.DigMontage) -> None:
    """Set a montage, keeping the head shape and MEG coils that it would erase."""
    kept_kinds = (FIFF.FIFFV_POINT_HPI, FIFF.FIFFV_POINT_EXTRA)
    kept = [point for point in info["dig"] or [] if point["kind"] in kept_kinds]
    names = tuple(names_of_type(info, "eeg"))
    is_template = montage is template_montage()
    eeg = _on_template(names).copy() if is_template else _on_montage(names, montage)
    rows = find_rows(info["ch_names"], names)
    for row, placed in zip(rows, eeg["chs"]):
        info["chs"][row].update(loc=placed["loc"], coord_frame=placed["coord_frame"])
    set_info(info, dig=[*eeg["dig"], *kept])


@lru_cache(maxsize=16)  # The files of a study have the same channels.
def _on_template(names: tuple[str, ...]) -> mne.Info:
    return _on_montage(names, template_montage())


def _on_montage(names: tuple[str, ...], montage: mne.channels.DigMontage) -> mne.Info:
    """Return an Info that has only these electrodes, in their order."""
    # To MNE these two names mean the place of the reference, and never a channel.
    aliases = {name: f"{name} as EEG" for name in names if name in ("REF", "EEG000")}
    if aliases:
        montage = montage.copy()
        montage.rename_channels(aliases)
    info = mne.create_info([aliases.get(name, name) for name in names], 1.0, "eeg")
    return info.set_montage(montage)


def _log_changes(renamed: dict[str, str], types: dict[str, str]) -> None:
    if renamed:
        pairs = ", ".join(f"{old} -> {new}" for old, new in renamed.items())
        logger.info(f"Renamed: {pairs}")
    if types:
        pairs = ", ".join(f"{name} ({ch_type})" for name, ch_type in types.items())
        logger.info(f"Not scalp EEG: {pairs}")
