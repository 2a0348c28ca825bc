"""Runs in the peers' environment. For each record in JSON, it prints a prediction and its error."""

import json
import sys

import numpy as np
from sklearn.gaussian_process import GaussianProcessRegressor, kernels


def predicted(times, values, wanted):
    """Use the roughest of the library's usual kernels, the exponential one, with white noise."""
    kernel = kernels.ConstantKernel() * kernels.Matern(10, nu=0.5) + kernels.WhiteKernel(0.1)
    fit = GaussianProcessRegressor(kernel, normalize_y=True).fit(np.c_[times], values)
    return np.array(fit.predict(np.c_[wanted], return_std=True)).tolist()


if __name__ == "__main__":
    print(json.dumps([predicted(*record) for record in json.load(sys.stdin)]))
