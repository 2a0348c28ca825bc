"""Kinds of change to a plain figure, for the tests of how frames are drawn."""

import numpy as np
from matplotlib import patheffects, ticker
from matplotlib.transforms import ScaledTranslation

_RNG = np.random.default_rng(0)
_DOTS, _MAP = _RNG.uniform(1, 9, (2, 60)), _RNG.random((12, 16))
_FINE = np.sin(np.arange(400) / 40)[:, None] * np.cos(np.arange(500) / 70)
_SQUARE = {"extent": (1, 9, 1, 9), "aspect": "auto"}


def _legend(ax, label="line", **options):
    ax.plot([2, 8], [3, 7], "o-", label=label)
    ax.legend(**options)


def _figure_legend(ax, label):
    ax.plot([2, 8], [3, 7], label=label)
    ax.figure.legend(loc="outside right center")


def _aligned(ax, top):
    grid = ax.get_subplotspec().subgridspec(2, 1)
    ax.set_subplotspec(grid[0])
    ax.figure.add_subplot(grid[1], ylim=(0, top), ylabel="other")
    ax.figure.align_ylabels()


def _shifted(ax, inches):
    shift = ScaledTranslation(inches, 0, ax.figure.dpi_scale_trans)
    for label in ax.get_xticklabels():
        label.set_transform(label.get_transform() + shift)


def _short_grid_line(ax, share):
    ax.grid()
    ax.get_xgridlines()[2].set_ydata([0, share])


def _axes_3d(ax):
    return ax.figure.add_axes((0.3, 0.3, 0.6, 0.6), projection="3d")


def _rasterized(ax):
    ax.set_axisbelow(False)
    ax.fill_between([1, 9], 2, 5, rasterized=True)
    ax.grid(color="black")


#: Changes that move the margins or restyle an axis.
AXES = {
    "limits": lambda ax: ax.set_xlim(1, 9.3),
    "wide x range": lambda ax: ax.set_xlim(0, 80000),
    "reversed": lambda ax: ax.invert_yaxis(),
    "offset": lambda ax: ax.set_ylim(1e7 + 1, 1e7 + 9),
    "scale": lambda ax: ax.set_xscale("log"),
    "label": lambda ax: ax.set_xlabel("other"),
    "label colour": lambda ax: ax.set_xlabel("lag", color="red"),
    "label size": lambda ax: ax.set_ylabel("square", size=20),
    "label place": lambda ax: ax.set_xlabel("lag", loc="right"),
    "label moved": lambda ax: ax.yaxis.set_label_coords(-0.3, 0.3),
    "label padding": lambda ax: ax.set_xlabel("lag", labelpad=20),
    "red box": lambda ax: ax.set_xlabel("lag", bbox={"facecolor": "red"}),
    "blue box": lambda ax: ax.set_xlabel("lag", bbox={"facecolor": "blue"}),
    "two-line label": lambda ax: ax.set_xlabel("lag\nin samples"),
    "tied to a label": lambda ax: ax.annotate("*", (0.5, 1.2), xycoords=ax.yaxis.label),
    "aligned labels": lambda ax: _aligned(ax, 1),
    "aligned further": lambda ax: _aligned(ax, 0.001),
    "ticks": lambda ax: ax.set_xticks([2, 3]),
    "no ticks": lambda ax: ax.set(xticks=[], xlabel=""),
    "tick names": lambda ax: ax.set_yticks([2, 4], ["Hosking", "Davies-Harte"]),
    "other tick names": lambda ax: ax.set_yticks([2, 4], ["a", "b"]),
    "formatter": lambda ax: ax.yaxis.set_major_formatter(ticker.FormatStrFormatter("%.4f")),
    "one red tick": lambda ax: ax.get_xticklabels()[2].set_color("red"),
    "one blue tick": lambda ax: ax.get_xticklabels()[2].set_color("blue"),
    "shifted ticks": lambda ax: _shifted(ax, 0.1),
    "further shifted ticks": lambda ax: _shifted(ax, 0.2),
    "short grid line": lambda ax: _short_grid_line(ax, 0.3),
    "longer grid line": lambda ax: _short_grid_line(ax, 0.6),
    "tick rotation": lambda ax: ax.tick_params(labelrotation=45),
    "rotated names": lambda ax: ax.set_xticks([3, 7], ["first", "last"], rotation=30, ha="right"),
    "tick size": lambda ax: ax.tick_params(labelsize=18),
    "minor ticks": lambda ax: ax.minorticks_on(),
    "grid": lambda ax: ax.grid(),
    "dotted grid": lambda ax: ax.grid(linestyle=":", color="black"),
    "side": lambda ax: ax.yaxis.tick_right(),
    "spine": lambda ax: ax.spines["left"].set_position("center"),
    "aspect": lambda ax: ax.set_aspect("equal"),
    "twin": lambda ax: ax.twinx(),
    "title": lambda ax: ax.set_title("Title"),
    "centred title": lambda ax: ax.set_title("Two\nlines", loc="center"),
    "figure title": lambda ax: ax.figure.suptitle("Figure"),
    "outside legend": lambda ax: _legend(ax, loc="center left", bbox_to_anchor=(1, 0.5)),
    "figure legend": lambda ax: _figure_legend(ax, "a"),
    "longer figure legend": lambda ax: _figure_legend(ax, "a long name"),
    "colour bar": lambda ax: ax.figure.colorbar(ax.imshow(_MAP, **_SQUARE), label="height"),
    "rasterized": _rasterized,
}

