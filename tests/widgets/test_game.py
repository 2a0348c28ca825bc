import json
import re
from itertools import islice, pairwise

import numpy as np
import pytest

import fractalnb as fn
from fractalnb.widgets.puzzles import KINDS, puzzles


@pytest.mark.parametrize(("kind", "most"), [("traces", 0.08), ("surfaces", 0.03), ("events", 0.2)])
def test_the_pictured_data_have_the_dimension_that_is_revealed(kind, most):
    dealt = list(islice(puzzles(KINDS[kind], np.random.default_rng(0)), 5))
    assert len({puzzle.truth for puzzle in dealt}) > 2
    # `most` is two to three standard errors of one estimate; a mean of five is well within it.
    assert np.mean([abs(puzzle.estimate - puzzle.truth) for puzzle in dealt]) < most


def test_a_live_game_hides_the_answer_scores_the_guess_and_ignores_a_second_click(displayed):
    truths = [p.truth for p in islice(puzzles(KINDS["traces"], np.random.default_rng(3)), 2)]
    fn.widgets.guess_the_dimension("traces", rng=3)
    slider, toolbar, image, caption, _style = displayed[0].children
    reveal, onward, _full_screen = toolbar.children
    pictures = set()
    for truth in truths:
        assert "true D" not in caption.value
        assert not slider.disabled
        assert slider.value == 0
        pictures.add(bytes(image.value))
        slider.value = 20
        reveal.click()
        reveal.click()
        assert f"The true D is {truth:.2f}" in caption.value
        assert slider.disabled
        onward.click()
        onward.click()
    assert f"after round 2: you {2 - np.mean(truths):.3f}," in caption.value
    assert len(pictures) == 2


def test_with_no_seed_each_live_game_is_new(displayed):
    for _ in range(2):
        fn.widgets.guess_the_dimension("traces")
    assert len({bytes(game.children[2].value) for game in displayed}) == 2


def test_with_no_seed_each_build_is_the_same(static):
    for _ in range(2):
        fn.widgets.guess_the_dimension("traces")
    assert static[0] == static[1]


def test_no_answer_comes_twice_running():
    estimate = fn.traces.estimate(fn.fbm.path(100, 0.5, rng=0))
    blank = KINDS["traces"]._replace(draw=lambda *_: estimate)
    dealt = islice(puzzles(blank, np.random.default_rng(0)), 100)
    assert all(first.truth != second.truth for first, second in pairwise(dealt))


def test_a_built_page_holds_different_rounds(static):
    fn.widgets.guess_the_dimension("traces", rng=3)
    data = json.loads(re.search(r'json">(.*?)</script>', static[0]["text/html"])[1])
    assert len({puzzle["frame"] for puzzle in data["rounds"]}) == 12
    assert ' value="0" ' in static[0]["text/html"]
    assert all(puzzle["truth"] in data["guesses"][1:] for puzzle in data["rounds"])


def test_an_unknown_kind_is_named():
    with pytest.raises(ValueError, match="'traces', 'surfaces', 'events'"):
        fn.widgets.guess_the_dimension("coastlines")
