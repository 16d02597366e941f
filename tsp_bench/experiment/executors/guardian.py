"""A script that outlives the harness just long enough to end one worker and all that it started.

Its standard input closes when the harness dies, even by kill -9. The worker could not watch for that
itself: compiled code that hangs never lets another thread run.
"""

import contextlib
import os
import signal
import sys

if __name__ == "__main__":
    sys.stdin.read()
    with contextlib.suppress(OSError):
        os.killpg(int(sys.argv[1]), signal.SIGKILL)
    import shutil

    shutil.rmtree(sys.argv[2], ignore_errors=True)