#: Things that can be drawn.
MARKS = {
    "line with gaps": lambda ax: ax.plot([2, 3, np.nan, 5, 8, 99], [2, 8, 5, 2, 7, 0], lw=4),
    "dashes": lambda ax: ax.plot([2, 8], [2, 8], "--", lw=4),
    "markers": lambda ax: ax.plot(*_DOTS, "^", ms=9, mec="black", alpha=0.6),
    "one marker": lambda ax: ax.plot(5, 5, "o", ms=40, alpha=0.5),
    "open markers": lambda ax: ax.plot(*_DOTS, "o", ms=10, mfc="none", mew=2),
    "scatter": lambda ax: ax.scatter(*_DOTS, s=15 * _DOTS[0], c=_DOTS[1]),
    "error bars": lambda ax: ax.errorbar([3, 6], [4, 6], 2, 1, "s", capsize=6, lw=3),
    "coloured lines": lambda ax: ax.vlines([2, 3, 5, 7], 2, 8, ["C0", "C0", "C1"], lw=8),
    "band": lambda ax: ax.fill_between([0, 5, 12], 2, [4, 12, 5], alpha=0.4),
    "bars": lambda ax: ax.bar([3, 6], [4, 7], 2, edgecolor="black", linewidth=3),
    "hatching": lambda ax: ax.bar([3, 6], [4, 7], 2, hatch="//", fill=False),
    "arrow": lambda ax: ax.annotate(
        "here", (8, 8), (2, 3), arrowprops={"connectionstyle": "arc3,rad=0.4"}
    ),
    "coarse picture": lambda ax: ax.imshow(_MAP, **_SQUARE),
    "picture from below": lambda ax: ax.imshow(_MAP, origin="lower", alpha=0.5, **_SQUARE),
    "fine picture": lambda ax: ax.imshow(_FINE, **_SQUARE),
    "resampled picture": lambda ax: ax.imshow(_MAP, interpolation="bicubic", **_SQUARE),
    "mesh": lambda ax: ax.pcolormesh(np.linspace(1, 9, 17), np.geomspace(1, 9, 13), _MAP),
    "contours": lambda ax: ax.contourf(_FINE, extent=(1, 9, 1, 9)),
    "mathematics": lambda ax: ax.text(2, 4, r"$\sqrt{\sum x^2}$", size=24),
    "bold turned text": lambda ax: ax.text(3, 2, "A < b & c", size=20, weight="bold", rotation=30),
    "outlined text": lambda ax: ax.text(
        3, 4, "halo", size=30, path_effects=[patheffects.withStroke(linewidth=6, foreground="C1")]
    ),
    "legend": lambda ax: _legend(ax, frameon=True, fancybox=True),
    "inset": lambda ax: ax.inset_axes((0.5, 0.5, 0.4, 0.4)).imshow(_MAP),
    "polar": lambda ax: ax.figure.add_axes((0.4, 0.4, 0.4, 0.4), polar=True).plot(*_DOTS),
    "surface in 3-D": lambda ax: _axes_3d(ax).plot_surface(*np.mgrid[:400, :500], _FINE),
    "dots in 3-D": lambda ax: _axes_3d(ax).scatter(*_DOTS, _DOTS[0]),
    "array of alphas": lambda ax: ax.imshow(_MAP, alpha=1.0 * (_MAP > 0.5), **_SQUARE),
    "hatched key": lambda ax: (ax.bar(3, 4, hatch="xx", label="A"), ax.legend(fontsize=20)),
    "hatched contours": lambda ax: ax.contourf(
        _FINE, [-1, 0, 1], extent=(1, 9, 1, 9), alpha=0.5, hatches=["", "//"]
    ),
    "contour lines": lambda ax: ax.contour(_FINE, extent=(1, 9, 1, 9), colors="black"),
}
CHANGES = AXES | MARKS


def draw(fig, changes=()):
    fig.set_size_inches(4, 2.5)
    ax = fig.subplots()
    ax.set(xlim=(1, 9), ylim=(1, 9), xlabel="lag", ylabel="square")
    for name in changes:
        CHANGES[name](ax)
