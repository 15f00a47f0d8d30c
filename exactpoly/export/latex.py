"""LaTeX for a paper."""

from typing import Any

import sympy

from exactpoly.arithmetic import inputs
from exactpoly.display import printers
from exactpoly.display.printable import Printable, aligned, latex_of
from exactpoly.errors import InputError
from exactpoly.orthogonal.results import Table
from exactpoly.runtime.wording import brief


def latex(obj: Any, *, variable: sympy.Symbol | None = None) -> str:
    r"""LaTeX for mathematics mode: one polynomial, or an ``aligned`` table.

    Parameters
    ----------
    obj : object
        An expression or a ``Poly``; a list of polynomials of degrees 0, 1, ...; a dict of named
        values; or a result such as ``P.table(n)``. For ``P`` itself, the degrees 0 to 3.
    variable : sympy.Symbol, optional
        Terms are ordered by falling powers of it. By default it is the symbol named x.

    Returns
    -------
    str
        LaTeX, without dollar signs.

    Raises
    ------
    InputError
        If ``obj`` is text, or nothing that can be set.

    See Also
    --------
    codegen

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
        return latex_of(obj)
    if isinstance(obj, dict):  # Named values, as the coefficients of a Pearson model.
        names = (printers.latex(sympy.Symbol(str(name))) for name in obj)
        values = (printers.latex(_expression(value)) for value in obj.values())
        return aligned([f"{name} &= {value}" for name, value in zip(names, values, strict=True)])
    if isinstance(obj, list | tuple):
        entries = tuple(map(_expression, obj))
        x = variable or _guess(entries)
        if all(p.is_polynomial(x) and printers.degree(p, x) == k for k, p in enumerate(entries)):
            return latex_of(Table(entries, x, "standard", (), "exact"))
        return r",\quad ".join(printers.latex(p, x) for p in entries)
    if isinstance(obj, sympy.Poly):
        variable = variable or obj.gens[0]
    expr = _expression(obj)
    return printers.latex(expr, variable or _guess((expr,), anything=False))


def _expression(obj: Any) -> Any:
    if isinstance(obj, sympy.Poly):
        return obj.as_expr()
    if isinstance(obj, sympy.Basic | sympy.MatrixBase):
        return obj
    if isinstance(obj, float):
        return printers.shortest(obj)
    try:
        return inputs.exact(obj, "the object")
    except InputError:
        raise InputError(f"exactpoly has no LaTeX for {brief(obj)}.") from None


def _guess(entries: tuple[Any, ...], *, anything: bool = True) -> sympy.Symbol:
    symbols = set().union(*(entry.free_symbols for entry in entries))
    named = [s for s in symbols if s.name == "x"]
    if named:
        return named[0]
    if anything and len(symbols) == 1:
        return symbols.pop()
    return sympy.Symbol("x")
