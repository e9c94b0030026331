"""Rows and sections of the report."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Row:
    """``tolerance`` binds the recomputed value to the printed one, and ``fe_tolerance`` the elements to either.

    A row with a ``discrepancy`` is a printed value that does not reproduce: it is shown, and is no pass.
    """

    name: str
    printed: float | None = None
    recomputed: float | None = None
    fe: float | None = None
    tolerance: float | None = None
    fe_tolerance: float | None = None
    discrepancy: str | None = None

    @property
    def differences(self) -> tuple[float | None, float | None]:
        reference = self.printed if self.recomputed is None else self.recomputed
        return _relative(self.recomputed, self.printed), _relative(self.fe, reference)

    @property
    def failed(self) -> bool:
        pairs = zip(self.differences, (self.tolerance, self.fe_tolerance), strict=True)
        return any(limit is not None and (miss is None or not abs(miss) <= limit) for miss, limit in pairs)

    def __str__(self) -> str:
        limits = " / ".join(f"{100 * limit:.2g} %" for limit in (self.tolerance, self.fe_tolerance) if limit)
        status = f"{'**FAIL**' if self.failed else 'pass'} ({limits})" if limits else ""
        if self.discrepancy:
            status = f"**not reproduced**: {self.discrepancy} {status}".strip()
        values = ["" if value is None else f"{value:.6g}" for value in (self.printed, self.recomputed, self.fe)]
        misses = [
            "" if miss is None else f"{100 * miss:+.4g} %" if abs(miss) > 1 else f"{100 * miss:+.3f} %"
            for miss in self.differences
        ]
        return "| " + " | ".join([self.name, *values, *misses, status]) + " |"


@dataclass(frozen=True)
class Section:
    title: str
    text: str
    rows: list[Row]

    def __str__(self) -> str:
        head = "| Case | Printed | Recomputed | Elements | Recomputed vs printed | Elements vs either | Check |"
        table = "\n".join([head, "|---" * 7 + "|", *map(str, self.rows)]) if self.rows else ""
        return f"## {self.title}\n\n{self.text}\n\n{table}".strip()


def to_digits(name: str, printed: str, recomputed: float | None = None, fe: float | None = None) -> Row:
    """A check to 0.1 %, or to the digits printed where these are fewer."""
    value, half_unit = float(printed), 0.5 * 10.0 ** -len(printed.partition(".")[2])
    limit = max(1e-3, half_unit / abs(value)) if value and "." in printed else 1e-3
    if not value:
        limit, recomputed, fe = 1e-6, recomputed and round(recomputed, 7), fe and round(fe, 7)
    own, elements = (None if found is None else found + 0.0 for found in (recomputed, fe))
    fe_limit = limit if own is None else min(limit, 1e-3)
    return Row(name, value, own, elements, None if own is None else limit, None if fe is None else fe_limit)


def misprint(name: str, printed: float, recomputed: float, why: str) -> Row:
    return Row(name, printed, recomputed, discrepancy=why)


def _relative(value: float | None, reference: float | None) -> float | None:
    """Against zero, the difference itself."""
    if value is None or reference is None:
        return None
    return value / reference - 1 if reference else value
