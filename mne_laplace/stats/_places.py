"""The electrodes or the sources of a map: their names, positions and neighbours."""

from dataclasses import dataclass
from typing import Any

import mne
import numpy as np
from mne.io.constants import FIFF
from scipy import sparse
from scipy.spatial import KDTree

from .._core import Array, check_type
from ..electrodes import read_positions
from ..heads import MNI305_TO_152, TEMPLATE
from ..laplacian import info_at
from ..recordings import set_info
from ._maps import Axes

_TOUCHING = 1.8  # steps of a grid, which takes in the corners of a cube, as MNE does


@dataclass(frozen=True, eq=False)
class Places:
    """Electrodes with their ``info``, or the sources of a ``template`` within ``src``."""

    info: mne.Info | None
    template: Any
    src: mne.SourceSpaces | None = None
    to_mri: Array | None = None  # from the frame of src
    regions: list[str] | None = None  # of an atlas, for each source
    are_picked: bool = False  # a few electrodes, which make no map

    @classmethod
    def of(cls, axes: Axes, src: Any) -> "Places":
        """Return the places of some maps, given a source space or what holds one."""
        if src is None:
            return cls(axes.info, axes.template, are_picked=axes.are_picked)
        if axes.template is None:
            raise ValueError("src is for source estimates. Leave it out.")
        spaces = src["src"] if isinstance(src, dict) else src
        check_type("src", spaces, mne.SourceSpaces)
        vertices = axes.template.vertices
        if len(spaces) != len(vertices) or not all(
            np.isin(own, space["vertno"]).all() for own, space in zip(vertices, spaces)
        ):
            raise ValueError(
                "The estimates have sources that src lacks. Pass their own."
            )
        to_mri = None
        if spaces[0]["coord_frame"] == FIFF.FIFFV_COORD_MRI:
            to_mri = np.eye(4)
        elif isinstance(src, dict):
            to_mri = np.linalg.inv(src["mri_head_t"]["trans"])
        return cls(None, axes.template, spaces, to_mri)

    @property
    def names(self) -> list[str]:
        """The electrodes' names, or each source's index."""
        if self.info is not None:
            return list(self.info["ch_names"])
        return [f"source {index}" for index in range(len(self.template.data))]

    @property
    def is_region(self) -> bool:
        """Whether the only place is a region of the scalp, as for its energy."""
        return self.info is not None and self.info.get_channel_types() == ["misc"]

    def describe(self, index: int) -> str:
        """Name a place for a sentence or a figure."""
        if (points := self.mni152) is None:
            return self.names[index]
        text = "MNI ({:z.0f}, {:z.0f}, {:z.0f})".format(*points[index]).replace(
            "-", "−"
        )
        region = self.regions and self.regions[index]
        return f"{text} in {region}" if region else text

    @property
    def positions(self) -> Array | None:
        """Those of sources in the MRI frame, in m, if they are known."""
        if self.src is None or self.to_mri is None:
            return None
        points = [
            space["rr"][own] for space, own in zip(self.src, self.template.vertices)
        ]
        return mne.transforms.apply_trans(self.to_mri, np.vstack(points))

    @property
    def mni152(self) -> Array | None:
        """The same in MNI152 and in mm, for the template's sources."""
        if self.positions is None or self.template.subject != TEMPLATE:
            return None
        return mne.transforms.apply_trans(MNI305_TO_152, 1e3 * self.positions)

    def adjacency(self, given: Any) -> Any:
        """Return a sparse matrix that is not zero where two places touch."""
        count = len(self.names)
        if given is not None:
            if np.shape(given) != (count, count):
                raise ValueError(
                    f"adjacency must have the shape ({count}, {count}), for the places "
                    f"alone, got {np.shape(given)}."
                )
            return sparse.csr_array(given).astype(float)
        if self.info is not None:
            return self._triangulate(self.info)
        if self.src is None:
            raise ValueError(
                "Clusters of sources need to know which touch. Pass their source space, "
                "forward model or inverse operator as src."
            )
        vertices = self.template.vertices
        if self.src.kind == "discrete":
            points = np.vstack([one["rr"][own] for one, own in zip(self.src, vertices)])
            tree = KDTree(points)
            step = np.median(tree.query(points, 2)[0][:, 1])
            return tree.sparse_distance_matrix(tree, _TOUCHING * step).tocsr()
        used = np.concatenate(
            [np.isin(s["vertno"], own) for s, own in zip(self.src, vertices)]
        )
        adjacency = mne.spatial_src_adjacency(self.src, verbose="error").tocsr()
        return adjacency[used][:, used]

    @staticmethod
    def _triangulate(info: mne.Info) -> Any:
        if info["nchan"] < 4:
            return sparse.csr_array(np.ones((info["nchan"],) * 2))
        points = read_positions(info, info["ch_names"])
        # MNE triangulates only channels of the type eeg.
        plain = info_at(dict(zip(info["ch_names"], points)), info["sfreq"])
        set_info(plain, dig=info["dig"])
        with mne.use_log_level("error"):
            return mne.channels.find_ch_adjacency(plain, "eeg")[0].astype(float)
