"""Kavanagh's movie of equipotential and Laplacian maps."""

from collections.abc import Sequence
from typing import Any

import mne
import numpy as np

from .._core import (
    Array,
    FileName,
    Verbose,
    atomic_path,
    check_number,
    check_time,
    check_type,
    verbose,
)
from ..electrodes import locations
from ..laplacian import Laplacian, make_spline_laplacian, no_surface
from ..recordings import as_recordings, check_same_times
from ._figures import literal, new_figure
from ._maps import ScalpMap, pixel_directions

_LABELS = ("Potential (µV)", "−Laplacian (mV/m²)")


@verbose
def write_movie(
    fname: FileName,
    evokeds: mne.Evoked | Sequence[mne.Evoked],
    laplacian: Laplacian | None = None,
    *,
    times: Any = None,
    fps: float = 8,
    overwrite: bool = False,
    verbose: Verbose = None,
) -> None:
    """Save a GIF of potential and Laplacian maps over time (Kavanagh, 1972, chapter II).

    Conditions stand side by side. Colours and contours keep one scale through all
    frames and conditions. Potentials are in the average reference.

    Parameters
    ----------
    fname : path-like
        The name, ending in ``.gif``.
    evokeds : mne.Evoked | list of mne.Evoked
        The potentials of each condition, with the same channels and times.
    laplacian : Laplacian | None
        The spline that the maps are drawn from. By default one is fitted to all.
    times : array-like | None
        Those of the frames, in seconds. By default, at most 50 in equal steps.
    fps : float
        Frames per second.
    %(overwrite)s
    %(verbose)s
    """
    if not str(fname).lower().endswith(".gif"):
        raise ValueError(f"fname must end in .gif, got {str(fname)!r}.")
    conditions = as_recordings(evokeds, "evokeds")
    for evoked in conditions:
        check_type("evokeds", evoked, mne.Evoked)
    check_same_times(conditions)
    duration = 1000 / check_number("fps", fps, 0.1, 50)
    clock = conditions[0].times
    samples = np.arange(0, len(clock), -(-len(clock) // 50))
    if times is not None:
        samples = np.array(
            [check_time(one, clock, "times") for one in np.atleast_1d(times)]
        )
        check_number("The number of times", len(samples), 1)
    with atomic_path(fname, overwrite) as draft:
        laplacian = (
            make_spline_laplacian(conditions) if laplacian is None else laplacian
        )
        check_type("laplacian", laplacian, Laplacian)
        first, *rest = _draw_frames(conditions, laplacian, samples)
        first.save(draft, save_all=True, append_images=rest, duration=duration, loop=0)


def _evaluate(
    evoked: mne.Evoked, laplacian: Laplacian, samples: Array
) -> tuple[Array, Array]:
    """Return both kinds of map (2, n_pixels, n_frames), and the electrodes' directions."""
    if laplacian.sphere is None:
        raise no_surface(laplacian, "A movie")
    center = np.array(laplacian.sphere[:3])
    radius = laplacian.sphere[3]
    frames = mne.EvokedArray(evoked.data[:, samples], evoked.info)
    laplacian = laplacian.adapt(evoked.info)
    electrodes = locations(evoked.info, laplacian.ch_names)
    pixels = center + radius * pixel_directions()
    reference = laplacian.evaluate(frames, electrodes, "potential").mean(axis=0)
    potential = laplacian.evaluate(frames, pixels, "potential") - reference
    return np.array(
        [1e6 * potential, 1e3 * laplacian.evaluate(frames, pixels)]
    ), electrodes - center


def _draw_frames(
    conditions: list[mne.Evoked], laplacian: Laplacian, samples: Array
) -> list[Any]:
    import matplotlib.pyplot as plt
    from matplotlib.backends.backend_agg import FigureCanvasAgg
    from PIL import Image

    maps, electrodes = zip(*(_evaluate(one, laplacian, samples) for one in conditions))
    values = np.stack(maps, axis=1)
    figure, axes = new_figure(
        2, len(conditions), (1.1 + 1.9 * len(conditions), 4.3), dpi=90
    )
    plt.close(figure)
    canvas = FigureCanvasAgg(figure)
    heads = []
    for row, limit, label in zip(axes, np.abs(values).max(axis=(1, 2, 3)), _LABELS):
        limits = (-limit, limit) if limit else (-1, 1)
        heads += [
            ScalpMap(one, dots, limits, "RdBu_r") for one, dots in zip(row, electrodes)
        ]
        figure.colorbar(heads[-1].image, ax=row, label=label, shrink=0.85, aspect=12)
    for one, evoked in zip(axes[0], conditions):
        one.set_title(literal((evoked.comment or "")[:24]), size=10)
    clock = figure.suptitle("0 ms")
    frames = []
    canvas.draw()
    figure.set_layout_engine("none")  # or the maps would jitter with the clock's width
    for frame, sample in enumerate(samples):
        clock.set_text(f"{1e3 * conditions[0].times[sample]:z.0f} ms")
        for head, one in zip(heads, values[..., frame].reshape(len(heads), -1)):
            head.draw(one)
        canvas.draw()
        frames.append(Image.fromarray(np.array(canvas.buffer_rgba())[..., :3]))
    # One palette for all frames keeps the colours from flickering.
    shades = np.r_[
        plt.get_cmap("RdBu_r")(np.linspace(0, 1, 200)),
        plt.get_cmap("gray")(np.linspace(0, 1, 24)),
    ]
    palette = Image.new("P", (1, 1))
    palette.putpalette((255 * shades[:, :3]).round().astype(np.uint8).tobytes())
    return [one.quantize(palette=palette, dither=Image.Dither.NONE) for one in frames]
