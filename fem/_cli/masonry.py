"""The `vaultfem masonry` command."""

import json
import math
from typing import Any

import click

import fem


def _plain(value: Any) -> Any:
    """A value for JSON, which has no infinity."""
    if hasattr(value, "_asdict"):
        return _plain(value._asdict())
    if isinstance(value, dict):
        return {name: _plain(part) for name, part in value.items()}
    if isinstance(value, list):
        return [_plain(part) for part in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value


@click.command()
@click.argument("model")
@click.option("--collapse-at", type=float, metavar="X", help="Where a vault takes the point force.  [default: worst]")
@click.option("--json", "as_json", is_flag=True, help="Print one JSON object instead of a table.")
@click.option("--plot", metavar="F.png", help="Draw the stones, lines of thrust and hinges, as .png, .pdf or .svg.")
def masonry(model: str, collapse_at: float | None, as_json: bool, plot: str | None) -> None:
    """Find whether the masonry vault, dome or wall in MODEL, a .toml file, can stand."""
    from fem._errors import located

    structure = fem.classical.read_masonry(model)
    with located(model):
        if isinstance(structure, fem.classical.MasonryVault):
            report = structure.assess(collapse_at)
        elif collapse_at is None:
            report = structure.assess()
        else:
            raise fem.InputError("--collapse-at applies to a masonry_vault only")
    summary = {"version": 1, "stands": report.stands, "verdict": report.verdict, **report.values}
    click.echo(json.dumps(_plain(summary)) if as_json else str(report))
    if plot:
        report.plot(plot)
        click.echo(f"wrote {plot}", err=True)
