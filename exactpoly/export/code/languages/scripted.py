"""JavaScript, Python with NumPy, R, and MATLAB or Octave. Their functions return new arrays."""

import keyword
from collections.abc import Iterator
from fractions import Fraction
from typing import ClassVar

from exactpoly.export.code.ir import OUT, Fill, Function, Node, Part, Set, Statement, Table, walk
from exactpoly.export.code.languages.base import ELEMENTARY, Language, Real, alike


class _Scripted(Language):
    returns_arrays = True
    #: How each kind of argument is converted or checked, and how a result is made.
    accept: ClassVar[dict[str, str]] = {}
    fresh: ClassVar[dict[str, str]]

    def opening(self, function: Function) -> list[str]:
        checked = (a for a in function.arguments if function.public and a.kind in self.accept)
        lines = [self.filled(self.accept[a.kind], self(a)) for a in checked]
        if (length := function.length) is not None:
            given = self(length.args[1]) if length.kind == "size" else self(length)
            filled = any(isinstance(s, Fill) and s.array == OUT for s in walk(function.body))
            if not (filled and self.vectorized):
                lines.append(self.filled(self.fresh[length.kind], given, out=self(OUT)))
        return [self.indent + line for line in lines]

    def signature(self, function: Function) -> str:
        return ", ".join(map(self, function.arguments))


class JavaScript(_Scripted):
    title, extension = "JavaScript", "mjs"
    reals: ClassVar = {"double": Real("number")}
    reserved = (
        "await break case catch class const continue debugger default delete do else enum export "
        "extends false finally for function if implements import in instanceof interface let new "
        "null package private protected public return static super switch this throw true try "
        "typeof var void while with yield arguments eval undefined NaN Infinity Math Float64Array"
    )
    builtins: ClassVar = alike("Math.@({0})") | {
        "pow": "Math.pow({0}, {1})",
        "nan": "NaN",
        "real": "{0}",
        "index": "{0}",
        "length": "{0}.length",
        "true": "true",
        "false": "false",
    }
    operators: ClassVar = Language.operators | {"==": "==="}
    indent, declare, constant = "  ", "let {name} = {value};", "const {name} = {value};"
    loop = "for (let {i} = {first}; {i} < {stop}; {i}++) {{"
    backward = "for (let {i} = {last}; {i} >= {first}; {i}--) {{"
    leave, array = "return {out};", "const {name} = new Float64Array({length});"
    fresh: ClassVar = {
        "int": "let {out} = new Float64Array({0});",
        "size": "const {out} = new Float64Array({0}.length);",
    }

    def table(self, table: Table) -> Iterator[str]:
        yield f"{'export ' * table.public}const {self.title_of(table)} = Float64Array.from(["
        yield from [*self.numbers(table.values), "]);"]

    def function(self, function: Function) -> Iterator[str]:
        yield from self.commented(function.about)
        yield (
            f"{'export ' * function.public}function "
            f"{self.title_of(function)}({self.signature(function)}) {{"
        )
        yield from [*self.opening(function), *self.body(function)]
        yield from [*[f"{self.indent}return {self(OUT)};"] * (function.result is None), "}"]


