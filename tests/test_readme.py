"""The README's example prints what it shows, and its links lead somewhere."""

import re

import fractalnb as fn
from tests.book import ROOT

README = (ROOT / "README.md").read_text(encoding="utf-8")


def test_the_example_prints_what_is_shown(capsys):
    code, shown = re.search(r"(?s)```python\n(.*?)```\s*```text\n(.*?)```", README).groups()
    with fn.muted():
        exec(code, {})
    assert capsys.readouterr().out.split() == shown.split()


def test_every_link_leads_to_a_file():
    targets = re.findall(r"\]\(([^)#]+)", README)
    assert targets
    assert [target for target in targets if not (ROOT / target).exists()] == []
