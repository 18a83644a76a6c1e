"""Build the extension zips, one for each platform and Python, and pass each through Blender's validator."""

import argparse
import hashlib
import json
import sys
import tempfile
import tomllib
import zipfile
from collections.abc import Mapping, Sequence
from importlib.util import find_spec
from pathlib import Path

from dynatile.core.seeing import weights

from .environment import LIBRARIES, ROOT, ToolError, run

# Blender's name for each platform, and the wheel tags that it accepts. Blender itself needs glibc 2.28.
# The macOS versions are the oldest that have every wheel: PyAV sets that of arm64, and OpenCV that of x64.
PLATFORMS = {
    "linux-x64": ["manylinux2014_x86_64", *(f"manylinux_2_{minor}_x86_64" for minor in range(17, 29))],
    "windows-x64": ["win_amd64"],
    "windows-arm64": ["win_arm64"],
    "macos-arm64": ["macosx_14_0_arm64"],
    "macos-x64": ["macosx_13_0_x86_64"],
}
NOT_BUILT = {
    ("3.11", "windows-arm64"): "its wheels of SciPy and OpenCV need a newer numpy than those Blenders have",
    ("3.13", "macos-x64"): "no Blender for Intel Macs has that Python",
    **{("3.14", name): "only Linux has such a Blender" for name in PLATFORMS if name != "linux-x64"},
}
# The first wheels of OpenCV and numpy for Windows on ARM are newer than those of other systems.
_NEWER = {"windows-arm64": {"opencv-python-headless": "5.1.0.95", "numpy": "2.3.0"}}
# The product does without these, more slowly.
_NO_WHEEL = {("isal", "windows-arm64")}
# The oldest numpy that a Blender has under each Python: that of 4.2, that of Debian's 4.3, and the first.
OLDEST_NUMPY = {"3.11": "1.24.3", "3.13": "2.2.4", "3.14": "2.3.2"}
SIZE_LIMIT = 200_000_000  # Of Blender's extension platform, in bytes.


def shipped_files(root: Path = ROOT) -> list[Path]:
    """The files of the product, which are the same in the wheel and in the zips."""
    project = tomllib.loads((root / "pyproject.toml").read_text("utf-8"))
    patterns = ["*.py", *project["tool"]["setuptools"]["package-data"]["dynatile"]]
    found = {path for pattern in patterns for path in root.glob(pattern)}
    return sorted(p for p in found if p.is_file() and p.suffix != ".pyc" and not p.name.startswith("."))


def fetch_wheels(python: str, platform: str) -> list[Path]:
    """Download the libraries into wheels/, once. pip refuses any that would not run on Blender's numpy."""
    versions = dict(pin.split("==") for pin in LIBRARIES[python]) | {"numpy": OLDEST_NUMPY[python]}
    versions |= _NEWER.get(platform, {})
    wanted = [f"{name}=={version}" for name, version in versions.items() if (name, platform) not in _NO_WHEEL]
    tags = [f"--platform={tag}" for tag in PLATFORMS[platform]]
    key = hashlib.sha256(str(wanted + tags).encode()).hexdigest()[:8]
    folder = ROOT / "wheels" / f"{platform}-{python}-{key}"
    if not folder.is_dir():
        partial = folder.with_name(f"{folder.name}.partial")
        pip = [sys.executable, "-m", "pip", "download", "--only-binary=:all:", f"--python-version={python}"]
        run([*pip, *tags, "--dest", partial, *wanted])
        partial.rename(folder)
    return sorted(wheel for wheel in folder.glob("*.whl") if not wheel.name.startswith("numpy-"))


def fetch_model() -> dict[str, bytes]:
    """The vision model's files, by their names in a zip. Its weights are downloaded into wheels/, once."""
    if not (packed := ROOT / "wheels" / weights.PACKED).is_file():
        try:
            weights.fetch(packed)
        except weights.Unavailable as cause:
            raise ToolError(f"The vision model {weights.MODEL} {cause}.") from None
    notice = (
        f"{weights.PACKED} holds the weights of {weights.MODEL}, copyright Meta Platforms, Inc.\n"
        "and affiliates, under the licence below. Dynatile has rounded its matrices to 8 bits.\n"
    )
    licence = notice.encode() + (ROOT / "tools" / "licences" / "Apache-2.0.txt").read_bytes()
    return {f"assets/weights/{weights.PACKED}": packed.read_bytes(), "assets/weights/LICENSE.txt": licence}


