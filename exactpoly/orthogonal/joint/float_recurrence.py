"""The block recurrence as lines that run in floats, and how far it amplifies their errors."""

from __future__ import annotations

import itertools
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np
from flint import arb

from exactpoly.arithmetic.balls import working_precision
from exactpoly.arithmetic.digits import bits_for
from exactpoly.arithmetic.doubles import Doubles
from exactpoly.measures.joint.functional import JointFunctional, Powers, moved
from exactpoly.orthogonal.joint.basis import Entry, JointBasis
from exactpoly.orthogonal.joint.engine import JointEngine, parent
from exactpoly.orthogonal.joint.to_sympy import enclosed


class Line(NamedTuple):
    """h = scale (x[axis] - centre) h[source] - the sum of part h[other]."""

    axis: int
    source: int
    scale: Any
    centre: Any
    parts: list[tuple[int, Any]]


class Scheme(NamedTuple):
    """The recurrence of the Cholesky or the monic basis, one polynomial to a line. For the paper's
    basis, ``mixing`` takes the first to it."""

    keys: list[Powers]
    first: Any
    lines: list[Line]
    #: The root mean square of each polynomial.
    sizes: list[Any]
    mixing: list[list[tuple[int, Any]]]

    def mapped(self, f: Callable[[Any], Any]) -> Scheme:
        def each(parts: list[tuple[int, Any]]) -> list[tuple[int, Any]]:
            return [(j, f(c)) for j, c in parts]

        lines = [
            Line(*line[:2], f(line.scale), f(line.centre), each(line.parts)) for line in self.lines
        ]
        return Scheme(
            self.keys, f(self.first), lines, list(map(f, self.sizes)), list(map(each, self.mixing))
        )

    def values(self, x: Sequence[Any], nudge: Callable[[Any], Any] = lambda v: v) -> list[Any]:
        values = [self.first + 0 * x[0]]
        for axis, source, scale, centre, parts in self.lines:
            value = nudge(scale * (x[axis] - centre) * values[source])
            for j, part in parts:
                value = value - part * values[j]
            values.append(value)
        return [sum(c * values[j] for j, c in row) for row in self.mixing] or values


def scheme_entries(basis: JointBasis, n: int, kind: str) -> dict[Any, Entry]:
    blocks, entries = basis.blocks, dict[Any, Entry]()
    norms, one, unit = blocks.norms, blocks.field.one, kind != "monic"
    keys = [k for row in blocks.keys[: n + 1] for k in row]
    for i, key in enumerate(keys):
        entries["size", key] = Entry(
            one, norms[keys[0]] if unit else norms[keys[0]] / norms[key], None
        )
        if not i:
            continue
        axis, below = parent(key)
        entries["scale", key] = Entry(one, norms[key] / norms[below] if unit else None, None)
        for other, part in blocks.parts(
            axis, below, [k for k in keys[:i] if sum(k) >= sum(key) - 2]
        ).items():
            ratio = norms[key] / norms[other]
            entries["part", key, other] = Entry(
                part, ratio if unit and other != below else None, getattr(ratio, "sqrt", None)
            )
    for degree in range(n + 1) if kind == "symmetric" else ():
        for key, row in zip(blocks.keys[degree], basis._mixing(degree), strict=True):
            for other, c in zip(blocks.keys[degree], row, strict=True):
                entries["mix", key, other] = Entry(
                    c, 1 / norms[other], getattr(norms[other], "rsqrt", None)
                )
    return entries


def scheme_of(values: dict[Any, Any], kind: str) -> Scheme:
    keys = [key for what, key, *_ in values if what == "size"]
    places = {key: i for i, key in enumerate(keys)}

    def row(what: str, key: Powers, but: Powers | None = None) -> list[tuple[int, Any]]:
        pairs = ((places[k], values.get((what, key, k), 0)) for k in keys if k != but)
        return [(j, c) for j, c in pairs if not c == 0]  # noqa: SIM201

    lines = []
    for key in keys[1:]:
        axis, below = parent(key)
        scale, centre = values["scale", key], values["part", key, below]
        lines.append(Line(axis, places[below], scale, centre, row("part", key, below)))
    sizes = [values["size", key] for key in keys]
    return Scheme(
        keys, sizes[0], lines, sizes, [row("mix", key) for key in keys if kind == "symmetric"]
    )


def in_balls(
    engine: JointEngine, n: int, kind: str, digits: int, bits: int | None = None
) -> Scheme:
    """With ``bits``, a centre has no more of them, and what it loses is one more part."""
    digits = min(digits, engine.measure.most_digits() or digits)
    certified = enclosed(
        engine, n, kind, lambda basis: scheme_entries(basis, n, kind), digits, relative=False
    )
    scheme = scheme_of(certified.values, kind)
    for i, line in enumerate(scheme.lines if bits else ()):
        with working_precision(bits or 0):
            centre = (+line.centre).mid()
        with working_precision(bits_for(digits) + 32):
            lost = (line.centre - centre) * line.scale
            counts = abs(lost) * scheme.sizes[line.source] > scheme.sizes[i + 1] * arb(2) ** (
                2 - (bits or 0)
            )
        scheme.lines[i] = line._replace(
            centre=centre, parts=line.parts + [(line.source, lost)] * counts
        )
    return scheme


def local_sizes(scheme: Scheme, values: Doubles) -> Doubles:
    """For each polynomial, the root mean square of all up to its degree, in its own units."""
    sizes, degrees = np.array(scheme.sizes)[:, None], [sum(key) for key in scheme.keys]
    last = np.searchsorted(degrees, degrees, "right") - 1
    return np.sqrt(np.cumsum((values / sizes) ** 2, axis=0)[last] / (last[:, None] + 1)) * sizes


def gaps(scheme: Scheme, x: Doubles, nudge: float) -> tuple[Doubles, Doubles]:
    """The values, and by point the largest fraction of the local size that a disturbance moves."""
    rng = np.random.default_rng(0)

    def disturbed(value: Any) -> Any:
        return value * (1 + nudge * rng.choice((-1.0, 1.0)) * rng.uniform(0.5, 1))

    with np.errstate(all="ignore"):
        values = np.array(scheme.values(list(x)))
        other = scheme.mapped(disturbed)
        lines = [
            a._replace(centre=b.centre) for a, b in zip(other.lines, scheme.lines, strict=True)
        ]
        others = np.array(other._replace(lines=lines).values(list(x), disturbed))
        return values, (np.abs(values - others) / local_sizes(scheme, values)).max(axis=0)


def probes(measure: JointFunctional, scheme: Scheme) -> Doubles:
    """Points of the support, or else points up to 1.7 standard deviations from the mean."""
    if points := measure.support_points():
        return np.array(points[:: 1 + len(points) // 500], dtype=float).T
    d = measure.dimension()
    z = np.array(
        list(itertools.islice(itertools.product((-1.7, -0.6, 0.3, 1.7), repeat=d), 4096))
    ).T
    x, origin = np.zeros(z.shape), (0,) * d
    for axis in range(d):
        if (key := moved(origin, axis)) in scheme.keys:
            line = scheme.lines[(i := scheme.keys.index(key)) - 1]
            h = scheme._replace(mixing=[], lines=scheme.lines[: i - 1]).values(list(x))
            rest = z[axis] * scheme.sizes[i] + sum(c * h[j] for j, c in line.parts)
            x[axis] = line.centre + rest / (line.scale * scheme.first)
    return x
