"""The cell that installs the package on Colab, when it must ask for the repository."""

import sys

import pytest

from tools import arrival


@pytest.fixture
def install(monkeypatch):
    """Run the cell as on Colab, with these replies. Return what it gives to pip."""

    def run(*typed):
        sources, replies = [], iter(typed)
        with monkeypatch.context() as patch:
            patch.setitem(sys.modules, "google.colab", object())
            patch.setattr("importlib.util.find_spec", lambda _name: None)
            patch.setattr("subprocess.run", lambda command, check: sources.append(command[-1]))
            exec(arrival.install_code(""), {"input": lambda _prompt: next(replies)})
        return sources

    return run


@pytest.mark.parametrize(
    "typed",
    [
        ["https://colab.research.google.com/github/owner/name/blob/main/book/index.ipynb"],
        ["https://colab.research.google.com/drive/1a2b", " owner/name "],
        ["owner.github.io/name/book/index.html", "https://github.com/owner/name"],
    ],
)
def test_after_a_miss_the_repository_is_asked_for_by_name(install, typed):
    assert install(*typed) == ["git+https://github.com/owner/name"]


def test_a_second_miss_ends_the_asking(install):
    with pytest.raises(ValueError, match="Ask your teacher"):
        install("", "no idea")
