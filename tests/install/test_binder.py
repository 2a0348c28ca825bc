"""A rehearsal of Binder's launch: the steps of repo2docker, then every notebook."""

import json
import os
import re
import secrets
import socket
import subprocess
import sys
import time
import tomllib
from contextlib import closing, suppress
from urllib.error import URLError
from urllib.request import ProxyHandler, Request, build_opener

import nbformat
import pytest
import websocket
from packaging.requirements import Requirement
from packaging.specifiers import SpecifierSet

from tests.book import NOTEBOOKS, ROOT
from tests.install.environments import find_python, installed, new_environment, pip_install, run
from tools.refresh import METADATA

RUNTIME = (ROOT / "binder/runtime.txt").read_text(encoding="utf-8")
GUARANTEED_MEGABYTES = 450
TOKEN = secrets.token_hex(16)
#: The Jupyter that repo2docker 2026.4 has for Python 3.12 before it reads the repository.
BASE = {
    "ipykernel==7.0.1",
    "ipython==9.6.0",
    "ipywidgets==8.1.7",
    "jupyter-client==8.6.3",
    "jupyter-core==5.8.1",
    "jupyter-resource-usage==1.2.0",
    "jupyter-server==2.17.0",
    "jupyterhub==5.4.0",
    "jupyterlab==4.4.9",
    "jupyterlab-server==2.27.3",
    "jupyterlab-widgets==3.0.15",
    "matplotlib-inline==0.1.7",
    "nbclient==0.10.2",
    "nbformat==5.10.4",
    "notebook==7.4.7",
    "packaging==25.0",
    "pip==25.2",
    "pyzmq==27.1.0",
    "requests==2.32.5",
    "tornado==6.5.2",
    "traitlets==5.14.3",
}


def pins(name):
    return set(re.findall(r"^\S+==\S+", (ROOT / name).read_text(encoding="utf-8"), re.MULTILINE))


def test_binder_gets_the_tested_versions_of_what_the_package_needs_and_no_more():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    assert re.fullmatch(r"python-(3\.\d+)\n", RUNTIME)[1] in SpecifierSet(
        project["requires-python"]
    )
    needed = project["dependencies"] + project["optional-dependencies"]["instruments"]
    names = {Requirement(line).name for line in needed}
    tested = pins("requirements.txt") | pins("requirements-all.txt")
    assert pins("binder/requirements.txt") == {p for p in tested if Requirement(p).name in names}


@pytest.fixture(scope="module")
def binder(repository, tmp_path_factory):
    """The bin folder of Binder's environment. Its base comes from PyPI here, and not from conda."""
    python = find_python(RUNTIME.strip().removeprefix("python-")) or sys.executable
    tools = new_environment(tmp_path_factory.mktemp("binder") / "env", *BASE, python=python)
    pip_install(tools, "-r", "binder/requirements.txt", cwd=repository)
    run("binder/postBuild", cwd=repository, PATH=f"{tools}{os.pathsep}{os.environ['PATH']}")
    return tools


@pytest.mark.slow
def test_the_install_leaves_binders_jupyter_whole_and_adds_the_instruments(binder, tmp_path):
    run(binder / "pip", "check", cwd=tmp_path)
    assert BASE - installed(binder) == set()
    run(binder / "python", "-c", "import fractalnb, SurfaceTopography, wfdb", cwd=tmp_path)


def ask(host, path, data=None):
    request = Request(f"http://{host}/{path}", data, {"Authorization": f"token {TOKEN}"})
    with build_opener(ProxyHandler({})).open(request, timeout=60) as response:
        return json.load(response)


@pytest.fixture
def server(binder, repository, tmp_path):
    """The host and port of Binder's JupyterLab, started with no settings but the environment's."""
    with socket.create_server(("127.0.0.1", 0)) as free:
        port = free.getsockname()[1]
    options = ["--no-browser", "--allow-root", "--ip=127.0.0.1", f"--port={port}"]
    command = [repository / "binder/start", binder / "jupyter-lab", *options, "--port-retries=0"]
    path = f"{binder}{os.pathsep}{os.defpath}"
    environment = {"HOME": str(tmp_path), "PATH": path, "JUPYTER_TOKEN": TOKEN}
    host, deadline = f"127.0.0.1:{port}", time.monotonic() + 120
    with subprocess.Popen(command, cwd=tmp_path, env=environment) as process:
        try:
            while process.poll() is None and time.monotonic() < deadline:
                with suppress(URLError):
                    ask(host, "api/status")
                    break
                time.sleep(0.2)
            yield host
        finally:
            process.terminate()


def send_to_a_kernel(host, megabytes):
    """Send one large message, as a widget does with an upload, and return the kernel's reply."""
    kernel = ask(host, "api/kernels", b"{}")["id"]
    address = f"ws://{host}/api/kernels/{kernel}/channels?token={TOKEN}"
    header = {"msg_id": "large", "msg_type": "kernel_info_request", "version": "5.3"}
    message = {"channel": "shell", "header": header, "parent_header": {}, "content": {}}
    with closing(websocket.create_connection(address, 60, http_no_proxy=["*"])) as link:
        link.send(json.dumps({**message, "metadata": {"load": "x" * megabytes * 2**20}}))
        replies = map(json.loads, iter(link.recv, ""))
        return next((r["content"]["status"] for r in replies if r["channel"] == "shell"), None)


@pytest.mark.slow
def test_the_server_has_our_settings_and_takes_a_large_upload(server, repository):
    overrides = json.loads(
        (repository / "fractalnb/commands/lab_settings/overrides.json").read_bytes()
    )
    for plugin, values in overrides.items():
        settings = ask(server, f"lab/api/settings/{plugin}")["schema"]["properties"]
        assert {name: settings[name]["default"] for name in values} == values
    assert send_to_a_kernel(server, 30) == "ok"


@pytest.mark.slow
def test_start_runs_a_notebook_in_a_kernel_that_has_one_thread(server, tmp_path):
    from playwright.sync_api import expect

    from tests.browser.lab import PATIENCE_MS, START
    from tests.browser.looking import chromium

    code = "import numpy, threadpoolctl; threadpoolctl.threadpool_info()[0]['num_threads']"
    notebook = nbformat.v4.new_notebook(cells=[nbformat.v4.new_code_cell(code)], metadata=METADATA)
    nbformat.write(notebook, tmp_path / "threads.ipynb")
    with chromium() as browser:
        page = browser.new_page()
        page.goto(f"http://{server}/lab/tree/threads.ipynb?token={TOKEN}")
        page.locator(START).click(timeout=PATIENCE_MS)
        expect(page.locator(".jp-OutputArea-output")).to_have_text("1", timeout=PATIENCE_MS)


@pytest.mark.slow
@pytest.mark.parametrize("name", NOTEBOOKS)
def test_a_notebook_fits_in_memory_and_draws_at_the_ends_of_every_control(binder, repository, name):
    notebook = repository / f"{name}.ipynb"
    printed = run(binder / "python", "-m", "tools.rehearse", notebook, cwd=repository).stdout
    results = json.loads(printed)
    print(f"{name}: {results['megabytes']} MB, {results['seconds']} s")
    assert results["errors"] == []
    assert results["threads"] == 1
    assert results["megabytes"] <= GUARANTEED_MEGABYTES
    assert all(results["explorers"] + results["workbench"])
    assert results["explorers"] or "fn.Slider(" not in notebook.read_text(encoding="utf-8")
    # The aim is 30 s. The limit leaves room for a slow machine, and still catches a blunder.
    assert results["seconds"] < 90
