"""What the results for all the effects of a design share."""

from collections.abc import Mapping
from typing import Any, Generic, TypeVar

from .._core import list_names, make_data_frame, one_line, rows_of
from ._influence import Influence

Result = TypeVar("Result")


class Effects(dict[str, Result], Generic[Result]):
    """A dict with a result for each effect, whose factors may be named in any order."""

    design: str = ""
    _influences: Mapping[str, Influence] = {}

    def __missing__(self, key: str) -> Result:
        for name, test in self.items():
            if sorted(name.split(":")) == sorted(str(key).split(":")):
                return test
        raise KeyError(f"There is no effect {key!r}, only {list_names(self, 32)}.")

    def __repr__(self) -> str:
        least = (
            f"{name} {getattr(one, 'p_corrected').min():.3g}"  # noqa: B009
            for name, one in self.items()
        )
        design = f" | {one_line(self.design)}" if self.design else ""
        return (
            f"<{type(self).__name__} | least corrected p: {', '.join(least)}{design}>"
        )

    def influence(self) -> Any:
        """Return what each subject, or each trial, does to each effect.

        Returns
        -------
        table : pandas.DataFrame
            A row for each ``effect`` and ``subject``. ``score`` is the subject's own
            contrast at the effect's peak, measured along the map that the others give.
            ``noise`` is the power of its deviation from its group, over the whole data,
            as a multiple of the median, or of its group's if that is noisier.
            ``influence`` is the share by which F at the peak changes without it.
        """
        if not self._influences:
            raise ValueError("Only the effects of a design have a table of influence.")
        rows = influence_rows(self)
        return make_data_frame({key: [row[key] for row in rows] for key in rows[0]})


def influence_rows(effects: Effects[Any]) -> list[dict[str, Any]]:
    """Return the rows of `Effects.influence`, which need no pandas."""
    return rows_of(
        {"effect": [name] * len(one.subjects), **one.columns()}
        for name, one in effects._influences.items()
    )


def adopt(effects: Any, source: Effects[Any]) -> Any:
    """Give an empty dict of effects all that another one holds."""
    effects.update(source)
    vars(effects).update(vars(source))
    return effects
