"""What a comparison warns of: each cause once, and a fault only where it matters."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import compress
from typing import Any

import numpy as np

from .._core import Array, Cause, Refusal, list_names, phrase, warn
from ..recordings import find_rows
from ..screening import SUSPECT_ELECTRODES, notch_advice
from ..stats import EffectMaps, follows_design, inputs_of, shown_unit
from ._maps import SubjectMaps
from ._rules import Effect, Uneven
from ._steps import SubjectSteps

_MOST_NAMED = 8  # subjects

_CUT_UNEQUALLY = Refusal(
    "subjects-cut-unequally",
    "Subjects {subjects} were cut into other trials than subject {first}, and that alone "
    "would make an effect.",
    "Pass a `window`.",
)
_UNEVEN_BADS = Cause(
    "bads-follow-design",
    "Electrodes {names} are bad more often in some groups, or along a covariate. That "
    "alone would make an effect, so they are estimated from the others in all subjects.",
    "Report that, and do not rest a result on these electrodes.",
)
_UNEVEN_SMOOTHING = Cause(
    "smoothing-follows-design",
    "The smoothing differs between the groups, or along a covariate, and that alone can "
    "make an effect.",
    "Give all subjects one, with a spline and `pooled=True`.",
)
_UNEVEN_HEADS = Cause(
    "head-size-follows-design",
    "The size of the head differs between the groups, or along a covariate. The CSD falls "
    "with its square, so that alone can make an effect.",
    "To compare the potentials' shapes alone, pass a `montage` for all.",
)
_UNEVEN_BLOCKS = Cause(
    "block-length-follows-design",
    "The events last from {least:g} to {most:g} s, and longer in some groups or along a "
    "covariate. Their power is that of different times, which alone can make an effect.",
    "Pass a `window`.",
)


def check_cut_alike(steps: Mapping[str, SubjectSteps]) -> None:
    """Refuse subjects whose trials span other times than those of the first."""
    name, first = next(iter(steps.items()))
    others = [
        subject
        for subject, own in steps.items()
        if own.segments != first.segments
        or not np.allclose(own.window, first.window, rtol=0, atol=0.5 / first.sfreq)
    ]
    if others:
        raise _CUT_UNEQUALLY(subjects=others, first=name)


def uneven_bads(steps: Sequence[SubjectSteps], model: Array) -> list[str]:
    """Return the electrodes whose being bad follows the design, and say so."""
    names = sorted({name for one in steps for name in one.bads})
    lacks = np.array([np.isin(names, one.bads) for one in steps])
    if uneven := list(compress(names, follows_design(lacks, model))):
        warn(_UNEVEN_BADS(names=uneven))
    return uneven


def warn_of_uneven_treatment(
    subjects: Sequence[SubjectMaps], model: Array, has_one_smoothing: bool
) -> None:
    """Warn if the smoothing, the heads or the blocks differ between the groups."""

    def follows(values: list[Any], least: float) -> bool:
        column = np.array([[one or 0] for one in values])
        differs = np.ptp(column) > least * column.max()
        return bool(differs and follows_design(column, model, Uneven.LEVEL))

    if not has_one_smoothing and follows([one.df for one in subjects], Uneven.DF):
        warn(_UNEVEN_SMOOTHING())
    if follows([one.steps.radius for one in subjects], Uneven.RADIUS):
        warn(_UNEVEN_HEADS())
    lengths = [one.steps.block_length or 0 for one in subjects]
    if follows(lengths, Uneven.BLOCK):
        warn(_UNEVEN_BLOCKS(least=min(lengths), most=max(lengths)))


def warn_of_faults(subjects: Mapping[str, SubjectMaps], maps: EffectMaps) -> None:
    """Name the bad electrodes that move an effect, or spoil a subject's own maps."""
    changes = {name: one.change or 0 for name, one in subjects.items()}
    if not any(changes.values()):
        return
    shift, errors, unit = _largest_shift(list(subjects.values()), maps)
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
        f"({_describe_faults(subjects[name].steps.suspects)})"
        for name in named[:_MOST_NAMED]
    ]
    if len(named) > _MOST_NAMED:
        listed.append(f"and {len(named) - _MOST_NAMED} more in the table of subjects")
    effect = phrase(
        "They change the CSD around them. Repairing all would move an effect by up to "
        "{shift:.2g} {unit}, and by up to {errors:.2g} standard errors.",
        shift=shift,
        unit=unit,
        errors=errors,
    )
    noisy = [name for k in named for name in subjects[k].steps.line_noise]
    listing = ", ".join(listed)
    warn(SUSPECT_ELECTRODES(listed=listing, effect=effect, notch=notch_advice(noisy)))


def _describe_faults(reasons: Mapping[str, str]) -> str:
    kinds = sorted(set(reasons.values()))
    groups = ([name for name in reasons if reasons[name] == kind] for kind in kinds)
    return "; ".join(f"{k}: {list_names(own, 3)}" for k, own in zip(kinds, groups))


def _largest_shift(
    subjects: Sequence[SubjectMaps], maps: EffectMaps
) -> tuple[float, float, str]:
    """Return the most that repairs change an effect: in a unit, and in standard errors."""
    first = next(iter(maps.values()))
    names = first.ch_names or []
    moves = np.concatenate(
        [one.moves[:, find_rows(one.names, names)] for one in subjects]
    )
    _, factor, unit = shown_unit(first.unit)
    shift = errors = 0.0
    for result in maps.values():
        inputs = inputs_of(result)
        moved = moves[inputs.design.rows].reshape(inputs.values.shape)
        repaired = replace(inputs, values=inputs.values + moved).size().estimate
        change = np.abs(repaired - result.estimate.ravel())
        root = np.sqrt(result.statistic) if result.df_effect > 1 else result.statistic
        size = np.abs(result.estimate)
        # Where equal data cancel, there is neither an effect nor an error.
        is_tested = np.isfinite(root) & (size > 0)
        precision = np.divide(np.abs(root), size, out=0 * size, where=is_tested)
        shift = max(shift, factor * change.max())
        errors = max(errors, (change * precision.ravel()).max())
    return shift, errors, unit
