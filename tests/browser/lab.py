"""Starting JupyterLab on loopback, and driving it as a reader would."""

import json
import os
import secrets
import socket
import subprocess
import time
from contextlib import contextmanager, suppress
from urllib.request import ProxyHandler, Request, build_opener

from playwright.sync_api import expect

PATIENCE_MS = 180_000
START = ".jp-NotebookPanel-toolbar [data-jp-item-name=start]:visible"
SETTINGS = {
    # Otherwise cells that are off screen are left out of the page.
    "notebook-extension/tracker": {"windowingMode": "none"},
    "docmanager-extension/plugin": {"autosave": False},
}


class Lab:
    """A running JupyterLab. `folder` is the working folder that it serves."""

    def __init__(self, url, token, folder):
        self.url, self.token, self.folder = url, token, folder

    def open(self, page, notebook):
        """Open a notebook, given by its path in the folder, and wait for its kernel."""
        page.goto(f"{self.url}lab/tree/{notebook}?token={self.token}&reset")
        expect(page.get_by_text("| Idle")).to_be_visible(timeout=PATIENCE_MS)

    def run_all(self, page, notebook):
        """Open a notebook and run all its cells with the Start button. Fails if a cell does."""
        self.open(page, notebook)
        # A last cell shows when the run has ended, since a chapter's own may be folded away.
        page.locator(".jp-Notebook-footer").click()
        page.locator(".jp-CodeCell .cm-content").last.fill("print('end', 'of', 'run')")
        page.locator(START).click()
        done = page.locator(".jp-OutputArea-output", has_text="end of run")
        failed = page.locator(".jp-OutputArea [data-mime-type='application/vnd.jupyter.stderr']")
        expect(done.or_(failed).first).to_be_attached(timeout=PATIENCE_MS)
        assert failed.all_inner_texts() == []

    @staticmethod
    def menu(page, menu, item):
        page.get_by_role("menuitem", name=menu, exact=True).click()
        page.locator(".lm-Menu-itemLabel").get_by_text(item, exact=True).click()

    def end_kernels(self):
        """Shut down every notebook's kernel."""
        for session in json.loads(self.request("api/sessions")):
            self.request(f"api/sessions/{session['id']}", "DELETE")

    def request(self, path, method="GET"):
        request = Request(
            self.url + path, method=method, headers={"Authorization": f"token {self.token}"}
        )
        with build_opener(ProxyHandler({})).open(request, timeout=60) as response:
            return response.read()


@contextmanager
def running_lab(command, scratch, settings=SETTINGS):
    """Run `command` (a form of ``fractalnb lab``) on a new working folder inside `scratch`."""
    for plugin, values in settings.items():
        file = scratch / "settings" / "@jupyterlab" / f"{plugin}.jupyterlab-settings"
        file.parent.mkdir(parents=True, exist_ok=True)
        file.write_text(json.dumps(values))
    token, folder, log = secrets.token_hex(16), scratch / "work", scratch / "lab.log"
    environment = {
        **os.environ,
        "JUPYTER_TOKEN": token,
        "JUPYTER_DATA_DIR": str(scratch / "data"),
        "JUPYTER_RUNTIME_DIR": str(scratch / "runtime"),
        "JUPYTERLAB_SETTINGS_DIR": str(scratch / "settings"),
        "JUPYTERLAB_WORKSPACES_DIR": str(scratch / "workspaces"),
    }
    options = ["--no-browser", "--ip=127.0.0.1", "--port=0", "--LabApp.extension_manager=readonly"]
    with log.open("w") as output:
        server = subprocess.Popen(
            [*command, str(folder), *options],
            cwd=scratch,
            env=environment,
            stdout=output,
            stderr=output,
        )
    try:
        yield Lab(_address(server, scratch / "runtime", log), token, folder)
    finally:
        server.terminate()
        server.wait(60)


def _address(server, runtime, log):
    deadline = time.monotonic() + PATIENCE_MS / 1000
    while server.poll() is None and time.monotonic() < deadline:
        if "is running at" in log.read_text():
            # It says so a moment before it listens.
            with suppress(StopIteration, ValueError, ConnectionRefusedError):
                info = json.loads(next(runtime.glob("jpserver-*.json")).read_text())
                socket.create_connection(("127.0.0.1", info["port"])).close()
                return info["url"]
        time.sleep(0.2)
    raise AssertionError(f"JupyterLab did not start:\n{log.read_text()}")
