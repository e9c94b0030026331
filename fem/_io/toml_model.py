"""Model files in TOML."""

import codecs
import inspect
import tomllib
from os import PathLike
from pathlib import Path
from typing import Any

from fem import _checks as checks
from fem import structures
from fem._errors import InputError
from fem._io.toml_values import Table, Values, as_table, located
from fem._model.model import Model

FORMAT_VERSION = 1
_STRUCTURES: dict[str, Any] = {name: getattr(structures, name) for name in ("arch", "folded_plate", "vault")}
_STRUCTURES["model"] = Model
# The methods of Model that a file may call, in the order in which it does.
_METHODS = (
    "add_nodes add_beams add_bars add_shells add_node_set add_element_set fix spring hinge equation prescribe "
    "point_load line_load surface_load edge_load pressure self_weight temperature tendon edge_tendon combination"
)


def read(file: str | PathLike[str]) -> Model:
    """The model in a .toml file. Its keys are the keywords of the generators and of `Model`'s methods."""
    path = Path(file)
    with located(str(path)):
        if path.suffix.lower() != ".toml":
            raise InputError("a model file must end in .toml")
        try:
            return _build(tomllib.loads(_decode(path.read_bytes())))
        except OSError as error:
            raise InputError(f"cannot be read: {error.strerror}") from None
        except (tomllib.TOMLDecodeError, RecursionError) as error:
            raise InputError(f"not valid TOML: {error}") from None


def _decode(data: bytes) -> str:
    wide = data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    try:
        text = data.decode("utf-16" if wide else "utf-8-sig")
    except UnicodeDecodeError:
        # Only comments and names can hold such letters, so a wrong guess changes no number.
        text = data.decode("cp1252", errors="replace")
    return text.replace("\r\n", "\n").replace("\r", "\n")


def _build(table: Table) -> Model:
    if checks.count("version", table.pop("version", FORMAT_VERSION)) > FORMAT_VERSION:
        raise InputError(f"its version is newer than {FORMAT_VERSION}, the newest that this vaultfem reads")
    if "structure" not in table:
        raise InputError(f"the key 'structure' is missing; {checks.suggest('', _STRUCTURES)}")
    generator = _STRUCTURES[checks.choice("structure", table.pop("structure"), _STRUCTURES)]
    values = Values(as_table(table.pop("materials", {})), as_table(table.pop("sections", {})))
    own = inspect.signature(generator).parameters
    calls = {}
    for method in _METHODS.split():
        # A key such as surface_load is the generator's if it holds a value, and a method if it holds tables.
        if method in table and (method not in own or isinstance(table[method], list | dict)):
            entries = table.pop(method)
            calls[method] = entries if isinstance(entries, list) else [entries]
    for key in table:
        checks.choice("key", key, [*own, *_METHODS.split(), "materials", "sections", "version"])
    model: Model = values.call(generator, table)
    for method, entries in calls.items():
        for number, entry in enumerate(entries, 1):
            with located(f"[[{method}]] number {number}"):
                values.call(getattr(model, method), entry)
    values.check_all_used()
    return model
