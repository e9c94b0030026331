"""Finished cases in an SQLite file, each committed as it arrives."""

import json
import sqlite3
from collections.abc import Iterator
from contextlib import closing, contextmanager
from os import PathLike
from typing import Any

from fem._errors import FemError

APPLICATION, VERSION = 0x7666656D, 1


class Store:
    def __init__(self, connection: sqlite3.Connection) -> None:
        self._connection = connection

    def rows(self, inputs: str) -> dict[str, dict[str, Any]]:
        """The rows of these inputs, by the fingerprint of the model that gave each."""
        found = self._connection.execute("SELECT fingerprint, result FROM cases WHERE inputs = ?", (inputs,))
        return {mark: json.loads(result) for mark, result in found}

    def add(self, inputs: str, mark: str, row: dict[str, Any]) -> None:
        self._connection.execute("INSERT OR REPLACE INTO cases VALUES (?, ?, ?)", (inputs, mark, json.dumps(row)))


@contextmanager
def open_store(file: str | PathLike[str]) -> Iterator[Store]:
    """Hold the file's lock until the block ends, or the process does."""
    try:
        with closing(sqlite3.connect(file, timeout=0, isolation_level=None)) as connection:
            connection.execute("PRAGMA locking_mode = EXCLUSIVE")
            connection.execute("BEGIN EXCLUSIVE")
            if not connection.execute("SELECT name FROM sqlite_master").fetchall():
                connection.execute(
                    "CREATE TABLE cases (inputs, fingerprint, result, PRIMARY KEY (inputs, fingerprint))"
                )
                connection.execute(f"PRAGMA application_id = {APPLICATION}")
                connection.execute(f"PRAGMA user_version = {VERSION}")
            owner, version = (
                connection.execute(f"PRAGMA {key}").fetchone()[0] for key in ("application_id", "user_version")
            )
            if owner != APPLICATION or version > VERSION:
                raise FemError(f"{file} is not a store of vaultfem sweeps, or is from a newer version")
            connection.execute("COMMIT")
            yield Store(connection)
    except sqlite3.Error as error:
        if "locked" in str(error):
            raise FemError(f"another sweep is writing to {file}; wait for it, or use another store") from None
        raise FemError(f"cannot use the store {file}: {error}. Any cases stored in it are kept") from None