class Python(_Scripted):
    title, extension = "Python", "py"
    reals: ClassVar = {"single": Real("np.float32"), "double": Real("np.float64")}
    reserved = " ".join([*keyword.kwlist, "np math range reversed int"])
    builtins: ClassVar = (
        alike("np.@({0})")
        | alike("{real}(math.@({0}))", "erf erfc gamma lgamma")
        | {
            "pow": "np.pow({0}, {1})",
            "nan": "np.nan",
            "real": "{real}({0})",
            "index": "int({0})",
            "length": "{0}.size",
            "where": "np.where({0}, {1}, {2})",
            "true": "True",
            "false": "False",
        }
    )
    operators: ClassVar = {"not": "not "}
    vectorized, comment = True, "#"
    assign = declare = constant = "{name} = {value}"
    loop = "for {i} in range({first}, {stop}):"
    backward = "for {i} in reversed(range({first}, {stop})):"
    repeat, branch, end, give, leave = "while {}:", "if {}:", "", "return {}", "return {out}"
    accept: ClassVar = {
        "real": "{0} = {real}({0})",
        "array": "{0} = np.asarray({0}, {real})",
        "points": "{0} = np.array({0}, {real}, copy=None, ndmin=1)",
    }
    fresh: ClassVar = {"int": "{out} = np.empty({0}, {real})", "size": "{out} = np.empty_like({0})"}

    def __call__(self, node: Node) -> str:
        if node.op == "at" and node.args[0].kind == "points":
            return f"{self(node.args[0])}.flat[{self(node.args[1])}]"
        return super().__call__(node)

    def title_of(self, part: Part) -> str:
        return "_" * (not part.public) + super().title_of(part)

    def file(self, tables: list[Table], functions: list[Function]) -> Iterator[str]:
        lines = list(super().file(tables, functions))
        yield ""
        yield from ["import math", ""] * any("(math." in line for line in lines)
        yield "import numpy as np"
        yield from lines

    def table(self, table: Table) -> Iterator[str]:
        yield f"{self.title_of(table)} = np.array(["
        yield from self.numbers(table.values)
        yield f"], {self.real.type})"

    def function(self, function: Function) -> Iterator[str]:
        yield ""
        yield f"def {self.title_of(function)}({self.signature(function)}):"
        yield f'    """{function.about}"""'
        yield from self.opening(function)
        yield from self.body(function)
        yield from [f"    return {self(OUT)}"] * (function.result is None)


class R(_Scripted):
    title, extension = "R", "R"
    reals: ClassVar = {"double": Real("numeric")}
    reserved = (
        "if else repeat while function for in next break TRUE FALSE NULL Inf NaN NA NA_integer_ "
        "NA_real_ NA_character_ NA_complex_ return c seq rev max numeric length ifelse stopifnot "
        f"isTRUE pnorm gamma lgamma {ELEMENTARY}"
    )
    builtins: ClassVar = alike("@({0})", f"{ELEMENTARY} gamma lgamma") | {
        "pow": "(({0})^({1}))",
        "nan": "NaN",
        "real": "{0}",
        "index": "{0}",
        "length": "length({0})",
        "erfc": "(2 * pnorm(-({0}) * sqrt(2)))",
        "where": "ifelse({0}, {1}, {2})",
        "true": "TRUE",
        "false": "FALSE",
    }
    vectorized, indent, comment, origin = True, "  ", "#", 1
    assign = declare = constant = "{name} <- {value}"
    loop = "for ({i} in seq({first}, length.out = max({count}, 0))) {{"
    backward = "for ({i} in rev(seq({first}, length.out = max({count}, 0)))) {{"
    # A comparison with NaN is NA, at which a bare condition would stop the program.
    repeat = "while (isTRUE({})) {{"
    branch = "if (isTRUE({})) {{"
    give = "return({})"
    leave = "return({out})"
    accept: ClassVar = {"real": "stopifnot(length({0}) == 1)"}
    fresh: ClassVar = {"int": "{out} <- numeric({0})", "size": "{out} <- 0 * {0}"}

    def __call__(self, node: Node) -> str:
        return f"!isTRUE({self(node.args[0])})" if node.op == "not" else super().__call__(node)

    def literal(self, value: Fraction) -> str:
        """R does not round a long decimal correctly, so those are written in hexadecimal."""
        number = float(self.precision.rounded(value))
        if Fraction(repr(number)) == number and abs(number) < 1e15:
            return repr(number).removesuffix(".0")
        return number.hex()

    def table(self, table: Table) -> Iterator[str]:
        yield from [f"{self.title_of(table)} <- c(", *self.numbers(table.values), ")"]

    def function(self, function: Function) -> Iterator[str]:
        yield from self.commented(function.about)
        yield f"{self.title_of(function)} <- function({self.signature(function)}) {{"
        yield from self.opening(function)
        yield from self.body(function)
        yield from [self.indent + self(OUT)] * (function.result is None)
        yield "}"


