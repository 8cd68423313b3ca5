"""Hold a command that runs in one process to its memory limit."""

import os
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager

import psutil

from sscbench.host.units import format_size

_POLL_SECONDS = 0.01


@contextmanager
def memory_watch(limit: int, other_remedy: str) -> Iterator[None]:
    """End the process with an error if its resident memory passes `limit` within the block."""
    ended, process = threading.Event(), psutil.Process()

    def watch() -> None:
        while not ended.wait(_POLL_SECONDS):
            if process.memory_info().rss > limit:
                advice = f"Raise --memory-limit, or {other_remedy}."
                message = f"\nError: Over the memory limit of {format_size(limit)}. {advice}"
                print(message, file=sys.stderr, flush=True)
                os._exit(2)  # no exception reaches a thread that is inside a library

    threading.Thread(target=watch, daemon=True).start()
    try:
        yield
    finally:
        ended.set()
