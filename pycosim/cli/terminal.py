"""What goes to standard error while a command works: notes, warnings and progress bars."""

from __future__ import annotations

import io
import logging
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any


class _OnceHandler(logging.Handler):
    """Shows each distinct message once, above any progress bars."""

    def __init__(self) -> None:
        super().__init__(logging.INFO)
        self._shown: set[str] = set()

    def emit(self, record: logging.LogRecord) -> None:
        from tqdm import tqdm

        message = record.getMessage()
        if message not in self._shown:
            self._shown.add(message)
            tqdm.write(f"Warning: {message}" if record.levelno >= logging.WARNING else message, sys.stderr)


@contextmanager
def attached() -> Iterator[None]:
    """Show pycosim's log, and never fail on a character that the terminal lacks."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="replace")
    logger, handler = logging.getLogger("pycosim"), _OnceHandler()
    level = logger.level
    logger.addHandler(handler)
    logger.setLevel(logging.INFO)
    try:
        yield
    finally:
        logger.removeHandler(handler)
        logger.setLevel(level)


@contextmanager
def progress_bars(unit: str = "h") -> Iterator[Callable[[str, int, int], None]]:
    """Yield a `progress(label, done, total)` that draws a bar for each label, if stderr is a terminal."""
    bars: dict[str, Any] = {}

    def progress(label: str, done: int, total: int) -> None:
        if not sys.stderr.isatty():
            return
        if label not in bars:
            from tqdm import tqdm

            bars[label] = tqdm(desc=f"{label:8}", initial=done, total=total, unit=unit, leave=False)
        bars[label].update(done - bars[label].n)
        if done >= total:
            bars[label].close()

    try:
        yield progress
    finally:
        for bar in reversed(bars.values()):
            bar.close()
