"""Settings for every kind of test: unit tests, doctests and notebooks."""

import os

from hypothesis import settings

from fractalnb.studies.scheduling import NO_PROGRESS_VARIABLE

os.environ[NO_PROGRESS_VARIABLE] = "1"

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=40)
settings.load_profile("seeded")


def pytest_collectstart(collector):
    # An output's HTML holds a picture, or a table that its plain text has too.
    if hasattr(collector, "skip_compare"):
        collector.skip_compare += ("text/html",)
