import io

import numpy as np
import OpenEXR
import pytest
from dynatile.core.base.errors import DynatileError
from dynatile.core.media import plain_exr


@pytest.mark.parametrize("names", ["Y", "YA", "RGB", "RGBA"])
@pytest.mark.parametrize("depth", [np.float16, np.float32])
def test_it_agrees_with_the_openexr_library_both_ways(names, depth, tmp_path):
    array = np.random.default_rng(0).normal(size=(37, 21, len(names))).astype(depth)
    array[16:] = array[16:].round()  # so that some blocks compress and some do not
    ours = OpenEXR.File(io.BytesIO(plain_exr.encode(array)), separate_channels=True)
    assert (np.dstack([ours.channels()[name].pixels for name in names]) == array).all()

    planes = {name: array[..., index].copy() for index, name in enumerate(names)}
    path = tmp_path / "theirs.exr"
    OpenEXR.File({"compression": OpenEXR.ZIP_COMPRESSION, "type": OpenEXR.scanlineimage}, planes).write(
        str(path)
    )
    decoded = plain_exr.decode(path.read_bytes(), path)
    assert decoded.dtype == depth and (decoded == array).all()
    assert plain_exr.size(path) == (21, 37)
    for length in (30, 400, -9):
        with pytest.raises(DynatileError):
            plain_exr.decode(path.read_bytes()[:length], path)
