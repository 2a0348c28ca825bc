"""Guess the dimension: the reader against the estimator."""

from typing import Any

import numpy as np

from fractalnb.core import checks
from fractalnb.core.arrays import Seed
from fractalnb.widgets import output
from fractalnb.widgets.live import Picture, control_widget, styled_box
from fractalnb.widgets.prerendered import control_html
from fractalnb.widgets.puzzles import KINDS, Kind, make_puzzle

#: Pictures that a built page holds for one game. Under a kernel there is no end to them.
STORED_ROUNDS = 12

# The page's script fills in the same sentence.
_SCORE = "You guessed {guess}. Mean error after round {rounds}: you {you}, the estimator {rival}."
_REVEAL, _NEXT = "Reveal", "Next picture"


class _LiveGame:
    def __init__(self, kind: Kind, rng: np.random.Generator) -> None:
        widgets = output.ipywidgets()
        self._kind, self._rng = kind, rng
        self._errors: list[tuple[float, float]] = []
        self._picture = Picture(kind.description)
        self._slider = control_widget(kind.guesses)
        self._button = widgets.Button()
        self._button.on_click(self._press)
        self._deal()
        parts = [self._picture.image, self._slider, self._button, self._picture.caption]
        self.box = styled_box(parts, "fractalnb-game")

    def _deal(self) -> None:
        self._puzzle = make_puzzle(self._kind, self._rng)
        self._picture.show(self._puzzle.frame)
        self._slider.value = self._kind.guesses.start
        self._slider.disabled, self._button.description = False, _REVEAL

    def _reveal(self) -> None:
        puzzle, guess = self._puzzle, self._kind.guesses.values[self._slider.value]
        self._errors.append((abs(guess - puzzle.truth), abs(puzzle.estimate - puzzle.truth)))
        you, rival = np.mean(self._errors, axis=0)
        score = _SCORE.format(
            guess=f"{guess:.2f}", rounds=len(self._errors), you=f"{you:.3f}", rival=f"{rival:.3f}"
        )
        self._picture.show(puzzle.frame._replace(caption=f"{puzzle.answer}\n{score}"))
        self._slider.disabled, self._button.description = True, _NEXT

    def _press(self, _button: Any) -> None:
        if self._button.description == _REVEAL:
            self._reveal()
        else:
            self._deal()


def _static_game(kind: Kind, rng: np.random.Generator) -> str:
    puzzles = [make_puzzle(kind, rng) for _ in range(STORED_ROUNDS)]
    addresses = [output.frame_address(puzzle.frame) for puzzle in puzzles]
    data = {
        "guesses": kind.guesses.values,
        "rounds": [
            {**puzzle._asdict(), "frame": address}
            for puzzle, address in zip(puzzles, addresses, strict=True)
        ],
        "score": _SCORE,
        "reveal": _REVEAL,
        "next": _NEXT,
    }
    return (
        f'<div class="fractalnb fractalnb-game {output.NO_MATHS}">'
        f"{output.image_html(puzzles[0].frame, addresses[0], kind.description)}"
        f'{control_html(kind.guesses)}<button type="button">{_REVEAL}</button>'
        '<p class="fractalnb-caption" role="status"></p>'
        f"{output.embedded_json(data)}</div>"
    )


def guess_the_dimension(kind: str = "traces", *, rng: Seed = None) -> None:
    """Show pictures of unknown dimension, and score the reader's guesses against the estimator.

    Parameters
    ----------
    kind
        "traces", "surfaces" or "events".
    rng
        A seed gives a whole class the same pictures. A built page holds the first twelve.

    Examples
    --------
    >>> guess_the_dimension("traces", rng=0)
    {...}
    """
    chosen = KINDS[checks.one_of(kind, "kind", KINDS)]
    generator, summary = checks.generator(rng), f"the guessing game for {kind}."
    if output.is_static():
        output.publish(summary, {"text/html": _static_game(chosen, generator)})
    else:
        output.publish_widget(summary, _LiveGame(chosen, generator).box)
