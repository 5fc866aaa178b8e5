"""The worker process. `thermosweep worker` starts it, with its options as one JSON argument."""

import json
import sys

from thermosweep_core.host import loading_for_good

if __name__ == "__main__":
    with loading_for_good():
        from thermosweep_workers.worker import work
    sys.exit(work(**json.loads(sys.argv[1])))
