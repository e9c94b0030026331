"""Keep BLAS to one thread during a solve: the kernels' own threads use the cores, and the two would fight."""

from contextlib import AbstractContextManager
from functools import cache
from typing import Any

from threadpoolctl import ThreadpoolController


@cache
def _libraries() -> ThreadpoolController:
    return ThreadpoolController().select(user_api="blas")


def single_threaded_blas() -> AbstractContextManager[Any]:
    return _libraries().limit(limits=1)
