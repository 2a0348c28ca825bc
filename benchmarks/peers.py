"""Our calls beside a peer's, or beside plain numpy, taking turns in one run."""

import subprocess
import sys
from functools import partial

from benchmarks.races import HERE, QUIET, Race, table


def _noise_races(power):
    work, n = f"fGn, 2^{power} values, repeated", 2**power
    ours = f"fn.fbm.noise({n}, 0.8, rng=rng)"
    floor = f"scipy.fft.irfft(rng.standard_normal({2 * n + 2}).view(complex))"
    stochastic = (
        "from stochastic.processes.noise import FractionalGaussianNoise\n"
        f"peer = FractionalGaussianNoise(0.8, t={n}, rng=rng)"
    )
    fbm = f"import fbm; peer = fbm.FBM({n}, 0.8, length={n})"
    return [
        Race(work, "the normals and one irfft", ours, floor, rounds=21),
        Race(work, "stochastic", ours, f"peer.sample({n})", "", stochastic, rounds=21),
        Race(work, "fbm", ours, "peer.fgn()", "", fbm, rounds=3),
    ]


_WHITE = "x = rng.standard_normal(2**16)"
_TRAIN = "t = np.sort(rng.uniform(0, 1e6, 10**6)); widths = 10 ** (np.arange(51) / 10)"
_HISTOGRAMS = (
    "for w in widths: k = int(1e6 // w); c = np.histogram(t, k, (0, k * w))[0]; c.var() / c.mean()"
)
_GSTOOLS = (
    "import gstools as gs; x = np.arange(512.0)\n"
    "peer = gs.SRF(gs.Stable(dim=2, var=1, len_scale=512, alpha=1.0), seed=1)"
)

_BEATS = "x = 0.8 + 0.05 * rng.standard_normal(10**5); windows = np.arange(16, 65)"
_PLAIN_DFA = """
y, F = np.cumsum(x - x.mean()), []
for s in windows:
    pieces, t = y[: len(y) // s * s].reshape(-1, s).T, np.arange(s)
    slope, level = np.polyfit(t, pieces, 1)
    F.append(np.sqrt(np.mean((pieces - np.outer(t, slope) - level) ** 2)))
np.polyfit(np.log(windows), np.log(F), 1)
"""
# antropy chooses its own windows, so in its race we take the same ones.
_ANTROPY_WINDOWS = "windows = np.unique(np.floor(4 * 1.2 ** np.arange(43))).astype(int)"
_WALK = "x = rng.standard_normal(10**5).cumsum()"


def _physiology_races():
    dfa, work = "fn.fbm.estimate(x, method='dfa', scales=windows)", "DFA, 10^5 values, 49 windows"
    higuchi = "fn.traces.estimate(x, method='higuchi', scales=range(1, 11))"
    nolds = "nolds.dfa(x, windows, overlap=False, fit_exp='poly')"
    mfdfa = "np.polyfit(*np.log([one.ravel() for one in MFDFA(x, windows, q=2)]), 1)"
    setup = QUIET + _BEATS
    for first, suffix in ((True, ", first call"), (False, ", repeated")):
        race = partial(Race, first_call=first, rounds=3 if first else 5)
        yield race(work + suffix, "plain numpy", dfa, _PLAIN_DFA, setup)
        yield race(work + suffix, "nolds", dfa, nolds, setup, f"import nolds; {_BEATS}")
        yield race(work + suffix, "MFDFA", dfa, mfdfa, setup, f"from MFDFA import MFDFA; {_BEATS}")
        yield race(
            "DFA, 10^5 values, 42 windows" + suffix,
            "antropy",
            dfa,
            "antropy.detrended_fluctuation(x)",
            f"{setup}; {_ANTROPY_WINDOWS}",
            f"import antropy; {_BEATS}",
        )
        yield race(
            "Higuchi, 10^5 values, 10 lags" + suffix,
            "antropy",
            higuchi,
            "antropy.higuchi_fd(x, 10)",
            QUIET + _WALK,
            f"import antropy; {_WALK}",
        )


RACES = [
    *_noise_races(16),
    *_noise_races(20),
    Race(
        "Whittle, 2^16 values",
        "whittlehurst",
        "fn.fbm.estimate(x)",
        "whittle(x)",
        _WHITE,
        f"from whittlehurst import whittle; {_WHITE}",
    ),
    Race(
        "Exact 512 × 512 surface, α = 1, repeated",
        "gstools",
        "fn.surfaces.simulate((512, 512), 1.0, rng=rng)",
        "peer.structured((x, x))",
        "",
        _GSTOOLS,
        rounds=3,
    ),
    Race(
        "GLS with its error, 2048 × 2048",
        "four mean squares in numpy",
        "fn.surfaces.estimate(z)",
        "for u in (1, 2, 3, 4): np.mean((z[u:, u:] + z[:-u, :-u] - z[u:, :-u] - z[:-u, u:]) ** 2)",
        "z = fn.surfaces.simulate((2048, 2048), 1.0, model='fractional', rng=rng)",
    ),
    Race(
        "Fano curve, 10^6 events, 51 counting times",
        "numpy.histogram",
        "fn.events.fano(t, widths, window=(0, 1e6))",
        _HISTOGRAMS,
        _TRAIN,
        rounds=5,
    ),
    *_physiology_races(),
]


def peers_python(name="peers"):
    """Return the interpreter of some peers' environment, making it on first use."""
    folder = HERE / ".peers" / name
    uv = [sys.executable, "-m", "uv"]
    if not folder.exists():
        # The peers' numpy has no wheels for the newest Pythons.
        subprocess.run([*uv, "venv", "-q", "--python", ">=3.11,<3.13", folder], check=True)
    python = folder / "bin" / "python"
    subprocess.run(
        [*uv, "pip", "install", "-q", "-p", python, "-r", HERE / f"{name}.txt"], check=True
    )
    return python


def measure():
    return table(RACES, peers_python())
