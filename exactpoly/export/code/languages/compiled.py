"""C99, C++, Fortran 2008 and Rust."""

import dataclasses
import re
import textwrap
from collections.abc import Iterator
from typing import ClassVar

from exactpoly.errors import LimitError
from exactpoly.export.code import ir
from exactpoly.export.code.ir import OUT, Array, Function, Set, Statement, Table
from exactpoly.export.code.languages.base import ELEMENTARY, Language, Real, alike
from exactpoly.export.code.languages.hoisting import hoisted

_MATH_H = (
    "acos asin atan atan2 cos sin tan acosh asinh atanh cosh sinh tanh exp exp2 exp10 expm1 "
    "frexp ilogb ldexp log log10 log1p log2 logb modf scalbn scalbln cbrt fabs hypot pow sqrt "
    "erf erfc lgamma tgamma gamma ceil floor nearbyint rint lrint llrint round lround llround "
    "trunc fmod remainder remquo copysign nan nextafter nexttoward fdim fmax fmin fma j0 j1 jn "
    "y0 y1 yn drem finite significand scalb sincos isnan isinf"
)


class C(Language):
    title, extension = "C99", "c"
    reals: ClassVar = {
        "single": Real("float", "{}f", "f"),
        "double": Real("double"),
        "quadruple": Real("__float128", "{}Q", "q"),
    }
    reserved = (
        "auto break case char const continue default do double else enum extern float for goto "
        "if inline int long register restrict return short signed sizeof static struct switch "
        "typedef union unsigned void volatile while asm typeof bool true false main linux unix "
        "size_t ptrdiff_t wchar_t float_t double_t offsetof NULL NAN INFINITY isfinite isnormal "
        "signbit fpclassify signgam abs div exit abort free malloc calloc realloc index rindex "
        "printf puts putchar scanf rand conj creal cimag cabs carg cexp clog cpow csqrt "
        + " ".join(name + ending for name in _MATH_H.split() for ending in ("", "f", "l", "q"))
    )
    builtins: ClassVar = alike("@{f}({0})", f"{ELEMENTARY} erf erfc lgamma") | {
        "abs": "fabs{f}({0})",
        "gamma": "tgamma{f}({0})",
        "pow": "pow{f}({0}, {1})",
        "nan": "NAN",
        "real": "({real})({0})",
        "index": "(int)({0})",
        "length": "{count}",
        "true": "1",
        "false": "0",
    }
    types: ClassVar = {"int": "int", "size": "size_t", "bool": "int", "array": "const {real}"}
    constant = "const {type} {name} = {value};"
    loop = "for ({type} {i} = {first}; {i} < {stop}; ++{i}) {{"
    backward = "for ({type} {i} = {last}; {i} >= {first}; --{i}) {{"
    array, fill = "{real} {name}[{length}];", "{call}, {name});"
    includes: ClassVar = ["math.h", "stddef.h"]
    #: The words before a private and a public table, and function.
    tables, functions, restrict = ("static const", "const"), ("static ", ""), "restrict"

    def is_reserved(self, name: str) -> bool:
        return super().is_reserved(name) or bool(
            re.fullmatch(r"(M|FP|HUGE|MATH|FLT128)_[A-Z0-9]\w*[A-Za-z0-9]|M_E", name)
        )

    def file(self, tables: list[Table], functions: list[Function]) -> Iterator[str]:
        quadruple = self.precision.bits > 53
        if quadruple:
            yield from self.commented(
                "__float128 is an extension of GCC: compile with GNU extensions, and link with "
                "-lquadmath."
            )
        yield from [
            "",
            *(f"#include <{name}>" for name in [*self.includes, *["quadmath.h"] * quadruple]),
        ]
        yield from super().file(tables, functions)

    def table(self, table: Table) -> Iterator[str]:
        yield (
            f"{self.tables[table.public]} {self.real.type} "
            f"{self.title_of(table)}[{len(table.values)}] = {{"
        )
        yield from [*self.numbers(table.values), "};"]

    def function(self, function: Function) -> Iterator[str]:
        real, out, arguments = self.real.type, self(OUT), []
        for node in function.arguments:
            if node.kind == "points":
                arguments += [
                    f"{self.type_of('size')} {self.own('count')}",
                    f"const {real} *{self.restrict} {self(node)}",
                ]
            else:
                arguments.append(
                    f"{self.type_of(node.kind)} {self(node)}{'[]' * (node.kind == 'array')}"
                )
        if function.length is not None:
            is_batch = function.length.kind == "size"
            arguments.append(f"{real} *{self.restrict} {out}" if is_batch else f"{real} {out}[]")
        result = "void" if function.result is None else self.type_of(function.result)
        yield from self.commented(function.about)
        yield (
            f"{self.functions[function.public]}{result} "
            f"{self.title_of(function)}({', '.join(arguments) or 'void'})"
        )
        yield from ["{", *self.body(function), "}"]