class Matlab(_Scripted):
    title, extension = "MATLAB", "m"
    reals: ClassVar = {"single": Real("single", "single({})"), "double": Real("double")}
    reserved = (
        "break case catch classdef continue else elseif end for function global if otherwise "
        "parfor persistent return spmd switch try while do until endif endfor endwhile "
        "endfunction endswitch unwind_protect varargin varargout nargin ischar error zeros size "
        f"numel single double true false NaN power gamma gammaln erf erfc {ELEMENTARY}"
    )
    builtins: ClassVar = alike("@({0})", f"{ELEMENTARY} gamma erf erfc") | {
        "lgamma": "gammaln({0})",
        "pow": "power({0}, {1})",
        "nan": "NaN",
        "real": "{real}({0})",
        "index": "{0}",
        "length": "numel({0})",
        "true": "true",
        "false": "false",
    }
    operators: ClassVar = {"and": "&&", "or": "||", "not": "~", "*": ".*", "/": "./"}
    vectorized, indent, comment, origin, at = True, "  ", "%", 1, "{}({})"
    declare = constant = Language.assign
    loop, backward = "for {i} = {first}:{last}", "for {i} = {last}:-1:{first}"
    repeat, branch, end, give = "while {}", "if {}", "end", "{result} = {0};\nreturn;"
    accept: ClassVar = {"int": "{0} = double({0});"} | dict.fromkeys(
        ("real", "array", "points"), "{0} = {real}({0});"
    )
    fresh: ClassVar = {
        "int": "{out} = zeros(1, {0}, '{real}');",
        "size": "{out} = zeros(size({0}), '{real}');",
    }

    def title_of(self, part: Part) -> str:
        return f"{self.name}_{part.suffix or 'main'}"

    def statement(self, statement: Statement, known: set[str]) -> list[str]:
        if isinstance(statement, Set) and statement.value.args[0] == "where":
            mask, value, out = map(self, statement.value.args[1:])
            return [f"{out}({mask}) = {value};"]
        return super().statement(statement, known)

    def file(self, tables: list[Table], functions: list[Function]) -> Iterator[str]:
        """A file shows one function, so its first argument names any other."""
        public = [part for part in (*functions, *tables) if part.public]
        yield from self.commented(f"Save it as {self.name}.m, for MATLAB or Octave, and call:")
        for part in public:
            named = [f"'{part.suffix}'"] if part.suffix else []
            yield (
                "%   "
                f"{self.name}({', '.join([*named, *map(self, getattr(part, 'arguments', ()))])})"
            )
        yield ""
        yield f"function varargout = {self.name}(varargin)"
        yield "  if nargin > 0 && ischar(varargin{1})"
        yield "    switch varargin{1}"
        for part in (part for part in public if part.suffix):
            rest = "varargin{2:end}" * isinstance(part, Function)
            yield f"      case '{part.suffix}'"
            yield f"        varargout{{1}} = {self.title_of(part)}({rest});"
        yield "      otherwise"
        yield "        error('There is no such part.');"
        yield "    end"
        yield "  else"
        plain = f"varargout{{1}} = {self.name}_main(varargin{{:}});"
        yield (
            f"    {plain}" if any(not p.suffix for p in public) else "    error('Name the part.');"
        )
        yield from ["  end", "end"]
        yield from Language.file(self, tables, functions)

    def table(self, table: Table) -> Iterator[str]:
        result = self.own("result")
        yield from [f"function {result} = {self.title_of(table)}()", f"  {result} = [ ..."]
        yield from [*self.numbers(table.values, " ..."), "  ];", "end"]

    def __call__(self, node: Node) -> str:
        return super().__call__(node) + "_" * (node.op == "table")

    def function(self, function: Function) -> Iterator[str]:
        result = self(OUT) if function.result is None else self.own("result")
        tables = dict.fromkeys(
            self.title_of(t) for t in walk(function.body) if isinstance(t, Table)
        )
        body = self.body(function)
        yield f"function {result} = {self.title_of(function)}({self.signature(function)})"
        yield from (self.indent + line for line in self.commented(function.about))
        yield from [*self.opening(function), *(f"  {name}_ = {name}();" for name in tables)]
        yield from [*(body[:-1] if body[-1].strip() == "return;" else body), "end"]
