"""Measure vaultfem beside CalculiX and pyfe3d, and write docs/performance.md. Run it on an idle machine."""

import json
import os
import subprocess
import sys
import tempfile
import time
import timeit
from collections.abc import Callable
from functools import partial
from itertools import product
from pathlib import Path
from typing import Any

import click
import numpy as np
from matplotlib.figure import Figure

import fem
from benchmarks import paths
from benchmarks.classical import _courbon, _vaults
from benchmarks.classical._folded_plates import CONCRETE, PROFILE
from benchmarks.speed import _peers
from elements._jit import thread_count
from fem._solve.threads import single_threaded_blas

_TOL, _MODES, _VAULT_FACTOR = 3e-3, 4, 1.6767
_COMMAND = str(Path(sys.executable).with_name("vaultfem"))
# Each structure, with the elements across its profile for each one along it.
_STRUCTURES: dict[str, tuple[Callable[..., fem.Model], float]] = {
    "reference vault": (partial(_vaults.model, 60, "pinned"), 1.5),
    "five-plate roof": (partial(fem.structures.folded_plate, 20, PROFILE, 0.1, CONCRETE, surface_load=10.0), 0.5),
    "short clamped vault": (
        partial(fem.structures.vault, 12, 8, 45, 0.05, CONCRETE, edges="clamped", surface_load=3),
        1.5,
    ),
}


def _best(action: Callable[[], Any], repeat: int = 3) -> float:
    action()
    return min(timeit.repeat(action, number=1, repeat=repeat))


def _row(measure: str, value: float, required: float, unit: str, detail: str = "") -> str:
    met = value >= required if unit == "x" else value <= required
    return f"| {measure} | {value:.3g} {unit} | {required:g} {unit} | {'met' if met else '**missed**'} | {detail} |"


def _require(factors: Any, expected: Any, tolerance: float) -> None:
    if not np.allclose(factors, expected, rtol=tolerance, atol=0):
        raise click.ClickException(f"wrong answer: {factors} for {expected}")


def _race(name: str, folder: Path, axes: Any) -> list[str]:
    build, aspect = _STRUCTURES[name]
    converged = fem.buckle(build(), _MODES, tol=2e-4).factors

    def ours(tol: float = _TOL) -> Any:
        return fem.buckle(build(), _MODES, tol=tol).factors

    def in_calculix(counts: tuple[int, int]) -> Any:
        fem.write_deck(build(), folder / "a.inp", _MODES, counts)
        return _peers.calculix(folder / "a.inp")

    _require(ours(), converged, _TOL)
    own = [(_best(partial(ours, tol), 5), np.abs(ours(tol) / converged - 1).max()) for tol in (1e-2, _TOL, 1e-3)]
    axes.loglog(*zip(*own, strict=True), "o-", label="vaultfem")
    peers: list[Any] = [
        ("CalculiX", 5, (8, 12, 16, 20, 24, 32, 40, 48, 64), in_calculix),
        (
            "pyfe3d",
            20,
            (40, 60, 80, 100, 120, 160, 240),
            lambda counts: _peers.pyfe3d(build(elements=counts, order=1), _MODES),
        ),
    ]
    rows = []
    for peer, required, sizes, solve in peers:
        runs: list[tuple[float, float]] = []
        for along in sizes:
            counts = along, round(aspect * along)
            factors, seconds = solve(counts)[:2]
            if seconds < 3:
                seconds = min(seconds, solve(counts)[1])
            runs.append((seconds, np.abs(factors[:_MODES] / converged - 1).max()))
            if runs[-1][1] <= _TOL or (peer == "pyfe3d" and runs[-1][1] > 2 * min(run[1] for run in runs)):
                break
        best = int(np.argmin([error for _, error in runs]))
        (seconds, error), counts = runs[best], (sizes[best], round(aspect * sizes[best]))
        axes.loglog(*zip(*runs, strict=True), "o-", label=peer)
        detail = f"{own[1][0]:.2f} s against {seconds:.2f} s on {counts[0]} x {counts[1]}"
        if error > _TOL:
            detail += f", its best mesh, where it is still {error:.2%} off; finer ones were worse"
        rows.append(_row(f"Four modes to 0.3 %, {name}, against {peer}", seconds / own[1][0], required, "x", detail))
    axes.axhline(_TOL, color="0.6", linestyle=":")
    axes.set(title=name, xlabel="seconds")
    axes.tick_params(which="minor", labelbottom=False)
    return rows


def _limit_point(folder: Path) -> str:
    """Each program gets its quickest mesh, and its quickest steps, that put the peak within 1 %."""
    converged = paths.roof_peak(12.7)

    def ours(order: int) -> float:
        return float(fem.path(paths.hinged_roof(12.7, (1, 1), order), max_critical=1, step=0.4).factors[-1])

    own = min(_best(partial(ours, order), 5) for order in (2, 3, 4) if abs(ours(order) / converged - 1) <= 0.01)
    runs = []
    for count, increments in product((1, 2, 3, 4), (2, 3, 4)):
        solve = partial(
            _peers.calculix_peak, paths.hinged_roof(12.7, (count, count), 2, ""), folder / "a.inp", 13, increments
        )
        quarter, seconds = min((solve() for _ in range(3)), key=lambda run: run[1])
        if abs(4 * quarter / converged - 1) <= 0.01:
            runs.append((seconds, count, increments))
    seconds, count, increments = min(runs)
    detail = f"{own:.3f} s against {seconds:.3f} s on {count} x {count} in {increments} increments"
    return _row("The thick hinged roof to its limit load within 1 %, against CalculiX", seconds / own, 3, "x", detail)


