"""`python -m cats_fast` is the `cats-fast` command."""

import sys

from cats_fast._cli import start

if __name__ == "__main__":
    sys.exit(start())