class Cpp(C):
    title, extension = "C++", "hpp"
    reserved = C.reserved + (
        " alignas alignof and and_eq bitand bitor catch char8_t char16_t char32_t class compl "
        "concept consteval constexpr constinit const_cast co_await co_return co_yield decltype "
        "delete dynamic_cast explicit export friend mutable namespace new noexcept not not_eq "
        "nullptr operator or or_eq private protected public reinterpret_cast requires "
        "static_assert static_cast template this thread_local throw try typeid typename using "
        "virtual xor xor_eq std random system select time clock errno assert"
    )
    builtins: ClassVar = C.builtins | {
        "real": "static_cast<{real}>({0})",
        "index": "static_cast<int>({0})",
        "true": "true",
        "false": "false",
    }
    types: ClassVar = C.types | {"size": "std::size_t", "bool": "bool"}
    includes: ClassVar = ["cmath", "cstddef", "vector"]
    tables, functions, restrict = ("constexpr", "constexpr"), ("inline ", "inline "), "__restrict"
    fill = "{call}, &{name}[0]);"

    def file(self, tables: list[Table], functions: list[Function]) -> Iterator[str]:
        guard = f"EXACTPOLY_{self.name}_HPP"
        yield from ["", f"#ifndef {guard}", f"#define {guard}"]
        yield from [*super().file(tables, functions), "", "#endif"]

    def statement(self, statement: Statement, known: set[str]) -> list[str]:
        if isinstance(statement, Array) and statement.length.op != "integer":
            return [
                f"std::vector<{self.real.type}> {self(statement.array)}({self(statement.length)});"
            ]
        return super().statement(statement, known)