def _command(*words: Any, **environment: str) -> tuple[float, str]:
    start = time.perf_counter()
    run = subprocess.run([_COMMAND, *map(str, words)], env=os.environ | environment, check=True, capture_output=True)
    return time.perf_counter() - start, run.stdout.decode()


def _other_measures(folder: Path) -> list[str]:
    fem.write_deck(_vaults.model(60, "pinned"), folder / "a.inp", _MODES, (64, 64))
    factors, theirs = _peers.calculix(folder / "a.inp")
    ours, printed = min(_command("buckle", folder / "a.inp", "--json") for _ in range(2))
    _require(json.loads(printed)["factors"], factors, _TOL)
    facets = _vaults.model(60, "pinned", elements=(80, 80), order=1)
    with single_threaded_blas():
        assembly = _best(partial(_peers.our_assembly, facets), 5)
    peer_assembly = min(_peers.pyfe3d(facets, 1)[2] for _ in range(2))
    section = fem.Section.rectangle(1.0, 0.05)

    def arch() -> float:
        model = fem.structures.arch(100, 20, section=section, material=CONCRETE, inertia="secant", load=1)
        return float(fem.buckle(model, tol=1e-5).factors[0])

    _require(arch() * 62.5e4 / (CONCRETE.E * section.Iy), _courbon.parabola(0.2, "two-hinged").energy_method(), 1e-5)
    examples = Path(fem.__file__).parent / "examples"
    cold = _command("buckle", examples / "vault.toml", NUMBA_CACHE_DIR=str(folder / "cache"))[0]
    rates = f"{6400 / assembly:,.0f} against {6400 / peer_assembly:,.0f} elements/s"
    return [
        _row(
            "A 64 x 64 S8R deck, whole process, against CalculiX",
            theirs / ours,
            3,
            "x",
            f"{ours:.1f} s against {theirs:.1f} s",
        ),
        _row("Assembly of K and Kg, four-node shells, against pyfe3d", peer_assembly / assembly, 10, "x", rates),
        _row("A planar arch to 1e-5, with its model", 1e3 * _best(arch, 300), 5, "ms"),
        _row("`vaultfem --help`", _best(partial(_command, "--help")), 0.3, "s"),
        _row("An arch by the command", _best(partial(_command, "buckle", examples / "arch.toml")), 2, "s"),
        _row("The first run of a vault, with compilation", cold, 45, "s"),
    ]


def _growth(time_limit: float) -> tuple[list[str], list[str]]:
    table, rows = [], []
    for solver, shape in (("pardiso", "mirrored"), ("scipy", "mirrored"), ("pardiso", "unsymmetric")):
        for size in (10_000, 100_000, 300_000, 1_000_000):
            words = [sys.executable, "-m", "benchmarks.speed._scaling", str(size), solver, shape]
            try:
                run = subprocess.run(words, check=True, capture_output=True, timeout=time_limit)
            except subprocess.SubprocessError as error:
                stopped = f"over {time_limit:g}" if isinstance(error, subprocess.TimeoutExpired) else "failed"
                table.append(f"| {solver}, {shape} | {size:,} | {stopped} | |")
                continue
            dofs, seconds, peak, factor, verified = json.loads(run.stdout)
            _require(factor * verified, _VAULT_FACTOR, 1e-3)
            table.append(f"| {solver}, {shape} | {dofs:,} | {seconds:.1f} | {peak:.2f} |")
            if solver == "pardiso" and size == 1_000_000:
                name = f"{dofs:,} unknowns, {shape}, ten verified modes"
                rows += [_row(f"{name}: time", seconds, 180, "s"), _row(f"{name}: memory", peak, 12, "GB")]
    return rows, table


@click.command(help=__doc__)
@click.option("--time-limit", default=300.0, show_default=True, help="Seconds allowed for each large solve.")
def main(time_limit: float) -> None:
    docs, figure = Path(__file__).parents[2] / "docs", Figure(figsize=(10, 3.5), layout="constrained")
    panels = figure.subplots(1, 3, sharey=True)
    with tempfile.TemporaryDirectory() as folder:
        rows = [row for name, axes in zip(_STRUCTURES, panels, strict=True) for row in _race(name, Path(folder), axes)]
        rows += [_limit_point(Path(folder)), *_other_measures(Path(folder))]
    click.echo("\n".join(rows))
    panels[0].set(ylabel="worst error of four factors")
    panels[0].legend()
    figure.savefig(docs / "images" / "speed.png", dpi=110)
    largest, growth = _growth(time_limit)
    click.echo("\n".join(growth))
    page = [
        "# Performance\n",
        f"Written by `python -m benchmarks.speed` on {thread_count()} cores, with the extras `fast` and `bench`",
        "and Debian's `calculix-ccx`.",
        "Times are the best of a few runs.",
        "Ours are warm and include the model, refinement, error estimate and inertia count. Each peer",
        "gets the first mesh of a series that meets the accuracy, judged against our own solution at `tol=2e-4`.\n",
        "| Measure | Result | Target | | Detail |\n|---|---|---|---|---|",
        *rows,
        *largest,
        "\n![Error against time](images/speed.png)\n",
        "A point far below the others is on the same mesh as the reference.\n",
        "## Growth with size\n",
        "Ten verified modes of the reference vault, in elements of order 4. Its two mirror planes let a quarter stand",
        "for the whole; the unsymmetric rows have a load that breaks both.\n",
        "| Solver | Unknowns | Seconds | Peak GB |\n|---|---|---|---|",
        *growth,
        "\nA model that cannot fit in memory is refused before assembly. Long solves report their stages on the logger",
        "`fem`, which the command prints. Ctrl-C takes effect once the factorisation in progress returns.\n",
    ]
    (docs / "performance.md").write_text("\n".join(page), encoding="utf-8")


if __name__ == "__main__":
    main()
