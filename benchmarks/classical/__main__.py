"""Compute every verification case, print the table and write the report; exit with 1 if a case fails."""

import sys
from pathlib import Path

import click

from benchmarks.cases import CASES
from benchmarks.classical import _convergence, _courbon, _folded_plates, _masonry, _trusses, _vaults
from benchmarks.classical._rows import Row, Section
from benchmarks.paths import PATH_CASES

_ROOT = Path(__file__).parents[2]
_PREFACE = """# Verification

Written by `python -m benchmarks.classical`. **Printed** is the source's value or closed form, **Recomputed** is its
method in `fem.classical`, and **Elements** is the finite-element value, compared with the recomputed one where there
is one. A printed value that does not reproduce is marked so, and is not counted as a pass.

![Convergence](images/convergence.png)

The vault's curves level off where the shell's shear deformation, which the series lacks, takes over."""


@click.command(help=__doc__)
@click.option("--quick", is_flag=True, help="Fewer cases on coarser meshes.")
@click.option("--out", type=click.Path(path_type=Path), help="Folder of the report.  [default: docs; out if quick]")
def main(quick: bool, out: Path | None) -> None:
    folder = out or _ROOT / ("out" if quick else "docs")
    sources = _courbon, _folded_plates, _vaults, _masonry, _trusses
    sections = [section for paper in sources for section in paper.sections(quick)]
    for title, module, cases in (("Linear cases", "cases", CASES), ("Nonlinear paths", "paths", PATH_CASES)):
        rows = [Row(f"{c.name} ({c.source})", c.expected, fe=c.compute(), fe_tolerance=c.tolerance) for c in cases]
        sections.append(Section(title, f"The models are in `benchmarks/{module}.py`.", rows))
    tables = "\n\n".join(map(str, sections))
    click.echo(tables)
    (folder / "images").mkdir(parents=True, exist_ok=True)
    _convergence.draw(folder / "images" / "convergence.png", quick)
    (folder / "verification.md").write_text(f"{_PREFACE}\n\n{tables}\n", encoding="utf-8")
    failed = [row.name for section in sections for row in section.rows if row.failed]
    if failed:
        sys.exit("out of tolerance: " + "; ".join(failed))


if __name__ == "__main__":
    main()