def manifest(python: str, platform: str, wheels: Sequence[str], root: Path = ROOT) -> str:
    """The text of one zip's manifest."""
    added: dict[str, object] = {"platforms": [platform], "wheels": [f"./{wheel}" for wheel in wheels]}
    if python == "3.11":
        added["blender_version_max"] = "5.1.0"  # Exclusive; this is where Blender moved to Python 3.13.
    lines = "".join(f"{key} = {json.dumps(value, indent=4)}\n" for key, value in added.items())
    return f"{lines}\n{(root / 'blender_manifest.toml').read_text('utf-8')}"


def validate(archive: Path) -> None:
    """Run the validator that comes with bpy."""
    spec = find_spec("bpy")
    found = (
        list(Path(spec.origin).parent.glob("*/scripts/*/bl_pkg/cli/blender_ext.py"))
        if spec and spec.origin
        else []
    )
    if not found:
        raise ToolError("Blender's validator comes with bpy, which is missing. Use `tools/dev.py build`.")
    run([sys.executable, found[0], "validate", archive])


def build(
    python: str,
    platform: str,
    wheels: Sequence[Path],
    output: Path,
    root: Path = ROOT,
    model: Mapping[str, bytes] | None = None,
) -> Path:
    """Write one zip into the folder `output`. The same files give the same bytes.

    The wheels go in unmodified and under their own names, as the extension platform asks.
    """
    names = {f"wheels/{wheel.name}": wheel for wheel in wheels}
    text = manifest(python, platform, list(names), root)
    files = {path.relative_to(root).as_posix(): path for path in [*shipped_files(root), root / "LICENSE"]}
    target = output / f"dynatile-{tomllib.loads(text)['version']}-py{python}-{platform}.zip"
    output.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(dir=output) as folder:
        staged = Path(folder, target.name)
        with zipfile.ZipFile(staged, "w") as archive:
            contents = {name: path.read_bytes() for name, path in (files | names).items()} | dict(model or {})
            for name, data in {"blender_manifest.toml": text.encode(), **contents}.items():
                entry = zipfile.ZipInfo(name)
                entry.external_attr = 0o100644 << 16
                archive.writestr(entry, data, zipfile.ZIP_STORED if name in names else zipfile.ZIP_DEFLATED)
        if (size := staged.stat().st_size) >= SIZE_LIMIT:
            raise ToolError(
                f"{target.name} would be {size / 1e6:.0f} MB; the limit is {SIZE_LIMIT / 1e6:.0f} MB."
            )
        validate(staged)
        staged.replace(target)
    return target


def main() -> None:
    """Build the zips that the command line asks for."""
    parser = argparse.ArgumentParser(prog="tools/dev.py build", description=__doc__)
    parser.add_argument("--platform", action="append", choices=list(PLATFORMS), help="Default: all")
    parser.add_argument("--for-python", action="append", choices=list(LIBRARIES), help="Default: all")
    parser.add_argument("-o", "--output", type=Path, default=ROOT / "dist", help="Default: dist/")
    args = parser.parse_args()
    for python in args.for_python or LIBRARIES:
        for platform in args.platform or PLATFORMS:
            if reason := NOT_BUILT.get((python, platform)):
                if args.platform and args.for_python:
                    raise ToolError(f"There is no {platform} zip for Python {python}: {reason}.")
                continue
            archive = build(
                python, platform, fetch_wheels(python, platform), args.output, model=fetch_model()
            )
            print(f"{archive}: {archive.stat().st_size / 1e6:.0f} MB, valid", flush=True)


if __name__ == "__main__":
    try:
        main()
    except ToolError as error:
        sys.exit(str(error))