class Fortran(Language):
    title, extension = "Fortran 2008", "f90"
    reals: ClassVar = {
        name: Real("real(wp)", "{}_wp", f"real{bits}")
        for name, bits in (("single", 32), ("double", 64), ("quadruple", 128))
    }
    reserved = (
        f"{ELEMENTARY} erf erfc gamma log_gamma aint anint nint merge size real integer logical "
        "wp real32 real64 real128 ieee_value ieee_quiet_nan ieee_arithmetic iso_fortran_env "
        "module contains function subroutine end do if then while call return use implicit none "
        "private public pure intent parameter sum product min max mod sign scale index count int "
        "kind len dim epsilon huge tiny range precision shape all any pack spread fraction "
        "exponent norm2 rank time second rand besj0 besj1 transfer repeat scan verify spacing "
        "digits radix"
    )
    builtins: ClassVar = alike("@({0})", f"{ELEMENTARY} erf erfc gamma") | {
        "lgamma": "log_gamma({0})",
        "pow": "(({0})**({1}))",
        "round": "anint({0})",
        "index": "nint({0})",
        "floor": "(aint({0}) - merge(1.0_wp, 0.0_wp, aint({0}) > {0}))",
        "real": "real({0}, wp)",
        "nan": "ieee_value(0.0_wp, ieee_quiet_nan)",
        "length": "size({0})",
        "true": ".true.",
        "false": ".false.",
    }
    types: ClassVar = {"int": "integer", "size": "integer", "bool": "logical"}
    operators: ClassVar = {"and": ".and.", "or": ".or.", "not": ".not. "}
    ignores_case, indent, comment, at = True, "  ", "!", "{}({})"
    assign = declare = constant = "{name} = {value}"
    loop, backward = "do {i} = {first}, {last}", "do {i} = {last}, {first}, -1"
    repeat, branch, end = "do while ({})", "if ({}) then", "end @"
    give, leave, fill = "{result} = {0}\nreturn", "return", "call {call}, {name})"
    #: A statement may have 255 continuation lines, and each number or name fits on one. So a list
    #: has this many entries at most, and each of two operands this many leaves.
    _CONTINUATIONS, _PART, _LEAVES = 255, 250, 100
    _WRAPPER = textwrap.TextWrapper(
        120, "", " " * 8, break_long_words=False, break_on_hyphens=False
    )

    def file(self, tables: list[Table], functions: list[Function]) -> Iterator[str]:
        public = [self.title_of(part) for part in (*tables, *functions) if part.public]
        head = [
            f"use, intrinsic :: iso_fortran_env, only: wp => {self.real.f}",
            "use, intrinsic :: ieee_arithmetic, only: ieee_value, ieee_quiet_nan",
            *("implicit none", "private", f"public :: {', '.join(public)}"),
            *super().file(tables, []),
        ]
        yield from ["", f"module {self.name}_module", *self._wrapped(head)]
        if functions:
            yield from ["", "contains", *self._wrapped(list(super().file([], functions)))]
        yield from ["", f"end module {self.name}_module"]

    def _wrapped(self, lines: list[str]) -> Iterator[str]:
        for line in lines:
            parts = [line] if line.lstrip().startswith("!") else self._WRAPPER.wrap(line)
            if len(parts) > self._CONTINUATIONS + 1:
                raise LimitError(
                    f"A statement would take {len(parts)} lines, and Fortran 2008 allows "
                    f"{self._CONTINUATIONS + 1}. Use fewer parameters, or another language."
                )
            yield from (
                self.indent + part + " &" * (i < len(parts) - 1)
                for i, part in enumerate(parts or [""])
            )

    def table(self, table: Table) -> Iterator[str]:
        name, values = self.title_of(table), table.values
        if len(values) <= self._PART:
            yield f"real(wp), parameter :: {name}(0:{len(values) - 1}) = [ &"
            yield from [*self.numbers(values, " &"), "]"]
            return
        step = self._PART
        while step * self._PART < len(values):
            step *= self._PART
        parts = [
            Table(f"{table.suffix}__{i}", values[start : start + step])
            for i, start in enumerate(range(0, len(values), step), 1)
        ]
        for part in parts:
            yield from self.table(part)
        joined = ", ".join(map(self.title_of, parts))
        yield f"real(wp), parameter :: {name}(0:{len(values) - 1}) = [{joined}]"

    def fitted(self, function: Function) -> Function:
        return dataclasses.replace(function, body=hoisted(function.body, self._LEAVES))

    def function(self, function: Function) -> Iterator[str]:
        name, out, result = self.title_of(function), self(OUT), self.own("result")
        arguments = list(map(self, function.arguments))
        declared = [
            f"{self.type_of(a.kind)}, intent(in) :: "
            f"{self(a)}{'(0:)' * (a.kind in ('array', 'points'))}"
            for a in function.arguments
        ]
        if function.result is None:
            word, opening = "subroutine", f"({', '.join([*arguments, out])})"
            declared.append(f"real(wp), intent(out) :: {out}(0:)")
        else:
            word, opening = "function", f"({', '.join(arguments)}) result({result})"
            declared.append(f"{self.type_of(function.result)} :: {result}")
        local: dict[str, dict[str, None]] = {}
        for item in ir.walk(function.body):
            if isinstance(item, Array | ir.Fill) and item.length is not None:
                local.setdefault("real(wp)", {})[
                    f"{self(item.array)}(0:{self(item.length - 1)})"
                ] = None
            elif isinstance(item, Set | ir.For) and (node := _defined(item)).op == "variable":
                local.setdefault(self.type_of(node.kind), {})[self(node)] = None
        declared += [
            f"{kind} :: {', '.join(list(names)[start : start + self._PART])}"
            for kind, names in local.items()
            for start in range(0, len(names), self._PART)
        ]
        body = [*self._if_too_short(function, result), *self.body(function)]
        yield from self.commented(function.about)
        yield f"pure {word} {name}{opening}"
        yield from (self.indent + d for d in declared)
        yield from [*(body[:-1] if body[-1].strip() == "return" else body), f"end {word} {name}"]

    def _if_too_short(self, function: Function, result: str) -> Iterator[str]:
        """Arrays start at 1 unless a caller says otherwise, so one of n entries is an easy slip."""
        needs = [(a, function.reads) for a in function.arguments if a.kind == "array"]
        target = self(OUT) if function.result is None else result
        for array, length in [*needs, (OUT, function.length)]:
            if function.public and length is not None:
                yield f"{self.indent}if (size({self(array)}) < {self(length)}) then"
                yield from (2 * self.indent + s for s in (f"{target} = {self(ir.NAN)}", "return"))
                yield f"{self.indent}end if"


