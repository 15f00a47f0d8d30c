"""LaTeX for a paper."""

from typing import Any

import sympy

from exactpoly.arithmetic import inputs, printing
from exactpoly.arithmetic.wording import brief
from exactpoly.errors import InputError
from exactpoly.orthogonal.results import Printable, Table, aligned


def latex(obj: Any, *, variable: sympy.Symbol | None = None) -> str:
    r"""LaTeX for mathematics mode: one polynomial, or an ``aligned`` table.

    Parameters
    ----------
    obj
        An expression or a ``Poly``; a list of polynomials of degrees 0, 1, ...; a dict of named
        values; or a result such as ``P.table(n)``. For ``P`` itself, the degrees 0 to 3.
    variable
        Terms are ordered by falling powers of it. By default it is the symbol named x.

    Examples
    --------
    >>> import exactpoly as ep
    >>> P = ep.polynomials(ep.Uniform())
    >>> print(ep.latex(P.orthonormal(1)))
    \sqrt{3} \left(2 x - 1\right)
    >>> print(ep.latex(P.table(1)))
    \begin{aligned}
    p_{0}(x) &= 1 \\
    p_{1}(x) &= x - \frac{1}{2}
    \end{aligned}
    """
    if variable is not None:
        inputs.symbol(variable, "the variable")
    if isinstance(obj, Printable):
        return obj._as_latex()
    if isinstance(obj, dict):  # Named values, as the coefficients of a Pearson model.
        names = (printing.latex(sympy.Symbol(str(name))) for name in obj)
        values = (printing.latex(_expression(value)) for value in obj.values())
        return aligned([f"{name} &= {value}" for name, value in zip(names, values, strict=True)])
    if isinstance(obj, list | tuple):
        entries = tuple(map(_expression, obj))
        x = variable or _guess(entries)
        if all(p.is_polynomial(x) and printing.degree(p, x) == k for k, p in enumerate(entries)):
            return Table(entries, x, "standard", (), "exact")._as_latex()
        return r",\quad ".join(printing.latex(p, x) for p in entries)
    if isinstance(obj, sympy.Poly):
        variable = variable or obj.gens[0]
    expr = _expression(obj)
    return printing.latex(expr, variable or _guess((expr,), anything=False))


def _expression(obj: Any) -> Any:
    if isinstance(obj, sympy.Poly):
        return obj.as_expr()
    if isinstance(obj, sympy.Basic | sympy.MatrixBase):
        return obj
    if isinstance(obj, float):
        return printing.shortest(obj)
    try:
        return inputs.exact(obj, "the object")
    except InputError:
        raise InputError(f"exactpoly has no LaTeX for {brief(obj)}.") from None


def _guess(entries: tuple[Any, ...], *, anything: bool = True) -> sympy.Symbol:
    symbols = set().union(*(entry.free_symbols for entry in entries))
    named = [s for s in symbols if s.name == "x"]
    return (
        named[0]
        if named
        else symbols.pop()
        if anything and len(symbols) == 1
        else sympy.Symbol("x")
    )
