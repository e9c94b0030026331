"""Draw and export the table of a study."""

from os import PathLike
from typing import TYPE_CHECKING, Any

from fem import _checks as checks
from fem._atomic import replacing
from fem._errors import InputError

if TYPE_CHECKING:
    import pandas as pd


@checks.keywords
def plot(
    table: "pd.DataFrame", x: str, y: str | None = None, value: str = "factor_0", by: str | None = None, ax: Any = None
) -> Any:
    """Draw ``value`` against ``x``, a line for each value of ``by``; or with ``y``, as contours. Returns the axes."""
    names = [checks.choice("column", name, list(table)) for name in (x, y, by, value) if name is not None]
    rows = table.dropna(subset=names).sort_values(x)
    if rows.duplicated(names[:-1]).any() or (y and by):
        raise InputError(f"several rows share their {' and '.join(names[:-1])}; select rows, or give one of by and y")
    if ax is None:
        from matplotlib import pyplot

        ax = pyplot.subplots(layout="constrained")[1]
    if y is not None:
        if min(rows[x].nunique(), rows[y].nunique()) < 2:
            raise InputError(f"contours need at least two values of both {x} and {y}")
        ax.figure.colorbar(ax.tricontourf(rows[x], rows[y], rows[value]), ax=ax, label=value)
    else:
        for label, line in rows.groupby(by) if by else [(None, rows)]:
            ax.plot(line[x], line[value], "o-", markersize=3, label=label)
        if by:
            ax.legend(title=by)
    ax.set(xlabel=x, ylabel=y or value)
    return ax


def write_csv(table: "pd.DataFrame", file: str | PathLike[str]) -> None:
    """Write a table for a spreadsheet. Text that it would take for a formula, number or date gets an apostrophe."""

    def as_text(cell: Any) -> Any:
        return f"'{cell}" if isinstance(cell, str) and cell.lstrip(" ")[:1] in set("=+-@\t\r.0123456789") else cell

    with replacing(file) as draft:
        table.map(as_text).rename(columns=as_text).to_csv(draft, index=False, encoding="utf-8-sig")
