"""The pixels of a floor plan's image."""

import io
import warnings
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from PIL import Image, UnidentifiedImageError

from drivetree.world.faults import Where, refuse
from drivetree.world.files.text import MEGABYTE, read_bytes

MAX_BYTES = 64 * MEGABYTE
MAX_PIXELS = 4096 * 4096
OPAQUE = 255

_FORMATS = ("PNG", "PPM", "BMP", "JPEG")
_TOO_LARGE = f"the image is too large: the limit is {MAX_PIXELS:,} pixels; crop it or scale it down"


class Pixels(NamedTuple):
    """An image's grey levels and opacity. Row 0 is the bottom of the image."""

    grey: NDArray[np.float64]
    """The plain mean of red, green and blue, from 0 to 255."""
    alpha: NDArray[np.uint8] | None


def read_pixels(path: Path) -> Pixels:
    where = Where(str(path))
    data = io.BytesIO(read_bytes(path, MAX_BYTES))
    try:
        with (
            warnings.catch_warnings(action="ignore", category=Image.DecompressionBombWarning),
            Image.open(data, formats=_FORMATS) as image,
        ):
            if image.width * image.height > MAX_PIXELS:
                raise refuse(where, _TOO_LARGE)
            return _decode(image.transpose(Image.Transpose.FLIP_TOP_BOTTOM))
    except Image.DecompressionBombError:
        raise refuse(where, _TOO_LARGE) from None
    except UnidentifiedImageError:
        raise refuse(where, "this is not a PNG, PGM, BMP or JPEG image") from None
    except (OSError, ValueError, SyntaxError) as error:
        raise refuse(where, f"the image is damaged or cut short ({error})") from None


def _decode(image: Image.Image) -> Pixels:
    if image.mode.startswith("I"):
        # Pillow would clip 16-bit grey to 8 bits, not scale it.
        deep, clear = np.asarray(image), image.info.get("transparency")
        alpha = None if clear is None else np.where(deep == clear, 0, OPAQUE).astype(np.uint8)
        return Pixels(deep / 257.0, alpha)
    if image.has_transparency_data:
        channels = np.asarray(image.convert("RGBA"))
        return Pixels(channels[..., :3].mean(axis=2), channels[..., 3])
    if image.mode == "L":
        return Pixels(np.asarray(image, dtype=np.float64), None)
    return Pixels(np.asarray(image.convert("RGB")).mean(axis=2), None)
