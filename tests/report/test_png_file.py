import io

import numpy as np
import pytest
from PIL import Image

from fodsim.report.figures.png_file import encode_png


def test_pillow_reads_back_every_pixel_and_the_density():
    rgba = np.random.default_rng(0).integers(0, 256, (7, 13, 4), np.uint8)
    encoded = encode_png(rgba, 110)
    Image.open(io.BytesIO(encoded)).verify()
    picture = Image.open(io.BytesIO(encoded))
    assert np.array_equal(picture, rgba[..., :3])
    assert picture.info["dpi"] == pytest.approx((110, 110), abs=0.02)
