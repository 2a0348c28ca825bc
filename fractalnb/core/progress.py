"""The bar that long work shows."""

import os
import sys
from typing import Any

#: Set by the book's build and tests, where a bar that depends on timing would be stored.
NO_PROGRESS_VARIABLE = "FRACTALNB_NO_PROGRESS"


def progress_bar(total: int | None, wanted: bool | None, unit: str = "samples") -> Any:
    """Return a bar. Unless asked for, it shows in notebooks and terminals after two seconds."""
    from tqdm import tqdm  # Importing the package loads only numpy and scipy.

    delay = 0 if wanted else 2
    if wanted is None:
        watched = "ipykernel" in sys.modules or (sys.stderr is not None and sys.stderr.isatty())
        wanted = watched and not os.environ.get(NO_PROGRESS_VARIABLE)
    # A notebook would paint stderr red, like an error.
    stream = sys.stdout if "ipykernel" in sys.modules else sys.stderr
    return tqdm(
        total=total, unit=f" {unit}", disable=not wanted, delay=delay, leave=False, file=stream
    )
