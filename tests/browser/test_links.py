"""Links and launch buttons in built pages. No outside address is fetched."""

import shutil
import subprocess
import sys
from functools import cache
from pathlib import Path
from urllib.parse import unquote, urlsplit
from urllib.request import url2pathname

import pytest
from bs4 import BeautifulSoup

from tests.book import PAGES, ROOT


def parse(file):
    return BeautifulSoup(file.read_text(encoding="utf-8"), "html.parser")


@cache
def anchors(file):
    return {element["id"] for element in parse(file).select("[id]")}


def broken_links(file):
    for element in parse(file).select("[href], [src]"):
        link = urlsplit(element.get("href") or element.get("src") or "")
        if link.scheme or link.netloc:
            continue
        target = (file.parent / url2pathname(link.path)).resolve() if link.path else file
        anchor = unquote(link.fragment) if target.suffix == ".html" else ""
        if not target.exists() or (anchor and anchor not in anchors(target)):
            yield link.geturl()


def test_no_link_is_broken(site):
    broken = {name: list(broken_links(site / f"{name}.html")) for name in PAGES}
    assert {name: links for name, links in broken.items() if links} == {}


def test_a_broken_link_would_be_found(tmp_path):
    (tmp_path / "a.html").write_text('<a id="x" href="#x"></a><a href="#y"></a><img src="b.png">')
    assert list(broken_links(tmp_path / "a.html")) == ["#y", "b.png"]


@pytest.mark.parametrize("remote", [None, "git@github.com:owner/name.git"])
def test_launch_buttons_follow_the_remote_and_are_absent_without_one(page, tmp_path, remote):
    (tmp_path / "book").mkdir()
    for name in ("_config.yml", "requirements.txt", "book/index.ipynb"):
        shutil.copy(ROOT / name, tmp_path / name)
    (tmp_path / "_toc.yml").write_text("format: jb-book\nroot: book/index\n")
    subprocess.run(["git", "init", "-q"], cwd=tmp_path, check=True)
    if remote:
        subprocess.run(["git", "remote", "add", "origin", remote], cwd=tmp_path, check=True)
    # Jupyter Book's own command must work too. One page's links lead nowhere, so no -W.
    builder = shutil.which("jupyter-book", path=Path(sys.executable).parent)
    subprocess.run([builder, "build", tmp_path], check=True, capture_output=True)
    page.goto((tmp_path / "_build/html/book/index.html").as_uri())
    assert page.locator(".fractalnb-explorer").count() == 2
    links = page.locator("a[href*=mybinder]").evaluate_all("all => all.map(a => a.href)")
    expected = "https://mybinder.org/v2/gh/owner/name/HEAD?urlpath=lab/tree/book/index.ipynb"
    assert links == ([expected] if remote else [])
    links = page.locator("a[href*='colab.research']").evaluate_all("all => all.map(a => a.href)")
    expected = "https://colab.research.google.com/github/owner/name/blob/HEAD/book/index.ipynb"
    assert links == ([expected] if remote else [])
    assert page.locator("a[href*='github.com']").count() == (1 if remote else 0)
