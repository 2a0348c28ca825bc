"""Settings for every kind of test: unit tests, doctests and notebooks."""

import os

from hypothesis import settings

from fractalnb.core.progress import NO_PROGRESS_VARIABLE

os.environ[NO_PROGRESS_VARIABLE] = "1"

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=40)
settings.load_profile("seeded")


def pytest_collectstart(collector):
    # An output's HTML holds a picture, or a table that its plain text has too.
    if hasattr(collector, "skip_compare"):
        collector.skip_compare += ("text/html",)


def pytest_configure(config):
    if not config.getoption("nbval", default=False):
        return
    from nbval import kernel

    start = kernel.start_new_kernel

    def start_with_a_second_try(**options):
        # On rare occasions a new kernel never answers. No cell has run by then.
        try:
            return start(**options)
        except RuntimeError:
            return start(**options)

    kernel.start_new_kernel = start_with_a_second_try
