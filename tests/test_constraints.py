"""constraints.txt pins all that is installed, and agrees with the requirements."""

from importlib import metadata

from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

from tests.book import ROOT


def pins(name):
    lines = (ROOT / name).read_text(encoding="utf-8").splitlines()
    return [Requirement(line) for line in lines if line[:1].isalpha()]


def versions(requirements):
    return {(canonicalize_name(each.name), str(each.specifier)) for each in requirements}


def test_the_constraints_repeat_each_pin_of_the_requirements():
    wanted = versions(pins("requirements.txt") + pins("requirements-all.txt"))
    assert wanted - versions(pins("constraints.txt")) == set()


def test_whatever_an_installed_requirement_needs_is_pinned():
    pinned = {canonicalize_name(each.name) for each in pins("constraints.txt")}
    needed, waiting = set(), [each.name for each in pins("requirements.txt")]
    while waiting:
        if (name := canonicalize_name(waiting.pop())) not in needed:
            needed.add(name)
            further = map(Requirement, metadata.requires(name) or [])
            waiting += [r.name for r in further if not r.marker or r.marker.evaluate({"extra": ""})]
    assert len(needed) > 100
    assert needed - pinned == set()
