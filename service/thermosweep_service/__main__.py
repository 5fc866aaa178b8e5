"""The service process. `thermosweep serve` starts it, on a socket that is already listening."""

import sys

from thermosweep_core.host import loading_for_good

if __name__ == "__main__":
    with loading_for_good():
        from thermosweep_service.server import serve
    serve(int(sys.argv[1]))
