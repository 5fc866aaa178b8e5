"""The `thermosweep` command. Its modules import nothing heavy until a command runs."""

import os
import signal
import sys
import warnings

from thermosweep._text import printable
from thermosweep_core.errors import InputError, ServiceError, ThermosweepError
from thermosweep_core.host import ONE_THREAD

DID_NOT_FINISH = 1
BAD_INPUT = 2


def main() -> None:
    from thermosweep._cli.app import app

    os.environ.update(ONE_THREAD)
    warnings.showwarning = _show_warning
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        app()
    except ThermosweepError as error:
        print(f"error: {printable(str(error))}", file=sys.stderr)
        unknown_study = isinstance(error, ServiceError) and error.status_code == 404
        sys.exit(BAD_INPUT if isinstance(error, InputError) or unknown_study else DID_NOT_FINISH)


def _show_warning(message: Warning | str, *_: object, **__: object) -> None:
    print(f"warning: {printable(str(message))}", file=sys.stderr)
