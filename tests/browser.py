"""Drive headless Chromium through its DevTools protocol, on a pipe, so that two runs never meet."""

import base64
import json
import os
import select
import subprocess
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


class Tab:
    def __init__(self, process):
        self.process, self.events = process, []
        self._unread, self._count, self._session = b"", 0, {}
        target = self.send("Target.createTarget", url="about:blank")
        self._session = self.send("Target.attachToTarget", flatten=True, **target)
        for domain in ("Page", "Runtime", "Network"):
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

    def screenshot(self):
        return decode_image(base64.b64decode(self.send("Page.captureScreenshot")["data"]), "screenshot")
