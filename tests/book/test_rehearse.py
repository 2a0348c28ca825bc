"""The tool that measures a chapter's time and memory."""

import subprocess
import sys

import numpy as np
import pytest

from tests.book import ROOT


@pytest.mark.slow
@pytest.mark.skipif(sys.platform != "linux", reason="Only Linux passes its peak on to a child.")
def test_a_large_parent_does_not_count_toward_a_kernels_memory():
    ballast = np.ones(2**26)
    code = "import tools.rehearse as r; held = b'x' * 2**27; print(r.peak_megabytes())"
    printed = subprocess.check_output([sys.executable, "-c", code], cwd=ROOT)
    assert 128 < float(printed) < ballast.nbytes / 2**20
