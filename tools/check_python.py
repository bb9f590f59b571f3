"""Stop with a plain message on a Python that the pinned versions do not support. Any Python 3 can run this."""

import sys

OLDEST = (3, 11)
NEWEST = (3, 14)

if not OLDEST <= sys.version_info[:2] <= NEWEST:
    sys.exit(
        "brit needs Python {}.{} to {}.{}, but this is {}.{}. ".format(*OLDEST, *NEWEST, *sys.version_info[:2])
        + "Name another, as in: make book PYTHON=python3.13"
    )
