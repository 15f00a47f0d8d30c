"""What every rewriting rule works with: the range of the index, and the algebra of normal forms."""

import functools
import operator
from collections.abc import Iterable
from fractions import Fraction
from typing import Any

from sympy import Expr

from exactpoly.arithmetic.symbolic import Element
from exactpoly.identities.checking.evaluate import Values
from exactpoly.identities.rewriting.normal_form import ONE, Form
from exactpoly.identities.thresholds import Region


class Rewriter:
    """``anchors`` holds, for each run of atoms such as p[n + j], the j that the rest reduce to."""

    def __init__(self, values: Values, first: int, anchors: dict[Any, Any]) -> None:
        self.values = values
        self.field = values.field
        self.n = values.claim.n
        self.anchors = anchors
        self.field.assume(c for c in values.conditions if not c.has(*values.claim.indices))
        self.region = Region(self.field, self.n, first)

    def __call__(self, expr: Expr) -> Form:
        raise NotImplementedError

    def inverse(self, form: Form) -> Form:
        raise NotImplementedError

    def power(self, form: Form, exponent: Fraction | int, /) -> Form:
        raise NotImplementedError

    def constant(self, value: Element) -> Form:
        return Form(self.field, [(ONE, self.field.one * value)])

    def atom(self, expr: Expr, power: int | Fraction = 1) -> Form:
        return Form.product(self.field, self.field.one, [(expr, power)])

    def total(self, forms: Iterable[Form]) -> Form:
        return Form(self.field, [term for form in forms for term in form.terms.items()])

    def product(self, forms: Iterable[Form]) -> Form:
        return functools.reduce(operator.mul, forms, self.constant(1))
