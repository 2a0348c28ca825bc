"""Tools that the tests of several wings share."""

import numpy as np


class UnitNormals(np.random.Generator):
    """A generator whose "normals" are all zero but the one at `position`."""

    def __init__(self, position):
        super().__init__(np.random.PCG64(0))
        self.position = position
        self.drawn = 0

    def standard_normal(self, size=None, dtype=np.float64, out=None):
        values = np.zeros(() if size is None else size) if out is None else out
        values[...] = 0
        if 0 <= self.position - self.drawn < values.size:
            values.flat[self.position - self.drawn] = 1
        self.drawn += values.size
        return values


class IdentityNormals(np.random.Generator):
    """Gives the rows of an identity matrix, so that one batch shows the whole linear map."""

    def __init__(self):
        super().__init__(np.random.PCG64(0))
        self.row = 0

    def standard_normal(self, size):
        self.row += size[0]
        return np.eye(*size, k=self.row - size[0])


def linear_map(simulate):
    """Return the matrix A with simulate(rng) = A z, for the normals z that it draws."""
    counter = UnitNormals(-1)
    assert not np.any(simulate(counter)), "the simulator is not linear in its normals"
    return np.stack([np.ravel(simulate(UnitNormals(i))) for i in range(counter.drawn)], axis=1)


def exact_covariance(simulate):
    """Return the covariance matrix of simulate(rng), with no Monte Carlo error."""
    matrix = linear_map(simulate)
    return matrix @ matrix.T


def executed(code):
    """Run the lines that repeat a measurement, and return the result that they print."""
    import fractalnb as fn

    printed = []
    with fn.muted():
        exec(code, {"print": printed.append})
    return printed[0]
