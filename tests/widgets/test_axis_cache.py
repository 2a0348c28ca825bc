import numpy as np
import pytest
from matplotlib.axis import XAxis

from fractalnb.widgets.axis_cache import AxisCache
from fractalnb.widgets.frames import Painter

CHANGES = {
    "data": lambda ax: ax.plot([2, 3], [2, 3]),
    "limits": lambda ax: ax.set_xlim(1, 9.3),
    "offset": lambda ax: ax.set_ylim(1e7 + 1, 1e7 + 9),
    "scale": lambda ax: ax.set_xscale("log"),
    "label": lambda ax: ax.set_xlabel("other"),
    "label colour": lambda ax: ax.set_xlabel("lag", color="red"),
    "ticks": lambda ax: ax.set_xticks([2, 3]),
    "no ticks": lambda ax: ax.set(xticks=[], xlabel=""),
    "tick names": lambda ax: ax.set_xticks([2, 4, 6, 8], list("abcd")),
    "one tick's colour": lambda ax: ax.get_xticklabels()[2].set_color("red"),
    "tick rotation": lambda ax: ax.tick_params(labelrotation=45),
    "minor ticks": lambda ax: ax.minorticks_on(),
    "grid": lambda ax: ax.grid(),
    "side": lambda ax: ax.yaxis.tick_right(),
    "spine": lambda ax: ax.spines["left"].set_position("center"),
    "aspect": lambda ax: ax.set_aspect("equal"),
    "twin": lambda ax: ax.twinx(),
}


def draw(fig, change=None):
    fig.set_size_inches(3, 2)
    ax = fig.subplots()
    ax.set(xlim=(1, 9), ylim=(1, 9), xlabel="lag", ylabel="square")
    if change:
        change(ax)


def pixels(frame):
    return np.asarray(frame.picture).astype(int)


@pytest.mark.parametrize("name", CHANGES)
def test_a_frame_after_another_is_what_matplotlib_draws_unaided(name, monkeypatch):
    painter = Painter(draw)
    plain = pixels(painter.paint())
    # The layout is solved afresh, so that only the cache of axes is on trial.
    painter._layouts.clear()
    cached = pixels(painter.paint(change=CHANGES[name]))
    monkeypatch.setattr(AxisCache, "attach", lambda *_: None)
    unaided = pixels(Painter(draw).paint(change=CHANGES[name]))
    assert np.abs(plain - unaided).max() > 50
    # Blending in two steps rounds twice.
    assert np.abs(cached - unaided).max() <= 3


def test_a_still_axis_is_drawn_once(monkeypatch):
    drawn, original = [], XAxis.draw
    monkeypatch.setattr(XAxis, "draw", lambda *given: drawn.append(original(*given)))
    painter = Painter(draw)
    for change in (None, CHANGES["data"], None):
        painter.paint(change=change)
    assert len(drawn) == 1
