"""The `lifehedge` command. It is the program itself, and also reads Parquet files."""

import os
import signal
import sys

from lifehedge import _native
from lifehedge._inputs import Inputs


def main() -> int:
    # Python's own handlers would not run until the command had ended.
    if signal.getsignal(signal.SIGINT) is signal.default_int_handler:
        signal.signal(signal.SIGINT, signal.SIG_DFL)
    signal.signal(signal.SIGPIPE, signal.SIG_DFL)
    return _native.run_program([os.fsencode(word) for word in sys.argv[1:]], Inputs().find)


if __name__ == "__main__":
    sys.exit(main())
