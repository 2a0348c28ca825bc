"""Runs first in each kernel of a book build."""

import atexit
import gc
import warnings
from typing import Any


def print_notes() -> None:
    """Print each FractalWarning as a line of ordinary output, and leave other warnings alone.

    Python would write it to stderr, which fails the build. A chapter that built with one release
    would then fail with a later one that has more notes.
    """
    usual = warnings.showwarning

    def show(message: Any, category: type[Warning], *where: Any, **options: Any) -> None:
        # By name, so that the kernel need not load the package before a chapter does.
        if category.__name__ == "FractalWarning":
            print(f"Note: {message}")
        else:
            usual(message, category, *where, **options)

    warnings.showwarning = show


if __name__ == "__main__":
    print_notes()
    # Collecting the libraries' garbage would hold up the end of each chapter by most of a second.
    atexit.register(gc.freeze)
