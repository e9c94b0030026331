"""The `vaultfem sweep` command."""

import math
from typing import Any

import click

import fem


def _value(text: str) -> Any:
    for kind in (int, float):
        try:
            return kind(text)
        except ValueError:
            continue
    return {"true": True, "false": False}.get(text.strip(), text.strip())


def _values(setting: str) -> tuple[str, list[Any]]:
    name, _, text = setting.partition("=")
    if not text:
        raise fem.InputError(f"--set needs KEY=A,B,C or KEY=FROM:TO:COUNT, not {setting!r}")
    match [_value(part) for part in text.split(":")]:
        case [_]:
            return name.strip(), [_value(part) for part in text.split(",")]
        case [int() | float() as low, int() | float() as high, int(count)] if count > 1 and math.isfinite(high - low):
            return name.strip(), [low + (high - low) * step / (count - 1) for step in range(count)]
    raise fem.InputError(f"a range is FROM:TO:COUNT with a count of at least 2, not {text!r}")


@click.command()
@click.argument("model")
@click.option(
    "--set", "settings", multiple=True, required=True, help="KEY=A,B,C or KEY=FROM:TO:COUNT; may be repeated."
)
@click.option("--modes", default=1, show_default=True, help="How many factors to find.")
@click.option("--tol", type=float, help="Refine until the estimated relative error is below this.")
@click.option("--store", help="Keep each finished case in this file, and resume from it.")
@click.option("--workers", type=int, help="How many processes to use.  [default: one for each core]")
@click.option("--csv", metavar="F.csv", help="Write the table for a spreadsheet.")
def sweep(model: str, settings: tuple[str, ...], csv: str | None, **options: Any) -> None:
    """Buckle MODEL, a .toml file, for every combination of values of its keys."""
    grid = dict(map(_values, settings))
    if len(grid) < len(settings):
        raise fem.InputError("a key is set twice")
    table = fem.sweep(model, grid, **options)
    click.echo(table.dropna(axis="columns", how="all").to_string(index=False))
    if csv:
        fem.parametric.write_csv(table, csv)
    if table["failure"].notna().all():
        raise fem.FemError("every case failed")
