"""Turning a figure into the files of a page and of a paper."""

import io
import struct
import zlib
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

_PRINT_DPI = 300  # as journals ask
_SCREEN_DPI = 100


class Picture(NamedTuple):
    """A PNG for a page with its width there, and the files for print by their suffix."""

    png: bytes
    width: int
    files: dict[str, bytes]


def take_picture(plot: Callable[[], Any], for_print: bool) -> Picture:
    """Make a figure and close it. One layout and one set of pixels serve all formats."""
    import matplotlib.pyplot as plt
    from matplotlib.backends.backend_agg import FigureCanvasAgg
    from matplotlib.backends.backend_svg import FigureCanvasSVG
    from PIL import Image

    # Otherwise every drawing would measure all ticks again, only to place the titles.
    with plt.rc_context({"axes.titley": 1.0}):
        figure = plot()
    plt.close(figure)
    width = round(_SCREEN_DPI * figure.get_figwidth())
    figure.set_dpi(_PRINT_DPI if for_print else _SCREEN_DPI)
    # savefig would draw everything once more for each file, only to lay it out.
    canvas = FigureCanvasAgg(figure)
    canvas.draw()
    pixels = Image.fromarray(np.asarray(canvas.buffer_rgba())).convert("RGB")
    if not for_print:
        return Picture(_as_png(pixels, _SCREEN_DPI), width, {})
    figure.set_layout_engine("none")
    figure.set_dpi(_PRINT_DPI / 2)  # of the maps inside
    vectors = io.BytesIO()
    with plt.rc_context({"svg.fonttype": "none"}):
        FigureCanvasSVG(figure).print_svg(vectors)
    files = {"png": _as_png(pixels, _PRINT_DPI), "svg": vectors.getvalue()}
    return Picture(_as_png(pixels.reduce(2), _PRINT_DPI / 2), width, files)


def _as_png(image: Any, dpi: float) -> bytes:
    """Encode an RGB image. Pillow's filters take three times as long, for a tenth less."""
    rows = np.asarray(image).reshape(image.height, -1)
    unfiltered = np.pad(rows, ((0, 0), (1, 0)))  # Each row begins with its filter, 0.
    per_metre = round(dpi / 0.0254)
    chunks = [
        b"IHDR" + struct.pack(">2I5B", *image.size, 8, 2, 0, 0, 0),  # 8 bits, RGB
        b"pHYs" + struct.pack(">2IB", per_metre, per_metre, 1),
        b"IDAT" + zlib.compress(unfiltered.data, 2),
        b"IEND",
    ]
    return b"\x89PNG\r\n\x1a\n" + b"".join(
        struct.pack(">I", len(one) - 4) + one + struct.pack(">I", zlib.crc32(one))
        for one in chunks
    )
