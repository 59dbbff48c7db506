"""Qiskit's classical expressions: on the outermost circuit's bits, and as our conditions."""

from collections.abc import Mapping
from functools import reduce
from typing import Any, TypeAlias

from qiskit.circuit import Bit, ClassicalRegister, Clbit, QuantumCircuit
from qiskit.circuit.classical import expr, types

from voqc_engine.ir.conditions import Condition
from voqc_engine.ir.program import free_name

Test: TypeAlias = expr.Expr | Clbit | ClassicalRegister | tuple[Clbit | ClassicalRegister, int]
_OPERATORS = {
    **{"BIT_AND": "&", "BIT_OR": "|", "BIT_XOR": "^", "LOGIC_AND": "&&", "LOGIC_OR": "||"},
    **{"EQUAL": "==", "NOT_EQUAL": "!=", "LESS": "<", "LESS_EQUAL": "<=", "GREATER": ">"},
    **{"GREATER_EQUAL": ">="},
}
# The arguments of each kind of node that has others inside, before its type.
_FIELDS = {
    expr.Unary: ("op", "operand"),
    expr.Binary: ("op", "left", "right"),
    expr.Cast: ("operand",),
    expr.Index: ("target", "index"),
}


class Classical:
    """A body may have bits and registers of its own. Those registers go into `registers`."""

    def __init__(self, top: QuantumCircuit) -> None:
        self.bits = list(top.clbits)
        self.numbers = {bit: number for number, bit in enumerate(self.bits)}
        self.registers = {tuple(register): register for register in reversed(top.cregs)}
        self.own = set(top.cregs)
        self.used: set[ClassicalRegister] = set()  # the registers that expressions name
        self.names = {each.name for each in (*top.cregs, *top.qregs, *top.iter_vars())}

    def outermost(self, node: Any, places: Mapping[Bit, int]) -> Any:
        """An expression, a bit, a register or a pair of one and a value, on the top's bits."""
        if isinstance(node, tuple):
            return self.outermost(node[0], places), node[1]
        if isinstance(node, Clbit):
            return self.bits[places[node]] if node in places else node
        if isinstance(node, ClassicalRegister):
            bits = tuple(self.outermost(bit, places) for bit in node)
            if node in self.own and bits == tuple(node):
                self.used.add(node)
                return node
            if bits not in self.registers:
                self.names.add(name := free_name(node.name, self.names))
                self.registers[bits] = ClassicalRegister(name=name, bits=list(bits))
            self.used.add(self.registers[bits])
            return self.registers[bits]
        if isinstance(node, expr.Var) and not node.standalone:
            return expr.Var(self.outermost(node.var, places), node.type)
        if type(node) not in _FIELDS:
            return node
        parts = [self.outermost(getattr(node, field), places) for field in _FIELDS[type(node)]]
        return type(node)(
            *parts, node.type, *([node.implicit] if isinstance(node, expr.Cast) else ())
        )

    def described(self, node: Any, bits: set[int]) -> object:
        """Plain data that is equal for nodes that mean the same. `bits` gets those
        that it reads.
        """
        if isinstance(node, Clbit):
            bits.add(self.numbers[node])
            return "bit", self.numbers[node]
        if isinstance(node, ClassicalRegister | tuple):
            return tuple(self.described(each, bits) for each in node)
        if isinstance(node, expr.Var):
            return (
                (node.name, str(node.type)) if node.standalone else self.described(node.var, bits)
            )
        if type(node) in _FIELDS:
            parts = (self.described(getattr(node, field), bits) for field in _FIELDS[type(node)])
            return str(node.type), *parts
        return node.name if isinstance(node, expr.Stretch) else repr(node)

    def condition(self, node: Any) -> Condition | None:
        """None if our conditions cannot say it."""
        if isinstance(node, tuple):
            bits = [self.numbers[b] for b in ([node[0]] if isinstance(node[0], Clbit) else node[0])]
            if bits and bits == [*range(bits[0], bits[0] + len(bits))]:
                return "==", ("bits", bits[0], len(bits)), ("int", int(node[1]))
            tests = [("==", ("bit", bit), ("int", node[1] >> i & 1)) for i, bit in enumerate(bits)]
            fits: Condition = "int", int(not node[1] >> len(bits))
            return reduce(lambda a, b: ("&&", a, b), tests, fits) if len(bits) < 64 else None
        if not isinstance(node.type, types.Bool | types.Uint):
            return None
        if isinstance(node, expr.Value):
            return "int", int(node.value)
        if isinstance(node, expr.Var):
            if isinstance(node.var, Clbit):
                return "bit", self.numbers[node.var]
            test = None if node.standalone else self.condition((node.var, 0))
            return test[1] if test and test[0] == "==" else None
        if isinstance(node, expr.Binary) and node.op.name in _OPERATORS:
            left, right = self.condition(node.left), self.condition(node.right)
            return left and right and (_OPERATORS[node.op.name], left, right)
        if not isinstance(node, expr.Cast | expr.Unary) or not isinstance(node.type, types.Bool):
            return None
        inner = self.condition(node.operand)
        return inner and (("!", ("!", inner)) if isinstance(node, expr.Cast) else ("!", inner))
