"""``python -m fractalnb`` is the ``fractalnb`` command."""

import sys

from fractalnb.commands.cli import main

if __name__ == "__main__":
    sys.exit(main())
