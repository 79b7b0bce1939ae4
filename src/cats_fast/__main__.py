"""`python -m cats_fast` is the `cats-fast` command."""

import sys

from cats_fast._cli import main

if __name__ == "__main__":
    sys.exit(main())
