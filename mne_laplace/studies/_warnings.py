"""What a comparison warns of: each cause once, and a fault only where it matters."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import compress
from typing import Any

import numpy as np

from .._core import Array, list_names, warn
from ..screening import SUSPECTS, notch_advice
from ..stats import EffectMaps, follows_design, inputs_of, shown_unit
from ._rules import Effect
from ._subject import Outcome

_MOST_NAMED = 8  # subjects


def warn_of_faults(outcomes: Mapping[str, Outcome], maps: EffectMaps) -> None:
    """Name the bad electrodes that move an effect, or spoil a subject's own maps."""
    changes = {k: one.header["fault_change"] or 0 for k, one in outcomes.items()}
    if not any(changes.values()):
        return
    shift, errors, unit = _largest_shift(list(outcomes.values()), maps)
    least = (
        Effect.GROSS
        if errors < Effect.LEAST_SHIFT
        else min(Effect.NOTICEABLE, max(changes.values()))
    )
    named = sorted(
        (k for k in changes if changes[k] >= least), key=lambda k: -changes[k]
    )
    if not named:
        return
    listed = [
        f"subject {name} by {changes[name]:.1f} dB "
        f"({_describe_faults(outcomes[name].header['suspects'])})"
        for name in named[:_MOST_NAMED]
    ]
    if len(named) > _MOST_NAMED:
        listed.append(f"and {len(named) - _MOST_NAMED} more in the table of subjects")
    mains = [name for k in named for name in outcomes[k].header["mains"]]
    warn(
        f"{SUSPECTS}, and change the CSD around them: {', '.join(listed)}. Repairing all "
        f"would move an effect by up to {shift:.2g} {unit}, and by up to {errors:.2f} "
        f"standard errors. Pass faults='find', or name them in the design's column "
        f"bads.{notch_advice(mains)}"
    )


def _describe_faults(reasons: Mapping[str, str]) -> str:
    kinds = sorted(set(reasons.values()))
    groups = ([name for name in reasons if reasons[name] == kind] for kind in kinds)
    return "; ".join(f"{k}: {list_names(own, 3)}" for k, own in zip(kinds, groups))


def _largest_shift(
    outcomes: Sequence[Outcome], maps: EffectMaps
) -> tuple[float, float, str]:
    """Return the most that repairs change an effect: in a unit, and in standard errors."""
    first = next(iter(maps.values()))
    moves = np.concatenate([_moves_of(one, first.ch_names or []) for one in outcomes])
    _, factor, unit = shown_unit(first.unit)
    shift = errors = 0.0
    for result in maps.values():
        inputs = inputs_of(result)
        moved = moves[inputs.design.rows].reshape(inputs.values.shape)
        repaired = replace(inputs, values=inputs.values + moved).size().estimate
        change = np.abs(repaired - result.estimate.ravel())
        root = np.sqrt(result.statistic) if result.df_effect > 1 else result.statistic
        precision = np.abs(root) / np.maximum(np.abs(result.estimate), 1e-300)
        shift = max(shift, factor * change.max())
        errors = max(errors, (change * precision.ravel()).max())
    return shift, errors, unit


def _moves_of(outcome: Outcome, names: Sequence[str]) -> Array:
    """Return what repairs would add to a subject's tested values, in the group's order."""
    rows = [outcome.header["ch_names"].index(name) for name in names]
    return outcome.arrays["moves"][:, rows]


def warn_of_uneven_treatment(headers: list[Any], model: Any) -> None:
    """Warn if the smoothing, the heads or the bad electrodes differ between the groups."""

    def follows(key: str, least: float) -> bool:
        values = np.array([[one[key] or 0] for one in headers])
        differs = np.ptp(values) > least * values.max()
        return bool(differs and follows_design(values, model, 0.01))

    if follows("df", 1e-3):
        warn(
            "The smoothing differs between the groups, or along a covariate, and "
            "that alone can make an effect. Give all subjects the same df=."
        )
    if follows("radius", 0.01):  # which changes the power of the CSD by 0.17 dB
        warn(
            "The size of the head differs between the groups, or along a covariate. The "
            "CSD falls with its square, so that alone can make an effect. To compare the "
            "potentials' shapes alone, pass a montage for all."
        )
    names = sorted({name for one in headers for name in one["bads"]})
    lacks = np.array([np.isin(names, one["bads"]) for one in headers])
    if uneven := list(compress(names, follows_design(lacks, model))):
        warn(
            f"Electrodes {list_names(uneven)} are bad more often in some groups, and that "
            "alone can make an effect. Leave them out for all, with mark_bad."
        )
