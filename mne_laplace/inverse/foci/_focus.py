"""The result of a search for foci."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from ..._core import Array, FileName, fill_doc, make_data_frame
from ...heads import Anatomy, anatomy_columns


@dataclass(frozen=True, eq=False, repr=False)
class Focus:
    """The result of :func:`locate_focus`: a row for each focus.

    A flat sample has no focus. Its index is −1, and the rest NaN.

    Attributes
    ----------
    times : ndarray, shape (n,)
        In seconds. For a window, its middle.
    index : ndarray, shape (n,)
        The row of the focus in a source estimate.
    pos, pos_mri : ndarray, shape (n, 3)
        In head coordinates and in FreeSurfer's surface RAS, in metres. The template's
        surface RAS is MNI305.
    radius : ndarray, shape (n,)
        The distance from each focus, in metres, that holds its source in 90 % of cases.
        It allows for the noise, for what is known of the head and the cap, and for further
        sources that the data show beside the foci that were asked for.
    axis_radii : ndarray, shape (n, 3)
        The same along x, y and z of ``pos_mri``, each taken by itself.
    notes : list of str
        Why each focus may be no cortical source, such as ``"below the cerebrum"``, or "".
    explained : ndarray, shape (n,)
        The share of the whitened data's power that each focus explains, from 0 to 1. What
        several explain in common is divided fairly among them, so the shares add up to
        what they explain together. When that is low, so few sources are a poor model.
    time_courses : ndarray, shape (n, n_times) | None
        For a window, the field of each focus in its main orientation, over all of the
        Evoked. It is a root mean square over the sensors, in standard deviations of the
        operator's noise, and is positive at its peak in the window.
    course_times : ndarray, shape (n_times,) | None
        The times of ``time_courses``.
    subject : str | None
        Whose head it is: ``"fsaverage"`` for the template.
    to_scanner : ndarray, shape (4, 4) | None
        The affine from ``pos_mri`` to the scanner's frame in millimetres, if the source
        space was set up with an MRI.
    """

    times: Array
    index: Array
    pos: Array
    pos_mri: Array
    explained: Array
    time_courses: Array | None = None
    course_times: Array | None = None
    subject: str | None = None
    radius: Array | None = None
    to_scanner: Array | None = None
    axis_radii: Array | None = None
    notes: list[str] | None = None

    def __repr__(self) -> str:
        if np.isnan(self.explained).all():
            return "<Focus | none>"
        best = np.nanargmax(self.explained)
        location = ", ".join(f"{1e3 * value:z.0f}" for value in self.pos[best])
        within = "" if self.radius is None else f" ± {1e3 * self.radius[best]:.0f}"
        return (
            f"<Focus | {len(self.times)} found, the best at ({location}){within} mm and "
            f"{self.times[best]:.3f} s explains {self.explained[best]:.1%}>"
        )

    @fill_doc
    def to_data_frame(
        self,
        *,
        subject: str | None = None,
        subjects_dir: FileName | None = None,
        atlas: Any = None,
        atlas_frame: str = "auto",
    ) -> Any:
        """Return the foci as a table.

        Parameters
        ----------
        %(subject_anatomy)s
        %(subjects_dir)s
        %(atlas)s

        Returns
        -------
        table : pandas.DataFrame
            ``time``, ``index``, ``x``, ``y``, ``z``, ``mri_x``, ``mri_y``, ``mri_z``,
            ``explained``, ``radius``, ``radius_x`` to ``radius_z`` and ``note``, with
            lengths in metres. Then, in millimetres and
            where they are known, ``mni305_x`` to ``mni152_z`` and ``scanner_x`` to
            ``scanner_z``. An atlas adds the nearest ``region`` within 7 mm.
        """
        columns = {"time": self.times, "index": self.index}
        for prefix, points in (("", self.pos), ("mri_", self.pos_mri)):
            columns |= {prefix + axis: values for axis, values in zip("xyz", points.T)}
        columns["explained"] = self.explained
        head = Anatomy(self.subject, self.to_scanner)
        columns |= anatomy_columns(
            self.pos_mri, head, subject, subjects_dir, atlas, atlas_frame
        )
        if self.radius is not None:
            columns["radius"] = self.radius
        return make_data_frame(columns | doubt_columns(self, 1))

    @fill_doc
    def plot(self, *, show: bool = True) -> Any:
        """Plot the time courses, or else the position and its share over time.

        Parameters
        ----------
        %(show)s

        Returns
        -------
        figure : matplotlib.figure.Figure
            The figure.
        """
        from ...viz._results import plot_focus

        return plot_focus(self, show)


def doubt_columns(focus: Focus, unit: float) -> dict[str, Any]:
    """Return the radii along the axes, multiplied by ``unit``, and the notes."""
    if focus.axis_radii is None:
        return {}
    radii = zip(("radius_x", "radius_y", "radius_z"), unit * focus.axis_radii.T)
    return {**dict(radii), "note": focus.notes}
