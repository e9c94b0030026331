"""Check seeded random structures against a dense eigensolver and against finer meshes; exit with 1 on a fault."""

import sys
import warnings
from typing import Any

import click
import numpy as np
import pandas as pd
from loky import ProcessPoolExecutor
from scipy.linalg import eigh

import fem
from fem.structures import Stiffener, Tie

KINDS = ("arch", "vault", "folded plate", "vault")
_MOST_DOFS = 100_000


def _pick(random: np.random.Generator, *options: Any) -> Any:
    return options[random.integers(len(options))]


def _arch(random: np.random.Generator, size: float, load: float, given: dict[str, Any]) -> fem.Model:
    depth = size / 10 ** random.uniform(1.7, 3)
    section = _pick(
        random,
        fem.Section.rectangle(depth * random.uniform(0.4, 3), depth),
        fem.Section.i_beam(0.6 * depth, depth, depth / 15, depth / 25),
        fem.Section.tube(depth, depth / 20),
    )
    given |= _pick(
        random,
        {"load": load},
        {"arc_load": load, "load_height": depth / 2},
        {"load": lambda x: load * (1 + x / size)},
        {"load": load, "load_type": _pick(random, "follower", "space-fixed")},
        {"point_loads": {size * random.uniform(0.2, 0.8): load}},
    )
    return fem.structures.arch(
        size,
        size * random.uniform(0.08, 0.45),
        section=section,
        shape=_pick(random, "parabolic", "circular", "catenary", "elliptic"),
        supports=_pick(random, "fixed", "one-hinged", "two-hinged", "three-hinged"),
        level_difference=_pick(random, 0.0, 0.0, 0.05 * size),
        tie=_pick(random, None, None, Tie(section.A / 5)),
        planar=_pick(random, True, False),
        **given,
    )


def structure(seed: int, coarse: bool = False) -> fem.Model:
    """Sizes run over five decades and moduli over eleven. ``coarse`` gives a mesh small enough for dense matrices."""
    random, kind = np.random.default_rng(seed), KINDS[seed % len(KINDS)]
    size, load = 10 ** random.uniform(-2, 3), 10 ** random.uniform(-3, 3)
    given: dict[str, Any] = {"material": fem.Material(E=10 ** random.uniform(0, 11), nu=random.uniform(0, 0.35))}
    if kind == "arch":
        return _arch(random, size, load, given)
    given |= _pick(
        random,
        {"surface_load": load},
        {"snow_load": load},
        {"surface_load": load, "snow_load": lambda x, y, z: load * (1 + y / size) / 2},
        {"pressure": load},
    )
    given |= {"edges": _pick(random, "free", "pinned", "clamped"), "ends": _pick(random, "diaphragm", "clamped")}
    given |= {"elements": (4, 4), "order": 3} if coarse else {}
    thickness = size / (10 ** random.uniform(1.7, np.log10(2000)) if kind == "vault" else random.uniform(25, 150))
    if given["edges"] == "free" and random.random() < 0.5:
        given["edge_beams"] = Stiffener(fem.Section.rectangle(3 * thickness, 12 * thickness), offset=-6 * thickness)
    if kind == "vault":
        angle, shape = (
            np.radians(random.uniform(25, 90)),
            _pick(random, "circular", "circular", "parabolic", "catenary"),
        )
        width, rise = 2 * size * np.sin(angle), size * (1 - np.cos(angle))
        return fem.structures.vault(
            size * random.uniform(1, 4), thickness=thickness, shape=shape, width=width, rise=rise, **given
        )
    count = random.integers(2, 6)
    slopes = np.radians(random.uniform(20, 50) * _pick(random, np.linspace(1, -1, count), (-1) ** np.arange(count)))
    widths = size * _pick(random, np.ones(count), random.uniform(0.6, 1.3, count))
    points = np.cumsum([(0, 0), *(widths * [np.cos(slopes), np.sin(slopes)]).T], axis=0)
    folds = _pick(random, "rigid", "rigid", "hinged") if given["edges"] != "free" else "rigid"
    return fem.structures.folded_plate(
        size * random.uniform(3, 8), points - points.mean(axis=0), thickness, folds=folds, **given
    )


def against_dense(seed: int, solver: str = "auto") -> float:
    """The worst relative difference of up to eight factors from those of LAPACK on the same matrices."""
    model = structure(seed, coarse=True)
    result, matrices = fem.buckle(model, 1 + seed % 8, solver=solver), fem.matrices(model)
    if result.dofs != matrices.K.shape[0]:
        matrices = fem.matrices(result.model)
    scale = matrices.K.diagonal() ** -0.5
    elastic, geometric = (matrix.toarray() * scale * scale[:, None] for matrix in (matrices.K, matrices.Kg))
    if result.verified:
        values = eigh(geometric, elastic, eigvals_only=True)
    else:
        values = np.linalg.eigvals(np.linalg.solve(elastic, geometric))
        values = np.sort(values.real[np.abs(values.imag) <= 1e-6 * np.abs(values)])
    return float(np.abs(result.factors * values[: len(result.factors)] + 1).max())


def against_finer(seed: int) -> dict[str, Any]:
    """The worst true error over the estimated one. One reference climbs on; the other halves every element."""
    modes, tol = 1 + seed // 4 % 4, (1e-2, 3e-3)[seed // 16 % 2]
    rough = fem.buckle(structure(seed), modes, tol, max_dofs=_MOST_DOFS)
    origin = rough.model._origin
    assert origin is not None and rough.errors is not None
    references = [fem.buckle(structure(seed), modes, tol / 20, max_dofs=_MOST_DOFS)]
    if 4 * rough.dofs <= _MOST_DOFS:
        # Without tol, an arch lacks the correction for its stiff constraints, which exceeds the error in question.
        halved = origin.build(origin.grid.halved(origin.grid.order))
        references.append(fem.buckle(halved, modes, 1e-5 if origin.structure == "arch" else None))
    ratio = max((np.abs(rough.factors / fine.factors - 1) / rough.errors).max() for fine in references)
    finer = max(fine.dofs for fine in references) / rough.dofs
    return {"met tol": rough.errors.max() <= tol, "true / estimated": ratio, "dofs": rough.dofs, "finer by": finer}


def _check(seed: int) -> dict[str, Any]:
    row: dict[str, Any] = {"seed": seed, "kind": KINDS[seed % len(KINDS)]}
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", fem.FemWarning)
        for check in (lambda: {"dense": against_dense(seed)}, lambda: against_finer(seed)):
            try:
                row |= check()
            except fem.FemError as error:
                row["refusal"] = str(error)
    click.echo(row, err=True)
    return row


@click.command(help=__doc__)
@click.option("--count", default=300, show_default=True, help="How many structures.")
@click.option("--first", default=0, show_default=True, help="The first seed.")
def main(count: int, first: int) -> None:
    one_thread = dict.fromkeys(("VAULTFEM_THREADS", "OPENBLAS_NUM_THREADS"), "1")
    with ProcessPoolExecutor(env=one_thread) as pool:
        table = pd.DataFrame(list(pool.map(_check, range(first, first + count))))
    summary = {"seed": "count", "dense": ["count", "max"], "true / estimated": ["count", "median", "max"]}
    click.echo(table.groupby("kind").agg(summary | {"met tol": "sum", "finer by": "median"}).to_string())
    faults = table[(table["dense"] > 1e-4) | (table["true / estimated"] > 2)]
    if len(faults):
        sys.exit(faults.to_string())


if __name__ == "__main__":
    main()
