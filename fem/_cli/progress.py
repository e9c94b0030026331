"""Tell the user why a first run is slow."""

from contextlib import AbstractContextManager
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


def compilation_notice() -> AbstractContextManager[Any]:
    return event.install_listener("numba:compile", _Notice())