def _defined(statement: Set | ir.For) -> ir.Node:
    return statement.target if isinstance(statement, Set) else statement.index


class Rust(Language):
    title, extension = "Rust", "rs"
    reals: ClassVar = {"single": Real("f32"), "double": Real("f64")}
    reserved = (
        "as async await break const continue crate dyn else enum extern false fn for gen if impl "
        "in let loop match mod move mut pub ref return self Self static struct super trait true "
        "type unsafe use where while abstract become box do final macro override priv try typeof "
        "unsized virtual yield None Some Ok Err f32 f64 usize bool main"
    )
    builtins: ClassVar = alike("{real}::@({0})") | {
        "log": "{real}::ln({0})",
        "pow": "{real}::powf({0}, {1})",
        "nan": "{real}::NAN",
        "length": "{0}.len()",
        "real": "{0} as {real}",
        "index": "{real}::round({0}) as usize",
        "true": "true",
        "false": "false",
    }
    types: ClassVar = {
        "int": "usize",
        "size": "usize",
        "bool": "bool",
        "array": "&[{real}]",
        "points": "&[{real}]",
    }
    declare, constant = "let mut {name}: {type} = {value};", "let {name}: {type} = {value};"
    loop, backward = "for {i} in {first}..{stop} {{", "for {i} in ({first}..{stop}).rev() {{"
    repeat, branch, fill = "while {} {{", "if {} {{", "{call}, &mut {name}[..]);"

    def title_of(self, part: ir.Part) -> str:
        return super().title_of(part).upper() if isinstance(part, Table) else super().title_of(part)

    def statement(self, statement: Statement, known: set[str]) -> list[str]:
        if isinstance(statement, Array):
            room = (
                f"{'vec!' * (statement.length.op != 'integer')}[0.0_{self.real.type}; "
                f"{self(statement.length)}]"
            )
            return [f"let mut {self(statement.array)} = {room};"]
        return super().statement(statement, known)

    def table(self, table: Table) -> Iterator[str]:
        yield (
            f"{'pub ' * table.public}static {self.title_of(table)}: [{self.real.type}; "
            f"{len(table.values)}] = ["
        )
        yield from [*self.numbers(table.values), "];"]

    def function(self, function: Function) -> Iterator[str]:
        arguments = [f"{self(a)}: {self.type_of(a.kind)}" for a in function.arguments]
        arguments += [f"{self(OUT)}: &mut [{self.real.type}]"] * (function.result is None)
        name = self.title_of(function)
        result = f" -> {self.type_of(function.result)}" if function.result else ""
        yield from self.commented(function.about, "///")
        if any(word != word.lower() for word in (name, *map(self, function.arguments))):
            yield "#[allow(non_snake_case)]"
        body = self.body(function)
        if function.result:
            body[-1] = body[-1].replace("return ", "", 1).removesuffix(";")
        yield f"{'pub ' * function.public}fn {name}({', '.join(arguments)}){result} {{"
        yield from body
        yield "}"
