"""How a program gets its recurrence, p[k+1] = a(k) (t - b(k)) p[k] - c(k) p[k-1]."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from exactpoly.export.code.ir import ONE, Block, Function, Node, Table, variable
from exactpoly.export.code.precision import Precision

X, T, K, N = variable("x"), variable("t"), variable("k", "int"), variable("n", "int")


class Target(NamedTuple):
    precision: Precision
    #: Whether the language computes on whole arrays.
    vectorized: bool
    special: Callable[[str, Node], Node]


class Atoms(NamedTuple):
    """Points of the support at which the values are looked up, a row of all degrees for each."""

    points: Table
    rows: Table


@dataclass(frozen=True)
class Steps:
    #: None if it is an argument.
    degree: int | None
    a: Callable[[Node], Node]
    b: Callable[[Node], Node]
    c: Callable[[Node], Node]
    first: Node
    #: t as a function of x, and its derivative.
    variable: Callable[[Node], Node]
    slope: Node = ONE
    parameters: Sequence[Node] = ()
    #: Whether the arguments are admissible.
    valid: Function | None = None
    #: Not 0 at an x where the forward recurrence loses its accuracy.
    special: Function | None = None
    #: What then mends the values: a table, or statements that follow the recurrence.
    atoms: Atoms | None = None
    repair: Block = ()
    notes: Sequence[str] = ()
