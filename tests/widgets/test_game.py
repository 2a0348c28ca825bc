import json
import re

import numpy as np
import pytest

import fractalnb as fn
from fractalnb.widgets.puzzles import KINDS, make_puzzle


@pytest.mark.parametrize(("kind", "most"), [("traces", 0.08), ("surfaces", 0.03), ("events", 0.2)])
def test_the_pictured_data_have_the_dimension_that_is_revealed(kind, most):
    rng = np.random.default_rng(0)
    puzzles = [make_puzzle(KINDS[kind], rng) for _ in range(5)]
    assert len({puzzle.truth for puzzle in puzzles}) > 2
    # `most` is two to three standard errors of one estimate; a mean of five is well within it.
    assert np.mean([abs(puzzle.estimate - puzzle.truth) for puzzle in puzzles]) < most


def test_a_live_game_hides_the_answer_then_scores_the_guess(displayed):
    rng = np.random.default_rng(3)
    truths = [make_puzzle(KINDS["traces"], rng).truth for _ in range(2)]
    fn.widgets.guess_the_dimension("traces", rng=3)
    image, slider, button, caption, _style = displayed[0].children
    pictures = set()
    for truth in truths:
        assert "true D" not in caption.value
        assert not slider.disabled
        assert slider.value == 0
        pictures.add(bytes(image.value))
        slider.value = 20
        button.click()
        assert f"The true D is {truth:.2f}" in caption.value
        assert slider.disabled
        score = caption.value
        button.click()
    assert f"after round 2: you {2 - np.mean(truths):.3f}," in score
    assert len(pictures) == 2


def test_a_built_page_holds_different_rounds(static):
    fn.widgets.guess_the_dimension("traces", rng=3)
    data = json.loads(re.search(r'json">(.*?)</script>', static[0]["text/html"])[1])
    assert len({puzzle["frame"] for puzzle in data["rounds"]}) == 12
    assert ' value="0" ' in static[0]["text/html"]
    assert all(puzzle["truth"] in data["guesses"][1:] for puzzle in data["rounds"])


def test_an_unknown_kind_is_named():
    with pytest.raises(ValueError, match="'traces', 'surfaces', 'events'"):
        fn.widgets.guess_the_dimension("coastlines")
