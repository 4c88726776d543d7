"""``python -m fixedsense_ros`` is the ``fixedsense`` command."""

import sys

from ._cli.main import main

if __name__ == "__main__":
    sys.exit(main())
