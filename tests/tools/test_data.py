import hashlib
import re
import threading
from functools import partial
from http.server import HTTPServer, SimpleHTTPRequestHandler
from types import SimpleNamespace

import pytest
from dynatile.tools import data as registry
from dynatile.tools.environment import ToolError

FILES = {
    "clips/a.mp4": "videos/first.mp4",
    "sets/cloth/1.jpg": "x/tl 1.jpg",
    "sets/cloth/2.jpg": "x/tl 2.jpg",
}


def put(path, text):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(text)


@pytest.fixture
def site(tmp_path, monkeypatch):
    """A registry whose files hold their own names, and a server on loopback that has the public ones."""
    asked, served = [], tmp_path / "served/owner/repo/abc"
    rows = ["name\trepository\tcommit\tpath\tsha256\tlicence\tcredit"]
    for name, path in {**FILES, "sets/made.zip": ""}.items():
        address = f"owner/repo\tabc\t{path}" if path else "\t\t"
        rows.append(f"{name}\t{address}\t{hashlib.sha256(name.encode()).hexdigest()}\tCC0\tnobody")
        if path:
            put(served / path, name)
    put(tmp_path / "data.tsv", "\n".join(rows))

    class Handler(SimpleHTTPRequestHandler):
        def log_request(self, *_):
            asked.append(self.path)

    with HTTPServer(("127.0.0.1", 0), partial(Handler, directory=tmp_path / "served")) as server:
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        address = f"http://127.0.0.1:{server.server_port}/{{repository}}/{{commit}}/{{path}}"
        monkeypatch.setattr(registry, "ADDRESS", address)
        monkeypatch.setattr(registry, "REGISTRY", tmp_path / "data.tsv")
        monkeypatch.setenv("no_proxy", "127.0.0.1")
        monkeypatch.setenv("DYNATILE_SHARED", str(tmp_path / "shared"))
        monkeypatch.setenv("DYNATILE_DATA_CACHE", str(tmp_path / "cache"))
        yield SimpleNamespace(asked=asked, served=served, local=tmp_path / "shared/data")
        server.shutdown()


def test_files_are_fetched_once_and_again_if_damaged(site):
    assert registry.fetch() == registry.fetch() == []
    assert [registry.find(name).read_text() for name in FILES] == list(FILES)
    assert len(site.asked) == len(FILES)
    registry.find("clips/a.mp4").write_text("damaged")
    assert registry.fetch() == []
    assert registry.find("clips/a.mp4").read_text() == "clips/a.mp4"


def test_a_whole_local_folder_is_used_first_and_a_partial_one_is_fetched(site):
    for name in ("clips/a.mp4", "sets/cloth/1.jpg"):
        put(site.local / name, name)
    assert registry.fetch() == []
    assert site.asked == ["/owner/repo/abc/x/tl%201.jpg", "/owner/repo/abc/x/tl%202.jpg"]
    assert registry.find("clips") == site.local / "clips"
    assert sorted(path.name for path in registry.find("sets/cloth").iterdir()) == ["1.jpg", "2.jpg"]
    put(site.local / "clips/a.mp4", "edited")
    assert "does not match its checksum" in registry.fetch("clips")[0]


def test_a_changed_or_lost_file_is_named_and_the_rest_is_fetched(site):
    (site.served / FILES["clips/a.mp4"]).write_text("something else")
    (site.served / FILES["sets/cloth/1.jpg"]).unlink()
    changed, lost = registry.fetch()
    assert re.match(r"clips/a\.mp4.*SHA256", changed)
    assert re.match(r"sets/cloth/1\.jpg.*404", lost)
    assert registry.find("sets/cloth/2.jpg").is_file()
    for name in ("clips/a.mp4", "sets/cloth"):
        with pytest.raises(registry.MissingData, match=r"dev\.py data"):
            registry.find(name)


@pytest.mark.parametrize(
    ("name", "ci", "outcome"),
    [
        ("clips/a.mp4", "", pytest.skip),
        ("clips/a.mp4", "1", pytest.fail),
        ("sets/made.zip", "1", pytest.skip),
    ],
)
def test_absent_data_fails_only_in_ci_and_only_if_it_is_public(site, data, monkeypatch, name, ci, outcome):
    monkeypatch.setenv("CI", ci)
    with pytest.raises((pytest.skip.Exception, pytest.fail.Exception)) as raised:
        data / name
    assert raised.type is outcome.Exception
    assert not site.asked


def test_an_unregistered_name_is_refused(site):
    with pytest.raises(ToolError, match="add a row"):
        registry.find("clips/a")


def test_every_row_of_the_registry_is_complete():
    every = registry.entries()
    assert len({entry.name for entry in every}) == len(every)
    for entry in every:
        assert re.fullmatch("[0-9a-f]{64}", entry.sha256) and entry.credit and entry.licence
        assert entry.optional or (re.fullmatch("[0-9a-f]{40}", entry.commit) and entry.path)
