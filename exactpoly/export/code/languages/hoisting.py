"""Cuts a long expression into statements, for a language that limits the length of one."""

import dataclasses
import itertools

from exactpoly.export.code.ir import Block, For, If, Node, Return, Set, Statement, While, variable


def hoisted(body: Block, most: int) -> Block:
    """The same computation, with each operand of more than ``most`` leaves set to a variable first.

    Both operands of ``and`` and ``or`` are then evaluated, as Fortran may do in any case.
    """
    numbers = itertools.count(1)

    def shortened(node: Node, steps: list[Statement]) -> tuple[Node, int]:
        arguments, total = [], 0
        for argument in node.args:
            if isinstance(argument, Node):
                argument, leaves = shortened(argument, steps)
                if leaves > most:
                    name = variable(f"part{next(numbers)}", argument.kind)
                    steps.append(Set(name, argument))
                    argument, leaves = name, 1
                total += leaves
            arguments.append(argument)
        return Node(node.op, tuple(arguments), node.kind), max(total, 1)

    def block(statements: Block) -> Block:
        steps: list[Statement] = []
        for statement in statements:
            if isinstance(statement, Set | Return) and statement.value is not None:
                value = shortened(statement.value, steps)[0]
                statement = dataclasses.replace(statement, value=value)
            if isinstance(statement, If):
                statement = If(shortened(statement.condition, steps)[0], statement.body)
            if isinstance(statement, If | For | While):
                statement = dataclasses.replace(statement, body=block(statement.body))
            steps.append(statement)
        return steps

    return block(body)
