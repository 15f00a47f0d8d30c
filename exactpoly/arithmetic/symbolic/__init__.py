"""The exact field: rational functions of parameters and constants, to and from SymPy."""

from exactpoly.arithmetic.symbolic.field import ExactField, Field
from exactpoly.arithmetic.symbolic.rational_function import Element
from exactpoly.arithmetic.symbolic.signs import Condition
from exactpoly.arithmetic.symbolic.to_expr import Writer

__all__ = ["Condition", "Element", "ExactField", "Field", "Writer"]
