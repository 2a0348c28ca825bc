import os
import sys
from pathlib import Path
from urllib.parse import urlsplit

import pytest

from tests.book import PAGES, ROOT

HERE = Path(__file__).parent
#: A test that goes through the pages takes only these on a push, and all in the release gate.
ON_EVERY_PUSH = [
    "book/fbm/exact",
    "book/surfaces/terrain",
    "book/data/upload",
    "book/reference/core",
]
assert set(ON_EVERY_PUSH) <= set(PAGES)

try:
    from playwright.sync_api import expect

    from tests.browser.lab import running_lab
    from tests.browser.looking import chromium
except ImportError:
    # Only the plain `run.py test` lacks Playwright. Elsewhere its absence must not pass unseen.
    if os.environ.get("FRACTALNB_ALL_TESTS"):
        raise
    collect_ignore_glob = ["*.py"]


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    for item in items:
        if HERE in item.path.parents:
            item.add_marker(pytest.mark.slow)
            name = item.callspec.params.get("name") if hasattr(item, "callspec") else None
            is_chosen = name not in PAGES or name in ON_EVERY_PUSH
            if is_chosen and item.path.name != "test_firefox.py":
                item.add_marker(pytest.mark.ci)


@pytest.fixture(scope="module")
def browser():
    expect.set_options(timeout=30_000)
    with chromium() as running:
        yield running


@pytest.fixture
def screen():
    """The width in CSS pixels, and the pixel density. A test may be parametrised over others."""
    return 1280, 1


@pytest.fixture
def page(browser, screen):
    """A page on that screen. The test fails if it asks for anything outside this machine."""
    outside = []

    def record(request):
        url = urlsplit(request.url)
        if url.scheme in ("http", "https") and url.hostname != "127.0.0.1":
            outside.append(request.url)

    width, density = screen
    size = {"width": width, "height": 900}
    context = browser.new_context(viewport=size, device_scale_factor=density)
    context.set_default_timeout(90_000)
    context.on("request", record)
    yield context.new_page()
    context.close()
    assert outside == []


@pytest.fixture(scope="session")
def site():
    """The folder of the built book."""
    folder = ROOT / "_build" / "html"
    assert (folder / "index.html").exists(), "Build the book first: python3 run.py book"
    return folder


@pytest.fixture(scope="session")
def lab_server(tmp_path_factory):
    with running_lab(
        [sys.executable, "-m", "fractalnb", "lab"], tmp_path_factory.mktemp("lab")
    ) as lab:
        yield lab


@pytest.fixture
def lab(lab_server):
    """JupyterLab, started by ``fractalnb lab`` on a fresh copy of the chapters."""
    yield lab_server
    lab_server.end_kernels()
