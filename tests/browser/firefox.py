"""Driving an installed Firefox by WebDriver BiDi. Playwright needs a build of its own."""

import base64
import itertools
import json
import os
import shutil
import subprocess
import time
from contextlib import closing, contextmanager, suppress

from websocket import create_connection

PATIENCE = 90
#: WebDriver's codes for keys.
HOME, END = "\ue011", "\ue010"
# No name resolves, so nothing can leave the machine.
_SETTINGS = 'user_pref("network.dns.disabled", true); user_pref("network.proxy.type", 0);'


def until(find):
    """Return what `find` returns, once that is true."""
    deadline = time.monotonic() + PATIENCE
    while not (found := find()):
        assert time.monotonic() < deadline, "Firefox did not get there in time."
        time.sleep(0.05)
    return found


class Tab:
    """Firefox's one tab. `errors` lists what the scripts of its page have thrown."""

    def __init__(self, socket):
        self._socket, self._ids, self.errors = socket, itertools.count(), []
        self._send("session.new", capabilities={})
        self._send("session.subscribe", events=["log.entryAdded"])
        self._context = self._send("browsingContext.create", type="tab")["context"]

    def _send(self, method, **params):
        number = next(self._ids)
        self._socket.send(json.dumps({"id": number, "method": method, "params": params}))
        while (reply := json.loads(self._socket.recv())).get("id") != number:
            if reply["params"].get("type") == "javascript":
                self.errors.append(reply["params"]["text"])
        assert reply["type"] == "success", reply
        return reply["result"]

    def open(self, file, width=1280):
        """Open a page, unfold it, and wait for its formulas."""
        self.errors.clear()
        size = {"width": width, "height": 900}
        self._send("browsingContext.setViewport", context=self._context, viewport=size)
        self._send(
            "browsingContext.navigate", context=self._context, url=file.as_uri(), wait="complete"
        )
        self.on("article", "a => a.querySelectorAll('details').forEach(d => d.open = true)")
        self.on("body", "async () => { await window.MathJax?.startup?.promise }")
        self.on("body", "async () => { await document.fonts.ready }")

    def on(self, selector, function, place=0):
        """Return what a JavaScript function makes of one of the elements that match."""
        element = f"document.querySelectorAll({json.dumps(selector)})[{place}]"
        call = f"(async () => JSON.stringify(await ({function})({element}) ?? null))()"
        target = {"context": self._context}
        done = self._send("script.evaluate", expression=call, target=target, awaitPromise=True)
        assert done["type"] == "success", done["exceptionDetails"]["text"]
        return json.loads(done["result"]["value"])

    def _act(self, kind, actions):
        source = {"type": kind, "id": kind, "actions": actions}
        self._send("input.performActions", context=self._context, actions=[source])

    def press(self, selector, key, place=0):
        self.on(selector, "e => e.focus()", place)
        self._act("key", [{"type": move, "value": key} for move in ("keyDown", "keyUp")])

    def click(self, selector, place=0, times=1):
        middle = """e => {
            e.scrollIntoView({ block: "center", behavior: "instant" });
            const { x, y, width, height } = e.getBoundingClientRect();
            return { x: Math.round(x + width / 2), y: Math.round(y + height / 2) };
        }"""
        click = [{"type": move, "button": 0} for move in ("pointerDown", "pointerUp")]
        move = {"type": "pointerMove", **self.on(selector, middle, place)}
        self._act("pointer", [move, *click * times])

    def screenshot(self):
        shot = self._send("browsingContext.captureScreenshot", context=self._context)
        return base64.b64decode(shot["data"])


@contextmanager
def firefox(profile):
    """Run Firefox with a new profile in an empty folder."""
    names = [os.environ.get("FRACTALNB_FIREFOX", "firefox"), "firefox-esr"]
    path = next(filter(None, map(shutil.which, names)), None)
    assert path, "Install Firefox, or set FRACTALNB_FIREFOX to its path."
    (profile / "user.js").write_text(_SETTINGS)
    command = [path, "--headless", "--no-remote", "--profile", profile, "--remote-debugging-port=0"]

    def port():
        assert process.poll() is None, "Firefox stopped as it started."
        with suppress(OSError, ValueError):
            return json.loads((profile / "WebDriverBiDiServer.json").read_text())["ws_port"]

    with subprocess.Popen(command) as process:
        try:
            address = f"ws://127.0.0.1:{until(port)}/session"
            options = {"suppress_origin": True, "http_no_proxy": ["127.0.0.1"]}
            with closing(create_connection(address, PATIENCE, **options)) as socket:
                yield Tab(socket)
        finally:
            process.terminate()
