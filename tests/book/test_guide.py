"""The lessons of the teaching guide. A browser test follows their links in the built book."""

import re
from itertools import pairwise

import numpy as np
import pytest

import fractalnb as fn
from tests.book import CHAPTERS, ROOT, read

GUIDE = (ROOT / "book/teaching/guide.md").read_text(encoding="utf-8")
LESSONS = re.findall(r"(?ms)^## Lesson \d.*?(?=^## )", GUIDE)
FIGURES = re.findall(r"\]\(([\w./]+)\.ipynb#cell-id=([\w-]+)\)", GUIDE)


@pytest.mark.parametrize("lesson", LESSONS, ids=lambda text: text[3:11])
def test_a_lesson_fills_its_fifty_minutes_and_ends_on_a_true_answer(lesson, monkeypatch):
    spans = [tuple(map(int, span)) for span in re.findall(r"(?m)^\| (\d+)–(\d+) ", lesson)]
    assert (spans[0][0], spans[-1][1]) == (0, 50)
    assert all(one[1] == other[0] for one, other in pairwise(spans))

    page, expected = re.search(r"\[Exercise 1\]\(\.\./(.*?)\.ipynb.*\|(.*)\|", lesson).groups()
    [question] = [cell for cell in read(f"book/{page}").cells if "widgets.ask(" in cell.source]
    asked = {}
    monkeypatch.setattr(fn.widgets, "ask", lambda _prompt, **parts: asked.update(parts))
    exec(question.source, {"fn": fn, "np": np})
    stated = float(re.search(r"\d\.\d+|\d+(?= independent)", expected)[0])
    assert stated == pytest.approx(asked["answer"], abs=asked["tolerance"])


def test_every_link_names_a_figure_and_every_chapter_is_taught():
    pages = set()
    for target, figure in FIGURES:
        page = (ROOT / "book/teaching" / target).resolve().relative_to(ROOT).as_posix()
        assert figure in [cell.id for cell in read(page).cells], (page, figure)
        pages.add(page)
    # The lab stands in for the chapter on uploading.
    assert set(CHAPTERS) - pages == {"book/data/upload"}
