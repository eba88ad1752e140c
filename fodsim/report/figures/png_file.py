"""Pixels as a PNG file, after the W3C's specification.

Pillow always filters the rows of a colour picture. A figure has few colours, so that unfiltered it
is smaller, and takes a third of the time.
"""

import struct
import zlib

import numpy as np
from PIL import Image

_SIGNATURE = b"\x89PNG\r\n\x1a\n"
_BITS, _TRUECOLOUR, _PER_METRE = 8, 2, 1
_INCH = 0.0254  # m
_LEVEL = 2  # Higher levels of compression take several times as long on speckle, and save little.


def encode_png(rgba: np.ndarray, dpi: float) -> bytes:
    """An opaque picture, from bytes `(row, column, 4)`."""
    height, width, _ = rgba.shape
    colours = np.frombuffer(Image.fromarray(rgba).tobytes("raw", "RGB"), np.uint8)
    # Each row starts with the number of its filter, which is 0 for none.
    rows = np.pad(colours.reshape(height, -1), ((0, 0), (1, 0)))
    density = round(dpi / _INCH)
    chunks = (
        b"IHDR" + struct.pack(">IIBBxxx", width, height, _BITS, _TRUECOLOUR),
        b"pHYs" + struct.pack(">IIB", density, density, _PER_METRE),
        b"IDAT" + zlib.compress(rows.data, _LEVEL),
        b"IEND",
    )
    return _SIGNATURE + b"".join(
        struct.pack(">I", len(chunk) - 4) + chunk + struct.pack(">I", zlib.crc32(chunk))
        for chunk in chunks
    )
