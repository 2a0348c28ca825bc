import subprocess
import sys

import pytest
from sphinx.errors import ConfigError

from fractalnb.publishing import kernel_startup
from fractalnb.sphinxext import github_url, launch_options

URL = "https://github.com/owner/my.book"


@pytest.mark.parametrize(
    ("remote", "expected"),
    [
        (URL, URL),
        (f"{URL}.git", URL),
        (f"{URL}/", URL),
        ("git@github.com:owner/my.book.git", URL),
        ("ssh://git@github.com/owner/my.book.git", URL),
        ("https://user:secret@github.com/owner/my.book", URL),
        ("https://example.org/owner/my.book", None),
        ("https://github.com.example.org/owner/my.book", None),
        ("../elsewhere/my.book", None),
        ("", None),
    ],
)
def test_a_remote_becomes_a_web_address_or_nothing(remote, expected):
    assert github_url(remote) == expected


@pytest.fixture
def checkout(tmp_path):
    subprocess.run(["git", "init", "-q", tmp_path], check=True)
    subprocess.run(["git", "remote", "add", "origin", f"{URL}.git"], cwd=tmp_path, check=True)
    (tmp_path / "requirements.txt").touch()
    return tmp_path


def test_the_remote_is_used_and_the_setting_wins(checkout):
    assert launch_options(checkout, "")["repository_url"] == URL
    assert launch_options(checkout, "https://github.com/a/b")["repository_url"].endswith("a/b")


def test_a_copy_inside_another_checkout_gets_no_buttons(checkout):
    (checkout / "copy").mkdir()
    assert launch_options(checkout / "copy", "") == {}


def test_a_wrong_setting_is_refused(tmp_path):
    with pytest.raises(ConfigError, match="GitHub address"):
        launch_options(tmp_path, "my-book")


def test_in_a_build_a_note_is_ordinary_output_and_other_warnings_are_not():
    code = (
        "import runpy, warnings\n"
        f"runpy.run_path({kernel_startup.__file__!r}, run_name='__main__')\n"
        "import fractalnb as fn; fn.traces.estimate(fn.datasets.nile()); warnings.warn('Other.')"
    )
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True)
    assert done.stdout.startswith("Note: This record is a noise")
    assert done.stderr.strip().endswith("UserWarning: Other.")
