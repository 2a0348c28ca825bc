"""Pictures of unknown dimension, for the guessing game."""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np
from matplotlib.figure import Figure

from fractalnb import events, fbm, plots, surfaces, traces
from fractalnb.core.estimate import Estimate
from fractalnb.core.notes import muted
from fractalnb.widgets.controls import Slider
from fractalnb.widgets.rendering.frames import Frame, Painter

_DURATION = 200_000


def _trace(fig: Figure, dimension: float, rng: np.random.Generator) -> Estimate:
    path = fbm.path(1000, 2 - dimension, rng=rng)
    fig.set_figheight(2.8)
    ax = fig.subplots()
    ax.plot(path, linewidth=0.8)
    # A height scale would give the answer away.
    ax.set(xlabel="position", ylabel="height", yticks=[])
    return traces.estimate(path)


def _surface(fig: Figure, dimension: float, rng: np.random.Generator) -> Estimate:
    heights = surfaces.simulate((96, 192), 2 * (3 - dimension), model="fractional", rng=rng)
    plots.relief(heights, fig.subplots())
    return surfaces.estimate(heights)


def _events(fig: Figure, dimension: float, rng: np.random.Generator) -> Estimate:
    times = events.GaussianNoise(dimension=dimension, rate=1.0).simulate(_DURATION, rng=rng)
    fig.set_figheight(4)
    for ax, width in zip(fig.subplots(2), (200, 2000), strict=True):
        counts, edges = np.histogram(times, 100, (0, 100 * width))
        ax.stairs(counts / counts.mean(), edges, baseline=None, linewidth=1.2)
        # On one scale, the eye can see how much the longer windows calm the counts.
        ax.set(ylabel=f"count per {width}\n/ its mean", xlim=(0, edges[-1]), ylim=(0.3, 1.7))
        ax.locator_params(axis="x", nbins=4)
    ax.set(xlabel="time")
    return events.estimate(times)


class Kind(NamedTuple):
    """A kind of puzzle: its picture, the guesses on offer, and what a screen reader hears."""

    draw: Callable[[Figure, float, np.random.Generator], Estimate]
    lowest: float
    description: str

    @property
    def guesses(self) -> Slider:
        """The slider for a guess. It starts at its left end, which is never the answer."""
        stops = np.round(self.lowest + np.arange(21) / 20, 2)
        return Slider("Your guess for D", stops, start=self.lowest)


KINDS = {
    "traces": Kind(_trace, 1, "A rough curve of unknown dimension."),
    "surfaces": Kind(_surface, 2, "A rough surface of unknown dimension, in shaded relief."),
    "events": Kind(_events, 0, "Counts of events in short and long windows, of unknown dimension."),
}


class Puzzle(NamedTuple):
    """A picture, its true dimension, and what the default estimator made of the same data."""

    frame: Frame
    truth: float
    estimate: float
    answer: str


def puzzles(kind: Kind, rng: np.random.Generator) -> Iterator[Puzzle]:
    """Yield puzzles without end. Each answer is a guess on offer, and differs from the last."""
    truth = None
    while True:
        truth = float(rng.choice([d for d in kind.guesses.values[2:-2] if d != truth]))
        yield _puzzle(kind, truth, rng)


def _puzzle(kind: Kind, truth: float, rng: np.random.Generator) -> Puzzle:
    results = []
    with muted():
        frame = Painter(lambda fig: results.append(kind.draw(fig, truth, rng))).paint()
    low, high = results[0].interval()
    answer = (
        f"The true D is {truth:.2f}. The estimator said {results[0].dimension:z.2f} "
        f"(95% interval {low:z.2f} to {high:z.2f})."
    )
    return Puzzle(frame, truth, float(results[0].dimension), answer)
