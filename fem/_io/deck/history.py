"""The steps of a deck: what holds the structure in each, and what loads it."""

from dataclasses import dataclass, field

from fem._errors import InputError, warn
from fem._io.deck.cards import Card
from fem._io.deck.definition import Definition

_NAMED = {"ENCASTRE": "123456", "PINNED": "123", "XSYMM": "156", "YSYMM": "246", "ZSYMM": "345"}
_NAMED |= {"XASYMM": "234", "YASYMM": "135", "ZASYMM": "126"}

#: The displacement of each held pair of node and unknown, counted from 0.
Held = dict[tuple[int, int], float]


@dataclass
class Step:
    card: Card
    held: Held
    procedure: Card | None = None
    loads: list[Card] = field(default_factory=list)
    #: What Abaqus's LOAD CASE=2 holds in the modes, if that is given apart.
    held_in_modes: Held | None = None
    renewed: bool = False


class History:
    """Each public method named for a keyword takes that card."""

    def __init__(self, definition: Definition) -> None:
        self._definition = definition
        self._initial: Held = {}
        self._open: Step | None = None
        self.steps: list[Step] = []

    def _current(self, card: Card) -> Step:
        if self._open is None:
            raise card.refuse("it must stand inside a *STEP")
        return self._open

    def step(self, card: Card) -> None:
        card.allow("NAME PERTURBATION NLGEOM INC", lines=(0, 1))
        if self._open is not None:
            raise card.refuse("the step before has no *END STEP")
        # A displacement that an earlier step imposed is part of the preload, not of this step's load.
        self._open = Step(card, dict.fromkeys(self.steps[-1].held, 0.0) if self.steps else self._initial)

    def procedure(self, card: Card) -> None:
        card.allow("SOLVER EIGENSOLVER" if card.keyword == "BUCKLE" else "SOLVER DIRECT", lines=(0, 1))
        step = self._current(card)
        if step.procedure or [s.procedure.keyword for s in self.steps if s.procedure] + [card.keyword] not in (
            ["STATIC"],
            ["BUCKLE"],
            ["STATIC", "BUCKLE"],
        ):
            raise card.refuse("a deck may have one *STATIC step and then one *BUCKLE step")
        step.procedure = card

    def load(self, card: Card) -> None:
        card.allow("OP")
        step = self._current(card)
        if card.options.get("OP", "MOD") not in ("MOD", "NEW"):
            raise card.refuse("OP must be NEW or MOD")
        step.loads.append(card)

    def boundary(self, card: Card) -> None:
        card.allow("OP LOADCASE")
        held, step = self._initial, self._open
        if step is None and self.steps:
            raise card.refuse("it must stand before the first step, or inside one")
        if step and card.options.get("LOADCASE") == "2":
            held = step.held_in_modes = step.held_in_modes or {}
        elif step:
            if card.options.get("OP") == "NEW" and not step.renewed:
                step.held, step.renewed = {}, True
            held = step.held
        for line in card.lines:
            line.limit(2, 4)
            if line.fields[1] in _NAMED:
                dofs = [int(digit) for digit in _NAMED[line.fields[1]]]
            else:
                first = line.whole(1)
                if not 1 <= first <= line.whole(2, first) <= 6:
                    raise InputError(f"{line.place}: degrees of freedom run from 1 to 6")
                dofs = list(range(first, line.whole(2, first) + 1))
            value = line.number(3, 0.0)
            for node in self._definition.members("node", line.fields[0], line.place):
                held.update({(node, dof - 1): value for dof in dofs})

    def end_step(self, card: Card) -> None:
        card.allow(lines=(0, 0))
        step = self._current(card)
        if step.procedure is None:
            raise card.refuse("the step has neither *STATIC nor *BUCKLE")
        others = [step.held_in_modes, *(earlier.held for earlier in self.steps)]
        if any(other is not None and other.keys() != step.held.keys() for other in others):
            raise step.card.refuse("supports that differ between the preload, the load and the modes are not supported")
        self.steps.append(step)
        self._open = None

    def finish(self, file: str) -> None:
        if self._open is not None or not self.steps:
            raise InputError(f"{file} has no complete *STEP ... *END STEP; the file may be truncated")
        first, last = self.steps[0], self.steps[-1]
        if last.procedure and last.procedure.keyword == "STATIC":
            warn(f"{file} has no *BUCKLE step, so the loads of its *STATIC step are the ones to multiply")
        elif first is not last and "PERTURBATION" in first.card.options:
            raise first.card.refuse("a *STATIC perturbation step leaves no preload; remove it")
        elif first is not last and "PERTURBATION" not in last.card.options:
            warn(f"{last.card.place}: *STATIC is a preload here, as in Abaqus; CalculiX needs PERTURBATION for that")
        if first is not last and first.card.options.get("NLGEOM", "NO") != "NO":
            warn(f"{first.card.place}: NLGEOM is not applied; the preload is solved as linear")
