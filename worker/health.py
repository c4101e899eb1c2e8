"""A worker host's health check: `python -m worker.health` exits with 0 if it reaches all that it needs.

A busy worker answers no ping, and its supervisor already restarts a dead one, so neither is checked here.
"""

import os
import sys

from recon_core.errors import ReconError
from worker.errors import ServiceError
from worker.queue import Queue
from worker.settings import Settings
from worker.store import Store


def main() -> None:
    try:
        store = Store.open(Settings.load())
    except (ReconError, ServiceError) as error:
        sys.exit(str(error))
    if not os.access(store.folder.work, os.W_OK):
        sys.exit("The data folder is not writable.")
    if Queue(store).length() is None:
        sys.exit("The broker does not answer.")


if __name__ == "__main__":
    main()
