"""Fits sets of tracks with bayesmsd and trackpy. It runs in the peers' environment.

The input is a list of [tracks, exposure] in JSON. For each, the reply has bayesmsd's exponent, its
interval, its seconds without and with that, and then trackpy's exponent and seconds.
"""

import io
import json
import sys
import time
import warnings

import bayesmsd
import numpy as np
import pandas as pd
import trackpy

ALPHA = "α (dim 0)"


def by_bayesmsd(tracks, exposure):
    start = time.process_time()
    fit = bayesmsd.lib.NPXFit(tracks, ss_order=1, n=0, motion_blur_f=exposure)
    # By default each axis has its own noise. Ours share one, and so do these tracks.
    fit.parameters["log(σ²) (dim 1)"].fix_to = "log(σ²) (dim 0)"
    profiler = bayesmsd.Profiler(fit, verbosity=0)
    profiler.run_fit()
    alone = time.process_time() - start
    try:
        alpha, (low, high) = profiler.find_MCI([ALPHA])[ALPHA]
    except RuntimeError:
        alpha, low, high = profiler.point_estimate["params"][ALPHA], np.nan, np.nan
    return [alpha, low, high, alone, time.process_time() - start]


def by_trackpy(tracks):
    parts = [pd.DataFrame(t, columns=["x", "y"]).assign(particle=i) for i, t in enumerate(tracks)]
    table = pd.concat(parts).rename_axis("frame").reset_index().dropna()
    start = time.process_time()
    line = trackpy.utils.fit_powerlaw(trackpy.emsd(table, 1, 1, max_lagtime=4), plot=False)
    return [line["n"].iloc[0], time.process_time() - start]


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    replies, sys.stdout = sys.stdout, io.StringIO()  # bayesmsd reports on every fit.
    sets = [(list(map(np.array, tracks)), exposure) for tracks, exposure in json.load(sys.stdin)]
    json.dump([by_bayesmsd(*each) + by_trackpy(each[0]) for each in sets], replies)
