import shutil
import subprocess

import pytest

from tests.book import ROOT

# It is no module, and would be run in the search for doctests.
collect_ignore = ["colab_reader.py"]


@pytest.fixture(scope="session")
def repository(tmp_path_factory):
    """A new git repository with the project's files as they are now, and none that it ignores."""
    folder = tmp_path_factory.mktemp("repository")
    listing = ["git", "ls-files", "-z", "--cached", "--others", "--exclude-standard"]
    for name in subprocess.check_output(listing, cwd=ROOT, encoding="utf-8").split("\0"):
        if (ROOT / name).is_file():
            (folder / name).parent.mkdir(parents=True, exist_ok=True)
            shutil.copy(ROOT / name, folder / name)
    author = ["-c", "user.name=test", "-c", "user.email=test@example.org"]
    for command in (["init", "-q"], ["add", "-A"], [*author, "commit", "-qm", "Copy"]):
        subprocess.run(["git", *command], cwd=folder, check=True)
    return folder
