"""Why a chunk came back without rows. They are OSErrors, so none is taken for a point's fault."""


class ProcessLost(OSError):
    """A process died under the chunk. If that happens twice, the chunk is rescued."""


class Unavailable(OSError):
    """Something that the chunk needs is away. The chunk waits, and nothing counts against it."""


class CannotRun(OSError):
    """The set-up is wrong. After three tries the chunk fails, until the study is retried."""
