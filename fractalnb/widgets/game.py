"""Guess the dimension: the reader against the estimator."""

from itertools import islice
from typing import Any

import numpy as np

from fractalnb.core import checks
from fractalnb.core.arrays import Seed
from fractalnb.widgets import output
from fractalnb.widgets.live import Picture, control_widget, styled_box, toolbar
from fractalnb.widgets.prerendered import caption_html, control_html, toolbar_html
from fractalnb.widgets.puzzles import KINDS, Kind, puzzles

#: Pictures that a built page holds for one game. Under a kernel there is no end to them.
STORED_ROUNDS = 12

# The page's script fills in the same sentences.
_GUESS = "You guessed {guess}."
_SCORE = "Mean error after round {rounds}: you {you}, the estimator {rival}."
# Two buttons, each idle in its turn. With one, a double click would take two steps.
_REVEAL, _NEXT = "Reveal", "Next picture"


class _LiveGame:
    def __init__(self, kind: Kind, rng: np.random.Generator) -> None:
        widgets = output.ipywidgets()
        self._guesses, self._puzzles = kind.guesses, puzzles(kind, rng)
        self._errors: list[tuple[float, float]] = []
        self._picture = Picture(kind.description)
        self._slider = control_widget(kind.guesses)
        self._reveal, self._next = (widgets.Button(description=text) for text in (_REVEAL, _NEXT))
        self._reveal.on_click(self._press)
        self._next.on_click(self._press)
        self._deal()
        buttons = toolbar([self._reveal, self._next])
        parts = [self._slider, buttons, self._picture.image, self._picture.caption]
        self.box = styled_box(parts, "fractalnb-game")

    def _score(self) -> str:
        if not self._errors:
            return ""
        you, rival = np.mean(self._errors, axis=0)
        return _SCORE.format(rounds=len(self._errors), you=f"{you:.3f}", rival=f"{rival:.3f}")

    def _show(self, caption: str, *, is_revealed: bool) -> None:
        self._picture.show(self._puzzle.frame._replace(caption=caption))
        self._slider.disabled = self._reveal.disabled = is_revealed
        self._next.disabled = not is_revealed

    def _deal(self) -> None:
        self._puzzle = next(self._puzzles)
        self._slider.value = self._guesses.start
        self._show(self._score(), is_revealed=False)

    def _judge(self) -> None:
        puzzle, guess = self._puzzle, self._guesses.values[self._slider.value]
        self._errors.append((abs(guess - puzzle.truth), abs(puzzle.estimate - puzzle.truth)))
        guessed = _GUESS.format(guess=f"{guess:.2f}")
        self._show(f"{puzzle.answer}\n{guessed} {self._score()}", is_revealed=True)

    def _press(self, button: Any) -> None:
        # A second click may leave the browser before it hears that the button is idle.
        if button.disabled:
            return
        if button is self._reveal:
            self._judge()
        else:
            self._deal()


def _static_game(kind: Kind, rng: np.random.Generator) -> str:
    rounds = list(islice(puzzles(kind, rng), STORED_ROUNDS))
    addresses = [output.frame_address(puzzle.frame) for puzzle in rounds]
    data = {
        "guesses": kind.guesses.values,
        "rounds": [
            {**puzzle._asdict(), "frame": address}
            for puzzle, address in zip(rounds, addresses, strict=True)
        ],
        "guess": _GUESS,
        "score": _SCORE,
    }
    buttons = (
        f'<button type="button">{_REVEAL}</button>'
        f'<button type="button" aria-disabled="true">{_NEXT}</button>'
    )
    parts = [
        control_html(kind.guesses),
        toolbar_html(buttons),
        output.image_html(rounds[0].frame, addresses[0], kind.description),
        caption_html("", [f"{rounds[0].answer}\n{_GUESS} {_SCORE}"]),
        output.embedded_json(data),
    ]
    return f'<div class="fractalnb fractalnb-game {output.NO_MATHS}">{"".join(parts)}</div>'


def guess_the_dimension(kind: str = "traces", *, rng: Seed = None) -> None:
    """Show pictures of unknown dimension, and score the reader's guesses against the estimator.

    Parameters
    ----------
    kind
        "traces", "surfaces" or "events".
    rng
        A seed gives a whole class the same pictures. Without one, each run under a kernel deals
        new ones. A built page holds twelve, which are the same at every build.

    Examples
    --------
    >>> guess_the_dimension("traces", rng=0)
    {...}
    """
    chosen = KINDS[checks.one_of(kind, "kind", KINDS)]
    if rng is None and output.is_static():
        rng = list(KINDS).index(kind)
    generator, summary = checks.generator(rng), f"the guessing game for {kind}."
    if output.is_static():
        output.publish(summary, {"text/html": _static_game(chosen, generator)})
    else:
        output.publish_widget(summary, _LiveGame(chosen, generator).box)
