"""Tell the user what takes the time."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import click
from numba.core import event


class _Notice(event.Listener):
    given = False

    def on_start(self, started: Any) -> None:
        if not self.given:
            self.given = True
            click.echo("compiling the kernels; later runs load them from a cache ...", err=True)

    def on_end(self, ended: Any) -> None:
        pass


@contextmanager
def progress_messages() -> Iterator[None]:
    logger, handler = logging.getLogger("fem"), logging.StreamHandler()
    logger.setLevel(logging.INFO)
    logger.addHandler(handler)
    try:
        with event.install_listener("numba:compile", _Notice()):
            yield
    finally:
        logger.removeHandler(handler)
