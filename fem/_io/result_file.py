"""A whole result in one NumPy archive: a JSON header, and arrays of numbers. Nothing is pickled."""

import json
import zipfile
import zlib
from dataclasses import replace
from os import PathLike
from typing import Any

import numpy as np

from elements import Shape
from fem._errors import InputError
from fem._io.atomic import replacing
from fem._results.buckling import Result
from fem._results.snapshot import Cells, Snapshot
from fem._results.static import StaticResult

FORMAT, VERSION = "vaultfem result", 1


def write_result(file: str | PathLike[str], result: Result) -> None:
    static, snapshot = result.static, result.static._snapshot
    arrays: dict[str, Any] = {name: getattr(snapshot, name) for name in ("points", "original", "held", "forces")}
    arrays |= {"factors": result.factors, "errors": result.errors, "modes": result.modes}
    arrays |= {"displacements": static.displacements, "reactions": static.reactions}
    arrays |= {f"set{index}": members for index, members in enumerate(snapshot.element_sets.values())}
    for index, cells in enumerate(snapshot.cells):
        arrays |= {f"{name}{index}": getattr(cells, name) for name in ("nodes", "numbers", "axes", "outlines")}
        arrays[f"resultants{index}"] = np.array(list(cells.resultants.values()))
    for index, cells in enumerate(result._preload.cells if result._preload else []):
        arrays[f"preload{index}"] = np.array(list(cells.resultants.values()))
    header = {
        "format": FORMAT,
        "version": VERSION,
        "verified": result.verified,
        "dofs": result.dofs,
        "load": result._load,
        "planar": snapshot.planar,
        "symmetry": {axis: result.symmetry_about(axis) for axis in "xyz"},
        "sets": list(snapshot.element_sets),
        "cells": [[cells.shape.kind, cells.shape.order, list(cells.resultants)] for cells in snapshot.cells],
    }
    present = {name: values for name, values in arrays.items() if values is not None}
    with replacing(file) as draft, draft.open("wb") as stream:
        np.savez_compressed(stream, header=np.array(json.dumps(header)), **present)


def load(file: str | PathLike[str]) -> Result:
    """Reopen a result that `Result.save` wrote as .npz. It has everything but the ``model``."""
    try:
        with open(file, "rb") as stream, np.lib.npyio.NpzFile(stream, allow_pickle=False) as archive:
            arrays = dict(archive)
        header = json.loads(arrays["header"].item())
        if header["format"] == FORMAT and header["version"] <= VERSION:
            return _restore(header, arrays)
    except OSError as error:
        raise InputError(f"cannot read {file}: {error.strerror or error}") from None
    except (KeyError, TypeError, ValueError, EOFError, zipfile.BadZipFile, zlib.error):
        raise InputError(f"{file} is not a vaultfem result in .npz form, or is damaged") from None
    raise InputError(f"{file} is in a newer format than this vaultfem reads, which is {FORMAT} {VERSION}")


def _restore(header: dict[str, Any], arrays: dict[str, Any]) -> Result:
    cells = [
        Cells(
            Shape(kind, order),
            arrays[f"nodes{index}"],
            arrays[f"numbers{index}"],
            dict(zip(names, arrays[f"resultants{index}"], strict=True)),
            arrays.get(f"axes{index}"),
            arrays.get(f"outlines{index}"),
        )
        for index, (kind, order, names) in enumerate(header["cells"])
    ]
    sets = {name: arrays[f"set{index}"] for index, name in enumerate(header["sets"])}
    snapshot = Snapshot(
        arrays["points"], arrays["original"], arrays["held"], arrays["forces"], header["planar"], cells, sets
    )
    static = StaticResult(None, snapshot.points, arrays["displacements"], arrays["reactions"], lambda: snapshot)
    labelled = arrays["modes"], header["symmetry"]
    evidence = arrays.get("errors"), header["verified"], header["dofs"]

    def preload() -> Snapshot:
        stored = (dict(zip(own.resultants, arrays[f"preload{i}"], strict=True)) for i, own in enumerate(cells))
        return replace(snapshot, cells=[replace(own, resultants=next(stored)) for own in cells])

    held = preload if "preload0" in arrays else None
    return Result(static, arrays["factors"], *evidence, header["load"], lambda: labelled, held)
