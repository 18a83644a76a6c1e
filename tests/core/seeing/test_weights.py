"""The vision model: its forward pass, and an analysis that must do without it."""

import os
import shutil
import threading
import time
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path

import dynatile
import numpy as np
import pytest
from dynatile.core.base.report import Remarks, listening
from dynatile.core.media import write_clip
from dynatile.core.media.clip import Clip
from dynatile.core.seeing import network, weights
from known_footage import ripples

# What Hugging Face's transformers gives for `chart` with the float32 weights: the first values of two
# squares.
KNOWN = [
    [-0.033, -0.0157, 0.0463, -0.0921, 0.0021, -0.0375, 0.0316, 0.0014],
    [-0.0611, 0.016, 0.0293, -0.1002, 0.0137, 0.0002, 0.0055, 0.0755],
]


def chart():
    y, x = np.indices((56, 84))
    return np.uint8(np.dstack([3 * x, 4 * y, 255 * ((x // 9 + y // 6) % 2)]))


def test_the_forward_pass_agrees_with_the_makers_library(model):
    found = network.meanings(model, chart())
    assert found.shape == (4, 6, 384)
    assert np.allclose(found[[0, 3], [1, 4], :8], KNOWN, atol=0.008)


@pytest.fixture
def hub(monkeypatch, tmp_path):
    """A hub on this machine that answers as `behaviour` says, and an empty cache."""

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            server.asked.append(self.path)
            if server.behaviour == "silent":
                time.sleep(1)
                return
            self.send_response(404 if server.behaviour == "missing" else 200)
            self.end_headers()
            self.wfile.write(b"not a model")

        def log_message(self, *_):
            pass

    server = ThreadingHTTPServer(("127.0.0.1", 0), Handler)
    server.asked = []
    threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
    for name in ("DYNATILE_WEIGHTS", "HF_HUB_OFFLINE"):
        monkeypatch.delenv(name, raising=False)
    monkeypatch.setenv("HF_ENDPOINT", f"http://127.0.0.1:{server.server_port}")
    monkeypatch.setenv("HF_HUB_DOWNLOAD_TIMEOUT", "0.2")
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "cache"))
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    yield server
    server.shutdown()
    server.server_close()


def notes_on_the_model(tmp_path):
    write_clip(Clip.from_array(ripples(14, 32, 40)), tmp_path / "clip")
    dynatile.analyze(tmp_path / "clip", tmp_path / "t", patches=2)
    return [note for note in dynatile.info(tmp_path / "t")["notes"] if "vision model" in note]


@pytest.mark.parametrize(
    ("behaviour", "cause"), [("missing", "Not Found"), ("wrong", "checksum"), ("silent", "timed out")]
)
def test_a_hub_that_fails_gives_one_note_and_a_result_and_is_not_asked_again(hub, tmp_path, behaviour, cause):
    hub.behaviour = behaviour
    (first,), (second,) = notes_on_the_model(tmp_path), notes_on_the_model(tmp_path)
    assert cause in first and "last hour" in second and len(hub.asked) == 1
    assert not list((tmp_path / "cache").rglob("*.npz"))


def test_nothing_is_downloaded_when_offline(hub, monkeypatch):
    monkeypatch.setenv("HF_HUB_OFFLINE", "1")
    with listening(Remarks()) as said:
        assert weights.find_weights() is None
    assert "is not installed" in said.notes[0] and not hub.asked


@pytest.mark.parametrize("damage", ["cut short", "changed", "another file", "absent"])
def test_damaged_weights_give_one_note_and_a_result(model, monkeypatch, tmp_path, damage):
    (folder := tmp_path / "weights").mkdir()
    copy = Path(shutil.copy(weights.weights_file(), folder))
    if damage == "cut short":
        os.truncate(copy, 1_000_000)
    elif damage == "changed":
        with copy.open("r+b") as file:
            file.seek(9_000_000)
            file.write(b"scratch")
    else:
        copy.rename(folder / (weights.ORIGINAL if damage == "another file" else "elsewhere"))
    monkeypatch.setenv("DYNATILE_WEIGHTS", str(folder))
    (note,) = notes_on_the_model(tmp_path)
    assert ("is not in" if damage == "absent" else "is damaged") in note
