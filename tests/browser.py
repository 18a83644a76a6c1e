"""Drive headless Chromium through its DevTools protocol, on a pipe, so that two runs never meet; or Firefox
through Marionette, on a port of its own choice."""

import base64
import json
import os
import select
import socket
import subprocess
import time
from contextlib import contextmanager

from dynatile.core.media import decode_image

PATIENCE_SECONDS = 120
FLAGS = [
    "--headless",
    "--remote-debugging-pipe",
    "--use-angle=swiftshader",
    "--enable-unsafe-swiftshader",
    "--force-color-profile=srgb",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-dev-shm-usage",
    "--disable-quic",
    "--disable-sync",
    "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
]


@contextmanager
def chromium(program, profile):
    flags = [*FLAGS, f"--user-data-dir={profile}", *["--no-sandbox"] * (os.geteuid() == 0)]
    # Chromium reads descriptor 3 and writes 4.
    words = ["sh", "-c", 'exec "$@" 3<&0 4>&1 </dev/null >/dev/null 2>&1', "sh", program, *flags]
    with subprocess.Popen(words, stdin=subprocess.PIPE, stdout=subprocess.PIPE, bufsize=0) as process:
        try:
            yield Tab(process)
        finally:
            process.stdin.close()
            try:
                process.wait(20)
            except subprocess.TimeoutExpired:
                process.kill()


class Page:
    """What is the same in every browser."""

    def show(self, **state):
        """Have Dynatile's page draw this state, and wait until it has."""
        address = "#" + "&".join(f"{name}={value}" for name, value in state.items())
        trouble = self.value(f"""(async () => {{
            location.hash = {json.dumps(address)};
            const trouble = document.getElementById("trouble");
            while (document.body.dataset.shown !== location.hash && !trouble.textContent)
                await new Promise(requestAnimationFrame);
            return trouble.textContent;
        }})()""")
        assert not trouble, trouble

    def canvas(self):
        """[row, column, RGBA], with straight alpha."""
        return self.decoded(self.value("document.querySelector('canvas').toDataURL()"))

    @staticmethod
    def decoded(address):
        return decode_image(base64.b64decode(address.partition(",")[2]), "canvas")


class Tab(Page):
    def __init__(self, process):
        self.process, self.events = process, []
        self._unread, self._count, self._session = b"", 0, {}
        target = self.send("Target.createTarget", url="about:blank")
        self._session = self.send("Target.attachToTarget", flatten=True, **target)
        for domain in ("Page", "Runtime"):
            self.send(f"{domain}.enable")

    def _next(self):
        while b"\0" not in self._unread:
            assert select.select([self.process.stdout], [], [], PATIENCE_SECONDS)[0], "Chromium is silent"
            more = self.process.stdout.read(1 << 20)
            assert more, "Chromium has stopped"
            self._unread += more
        text, _, self._unread = self._unread.partition(b"\0")
        self.events.append(json.loads(text))
        return self.events[-1]

    def send(self, method, **params):
        self._count += 1
        message = {"id": self._count, "method": method, "params": params, **self._session}
        self.process.stdin.write(json.dumps(message).encode() + b"\0")
        while (reply := self._next()).get("id") != self._count:
            pass
        assert "error" not in reply, reply
        return self.events.pop()["result"]

    def heard(self, method):
        return [event["params"] for event in self.events if event.get("method") == method]

    def value(self, script):
        found = self.send("Runtime.evaluate", expression=script, awaitPromise=True, returnByValue=True)
        assert "exceptionDetails" not in found, found
        return found["result"].get("value")

    def open(self, address, size):
        self.send(
            "Emulation.setDeviceMetricsOverride",
            width=size[0],
            height=size[1],
            deviceScaleFactor=1,
            mobile=False,
        )
        for page in ("about:blank", address):
            self.events.clear()
            self.send("Page.navigate", url=page)
            while not self.heard("Page.loadEventFired"):
                self._next()

    def errors(self):
        return self.heard("Runtime.exceptionThrown")

    def drag(self, start, end):
        for kind, (x, y) in (("Pressed", start), ("Moved", end), ("Released", end)):
            self.send("Input.dispatchMouseEvent", type=f"mouse{kind}", x=x, y=y, button="left")

    def screenshot(self):
        return decode_image(base64.b64decode(self.send("Page.captureScreenshot")["data"]), "screenshot")


@contextmanager
def firefox(program, profile):
    """It draws WebGL only on a screen, so it is given a virtual one."""
    (profile / "user.js").write_text(
        'user_pref("marionette.port", 0); user_pref("webgl.force-enabled", true);'
    )
    words = ["xvfb-run", "-a", program, "--marionette", "--no-remote", "--profile", profile]
    with subprocess.Popen(words, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL) as process:
        port = profile / "MarionetteActivePort"
        while not (port.exists() and port.read_text()):
            assert process.poll() is None, "Firefox has stopped"
            time.sleep(0.2)
        with socket.create_connection(("127.0.0.1", int(port.read_text())), PATIENCE_SECONDS) as link:
            tab = FirefoxTab(link.makefile("rwb"))
            try:
                yield tab
            finally:
                tab.send("Marionette:Quit")


class FirefoxTab(Page):
    def __init__(self, stream):
        self.stream = stream
        self._next()
        self.send("WebDriver:NewSession", timeouts={"script": 1000 * PATIENCE_SECONDS})

    def _next(self):
        digits = b"".join(iter(lambda: self.stream.read(1) or b":", b":"))
        return json.loads(self.stream.read(int(digits)))

    def send(self, method, **params):
        text = json.dumps([0, 0, method, params]).encode()
        self.stream.write(b"%d:%b" % (len(text), text))
        self.stream.flush()
        _, _, error, result = self._next()
        assert not error, error
        return result

    def value(self, script):
        return self.send("WebDriver:ExecuteScript", script="return window.eval(arguments[0])", args=[script])[
            "value"
        ]

    def open(self, address, size):
        """A window cannot be so small, so the page is."""
        for page in ("about:blank", address):
            self.send("WebDriver:Navigate", url=page)
        self.value(f"""window.errors = []; addEventListener("error", event => errors.push(event.message));
            Object.assign(document.body.style, {{width: "{size[0]}px", height: "{size[1]}px"}});
            dispatchEvent(new Event("resize"))""")

    def errors(self):
        return self.value("window.errors")

    def drag(self, start, end):
        first, last = ({"type": "pointerMove", "x": x, "y": y} for x, y in (start, end))
        steps = [first, {"type": "pointerDown", "button": 0}, last, {"type": "pointerUp", "button": 0}]
        self.send("WebDriver:PerformActions", actions=[{"type": "pointer", "id": "mouse", "actions": steps}])
