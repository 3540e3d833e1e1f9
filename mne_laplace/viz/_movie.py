"""A movie of potential and Laplacian maps."""

from collections.abc import Sequence
from typing import Any

import mne
import numpy as np

from .._core import (
    BAD_VALUE,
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
from ._figures import literal
from ._maps import N_BANDS, ScalpMap, add_row_bar, new_map_rows, pixel_directions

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
    """Save a GIF of potential and Laplacian maps over time.

    Kavanagh (1972, chapter II) made such a movie of the potential alone. Conditions stand
    side by side. Colours and contours keep one scale through all frames and conditions.
    Potentials are in the average reference.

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
        raise BAD_VALUE(name="fname", rule="end in .gif", got=repr(str(fname)))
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
        first.save(
            draft,
            save_all=True,
            append_images=rest,
            duration=duration,
            loop=0,
            optimize=False,
        )


def _evaluate(evoked: mne.Evoked, laplacian: Laplacian) -> tuple[Array, Array]:
    """Return both kinds of map (2, n_pixels, n_frames), and the electrodes' directions."""
    if laplacian.sphere is None:
        raise no_surface(laplacian, "A movie")
    center = np.array(laplacian.sphere[:3])
    radius = laplacian.sphere[3]
    laplacian = laplacian.adapt(evoked.info)
    electrodes = locations(evoked.info, laplacian.ch_names)
    pixels = center + radius * pixel_directions()
    volts = laplacian.evaluate(evoked, np.r_[pixels, electrodes], "potential")
    potential = volts[: len(pixels)] - volts[len(pixels) :].mean(axis=0)
    maps = [1e6 * potential, 1e3 * laplacian.evaluate(evoked, pixels)]
    return np.array(maps), electrodes - center


def _draw_frames(
    conditions: list[mne.Evoked], laplacian: Laplacian, samples: Array
) -> list[Any]:
    import matplotlib.pyplot as plt
    from matplotlib.backends.backend_agg import FigureCanvasAgg
    from PIL import Image

    stills = [mne.EvokedArray(one.data[:, samples], one.info) for one in conditions]
    maps, electrodes = zip(*(_evaluate(one, laplacian) for one in stills))
    values = np.stack(maps, axis=1)
    figure, axes = new_map_rows(len(conditions), top=0.87, dpi=95)
    plt.close(figure)
    canvas = FigureCanvasAgg(figure)
    heads = []
    for row, limit, label in zip(axes, np.abs(values).max(axis=(1, 2, 3)), _LABELS):
        limits = (-limit, limit) if limit else (-1, 1)
        heads += [
            ScalpMap(one, dots, limits, "RdBu_r") for one, dots in zip(row, electrodes)
        ]
        add_row_bar(row, heads[-1].image, label)
    for one, evoked in zip(axes[0], conditions):
        one.set_title(literal((evoked.comment or "")[:24]), size=10)
    clock = figure.suptitle("0 ms", alpha=0)
    for head in heads:
        head.image.set_visible(False)
    # All that stays the same is drawn once, and the maps are painted into copies of it.
    canvas.draw()
    empty = canvas.copy_from_bbox(figure.bbox)
    painters = [_Painter(head, np.shape(canvas.buffer_rgba())[0]) for head in heads]
    clock.set_alpha(1)
    frames = []
    for frame, sample in enumerate(samples):
        canvas.restore_region(empty)
        clock.set_text(f"{1e3 * conditions[0].times[sample]:z.0f} ms")
        figure.draw_artist(clock)
        pixels = np.array(canvas.buffer_rgba())
        for painter, one in zip(painters, values[..., frame].reshape(len(heads), -1)):
            painter.paint(pixels[..., :3], one)
        frames.append(Image.fromarray(pixels).convert("RGB"))
    # One palette for all frames keeps the colours from flickering.
    shades = np.r_[
        plt.get_cmap("RdBu_r")(np.linspace(0, 1, 200)),
        plt.get_cmap("gray")(np.linspace(0, 1, 24)),
    ]
    palette = Image.new("P", (1, 1))
    palette.putpalette((255 * shades[:, :3]).round().astype(np.uint8).tobytes())
    return [one.quantize(palette=palette, dither=Image.Dither.NONE) for one in frames]


class _Painter:
    """Paints a map and its contours under the lines of a head that is already drawn."""

    def __init__(self, head: ScalpMap, height: int) -> None:
        (left, bottom), (right, top) = head.image.axes.transData.transform(
            [(-1, -1), (1, 1)]
        )
        rows = np.arange(round(height - top), round(height - bottom))
        columns = np.arange(round(left), round(right))
        self._box = slice(rows[0], rows[-1] + 1), slice(columns[0], columns[-1] + 1)
        y = 2 * (height - rows - 0.5 - bottom) / (top - bottom) - 1
        x = 2 * (columns + 0.5 - left) / (right - left) - 1
        self._outside = np.hypot(x, y[:, None]) > 1
        steps = np.linspace(-1, 1, len(head.image.get_array()))
        # Bilinear interpolation is one matrix for each axis.
        self._down, self._across = (
            np.maximum(1 - np.abs(one[:, None] - steps) / (steps[1] - steps[0]), 0)
            for one in (y, x)
        )
        self._limits = head.image.get_clim()
        self._colors = head.image.cmap(np.linspace(0, 1, 256))[:, :3].astype(np.float32)

    def paint(self, pixels: Array, values: Array) -> None:
        """Tint the head's part of an RGB picture by values at `pixel_directions`."""
        low, high = self._limits
        image = values.reshape(self._down.shape[1], -1)
        share = (self._down @ image @ self._across.T - low) / (high - low)
        share = share.astype(np.float32)
        levels = N_BANDS * share
        down, across = np.gradient(levels)
        slope = np.sqrt(down**2 + across**2) + 1e-9
        # The distance to the nearest contour, in pixels.
        to_contour = np.abs(levels - levels.round().clip(1, N_BANDS - 1)) / slope
        light = np.minimum(0.4 + 0.7 * to_contour, 1)
        shades = (255 * share).clip(0, 255).astype(np.uint8)
        tint = self._colors.take(shades, axis=0) * light[..., None]
        tint[self._outside] = 1
        pixels[self._box] = pixels[self._box] * tint
