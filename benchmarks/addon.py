"""How long the add-on holds Blender's main thread: python benchmarks/addon.py"""

import tempfile
import time
from collections.abc import Callable
from importlib import import_module
from pathlib import Path
from typing import TypeVar

import bpy
import dynatile

T = TypeVar("T")
longest: dict[str, tuple[float, float]] = {}


def timed(name: str, step: Callable[[], T]) -> T:
    """Run a step, keeping the longest wall and CPU time under its name."""
    wall, cpu = time.perf_counter(), time.thread_time()
    result = step()
    old = longest.get(name, (0, 0))
    longest[name] = max(old[0], time.perf_counter() - wall), max(old[1], time.thread_time() - cpu)
    return result


def main() -> None:
    timed("Enabling", dynatile.register)
    jobs, material = (
        import_module("dynatile.operators.base.worker.job"),
        import_module("dynatile.shaders.materials.material"),
    )
    words = ["analyze", import_module("dynatile.assets").sample_path("water")]
    bpy.ops.wm.read_homefile(use_empty=True)
    with tempfile.TemporaryDirectory() as folder:
        job = timed("Starting the worker", lambda: jobs.Job("Analysis", words, Path(folder, "a"), True))
        while not timed("Each look at its progress", job.poll):
            time.sleep(0.2)

        def finish() -> None:
            texture = import_module("dynatile.core.kinds.store").load_texture(job.result())
            material.preset_material(material.shown_group(texture, job.thumbnail))

        timed("Building the material, once", finish)
        job = jobs.Job("Analysis", words, Path(folder, "b"), True)
        time.sleep(3)
        timed("Cancelling", job.cancel)
    for name, (wall, cpu) in longest.items():
        print(f"{name:<30}{wall * 1000:6.0f} ms, {cpu * 1000:6.0f} ms of CPU")


if __name__ == "__main__":
    main()
