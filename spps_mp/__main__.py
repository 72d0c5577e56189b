"""`python -m spps_mp` is the `spps` command."""

import sys

from spps_mp.cli import main

if __name__ == "__main__":
    sys.exit(main())
