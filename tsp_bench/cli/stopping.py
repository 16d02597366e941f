"""Shows how a long stage of `solve` is going, and lets Ctrl-C end it without losing its tour."""

import contextlib
import signal
import threading
from collections.abc import Iterator

from tsp_bench.algorithms.running.context import RunContext
from tsp_bench.progress import catching_interrupts, progress_bar


class StageWatch:
    """A context manager for a long stage, such as `clk`, that can return its best tour at any moment.

    It shows a progress bar. The first Ctrl-C tells the stage to return, and a second ends the command.
    """

    def __init__(self) -> None:
        self.was_interrupted = False

    @contextlib.contextmanager
    def __call__(self, context: RunContext) -> Iterator[None]:
        def stop(*_: object) -> None:
            self.was_interrupted = context.stats.is_interrupted = True
            signal.signal(signal.SIGINT, signal.SIG_DFL)

        with contextlib.ExitStack() as undo:
            with context.clock.paused():
                undo.enter_context(catching_interrupts(stop))
                undo.enter_context(_progress_shown(context))
            try:
                yield
            finally:
                with context.clock.paused():
                    undo.close()


@contextlib.contextmanager
def _progress_shown(context: RunContext) -> Iterator[None]:
    has_ended = threading.Event()
    context.stats.progress = 0.0

    def show() -> None:
        if has_ended.wait(0.5):
            return
        with progress_bar(100, "Solving (Ctrl-C keeps the best tour)", "%") as bar:
            shown = 0
            while not has_ended.wait(0.1):
                share = (
                    context.clock.read() / context.deadline if context.deadline else context.stats.progress
                )
                percent = min(100, int(100 * share))
                bar.update(percent - shown)
                shown = percent

    painter = threading.Thread(target=show, daemon=True)
    painter.start()
    try:
        yield
    finally:
        has_ended.set()
        painter.join()
