"""A library that cannot load fails its own format, and no other."""

import subprocess
import sys

import numpy as np
from dynatile.core.media import write_image

SCRIPT = """
import sys, dynatile
sys.modules.update(dict.fromkeys(["OpenEXR", "_pillow_heif", "PIL", "isal"]))
for name in sys.argv[1:]:
    try:
        print(dynatile.info(name)["width"])
    except dynatile.DynatileError as error:
        print(error)
"""


def test_other_formats_are_read_without_the_rarer_codecs(tmp_path):
    for name in ("a.png", "b.exr"):
        write_image(tmp_path / name, np.zeros((4, 6, 3), np.uint8))
    (tmp_path / "c.heic").write_bytes(b"\0\0\0\x10ftypheic\0\0\0\0")
    words = [sys.executable, "-c", SCRIPT, "a.png", "b.exr", "c.heic"]
    png, exr, heic = subprocess.check_output(words, cwd=tmp_path, text=True).splitlines()
    assert png == "6" and "b.exr: reading EXR needs OpenEXR" in exr and "c.heic: reading HEIC needs" in heic
