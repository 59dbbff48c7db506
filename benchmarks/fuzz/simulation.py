"""What a Qiskit circuit does, control flow included, in plain numpy. It uses none of our code."""

import operator
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from qiskit.circuit import CASE_DEFAULT, ClassicalRegister, Clbit
from qiskit.circuit.classical import expr, types
from qiskit.quantum_info import Operator

_OPERATORS = {
    **{"LOGIC_NOT": operator.not_, "BIT_NOT": operator.not_, "ADD": operator.add},
    **{"LOGIC_AND": operator.and_, "BIT_AND": operator.and_, "BIT_XOR": operator.xor},
    **{"LOGIC_OR": operator.or_, "BIT_OR": operator.or_, "EQUAL": operator.eq},
    **{"NOT_EQUAL": operator.ne, "LESS": operator.lt, "LESS_EQUAL": operator.le},
    **{"GREATER": operator.gt, "GREATER_EQUAL": operator.ge},
}


class Path(NamedTuple):
    """`memory` has bits by number and variables by name. `exit` is the way it is leaving a loop."""

    state: np.ndarray
    memory: dict[Any, int]
    exit: str = ""


def _value(node: Any, places: dict[Any, int], memory: dict[Any, int]) -> int:
    if isinstance(node, tuple):
        return _value(node[0], places, memory) == node[1]
    if isinstance(node, Clbit):
        return memory.get(places[node], 0)
    if isinstance(node, ClassicalRegister):
        return sum(_value(bit, places, memory) << i for i, bit in enumerate(node))
    if isinstance(node, expr.Var):
        return memory[node.name] if node.standalone else _value(node.var, places, memory)
    if isinstance(node, expr.Value):
        return node.value
    if isinstance(node, expr.Index):
        return _value(node.target, places, memory) >> _value(node.index, places, memory) & 1
    if isinstance(node, expr.Cast):
        inner = _value(node.operand, places, memory)
        return bool(inner) if node.type == types.Bool() else inner
    operands = [node.operand] if isinstance(node, expr.Unary) else [node.left, node.right]
    return _OPERATORS[node.op.name](*(_value(each, places, memory) for each in operands))


def _applied(matrix: Any, state: np.ndarray, on: Sequence[int]) -> np.ndarray:
    """Axis q of the state is qubit q."""
    order = [*on[::-1], *(axis for axis in range(state.ndim) if axis not in on)]
    flat = np.asarray(matrix) @ state.transpose(order).reshape(1 << len(on), -1)
    return flat.reshape(state.shape).transpose(np.argsort(order))


def _loop(operation: Any, wires: list[int], places: dict[Any, int], path: Path) -> list[Path]:
    body, running, ended = operation.blocks[0], [path], []
    is_counted = operation.name == "for_loop"
    for index in operation.params[0] if is_counted else range(100):
        if is_counted and operation.params[1] in operation.blocks[0].parameters:
            body = operation.blocks[0].assign_parameters({operation.params[1]: index})
        stays = [is_counted or _value(operation.condition, places, p.memory) for p in running]
        ended += (each for each, goes_on in zip(running, stays, strict=True) if not goes_on)
        after = _run(
            body, wires, [each for each, goes_on in zip(running, stays, strict=True) if goes_on]
        )
        ended += (each for each in after if each.exit == "break_loop")
        running = [each._replace(exit="") for each in after if each.exit != "break_loop"]
        if not running:
            break
    return [each._replace(exit="") for each in ended + running]


def _step(step: Any, places: dict[Any, int], path: Path) -> list[Path]:
    operation, name, (state, memory, _) = step.operation, step.name, path
    on = [places[qubit] for qubit in step.qubits]
    wires = on + [places[bit] for bit in step.clbits]
    if name in ("measure", "reset"):
        matrices = [[1, 0], [0, 0]], [[0, 0], [0, 1]] if name == "measure" else [[0, 1], [0, 0]]
        paths = [
            Path(_applied(matrix, state, on), memory | dict.fromkeys(wires[1:], value))
            for value, matrix in enumerate(matrices)
        ]
        return [each for each in paths if np.vdot(each.state, each.state).real > 1e-20]
    if name in ("break_loop", "continue_loop"):
        return [path._replace(exit=name)]
    if name == "store":
        target = operation.lvalue
        key = target.name if target.standalone else places[target.var]
        return [Path(state, memory | {key: int(_value(operation.rvalue, places, memory))})]
    if name in ("for_loop", "while_loop"):
        return _loop(operation, wires, places, path)
    if name == "switch_case":
        value = _value(operation.target, places, memory)
        cases = operation.cases_specifier()
        arms = [arm for values, arm in cases if value in values or CASE_DEFAULT in values]
    elif name == "if_else":
        arms = operation.blocks[not _value(operation.condition, places, memory) :]
    elif name in ("box", "barrier", "delay"):
        arms = getattr(operation, "blocks", ())
    elif step.is_standard_gate() or getattr(operation, "definition", None) is None:
        matrix = operation.to_matrix() if step.is_standard_gate() else Operator(operation).data
        return [Path(_applied(matrix, state, on), memory)]
    else:
        arms = [operation.definition]
    return _run(arms[0], wires, [path]) if arms else [path]


def _run(circuit: Any, wires: Sequence[int], paths: list[Path]) -> list[Path]:
    places = dict(zip([*circuit.qubits, *circuit.clbits], wires, strict=True))
    for step in circuit.data:
        paths = [new for p in paths for new in ([p] if p.exit else _step(step, places, p))]
        if len(paths) > 2000:
            raise OverflowError("too many paths")
    return paths


def outcomes(circuit: Any, qubits: int, zero_state: bool = False) -> dict[tuple[int, ...], Any]:
    """For each value of the bits, the density matrix that one state of `qubits` qubits turns into.

    The circuit's layout says where those are. Any others start as 0, and must end so.
    """
    width = circuit.num_qubits
    starts = ends = list(range(width))
    if circuit.layout is not None:
        starts = circuit.layout.initial_index_layout()
        ends = circuit.layout.final_index_layout(filter_ancillas=False)
    given = np.random.default_rng(1).normal(size=(1 << qubits, 2)) @ [1, 1j]
    state = np.zeros((1 << qubits, 1 << width - qubits), complex)
    state[:, 0] = np.eye(1 << qubits)[0] if zero_state else given / np.linalg.norm(given)
    start = Path(state.reshape([2] * width).transpose(np.argsort(starts)), {})
    found: dict[tuple[int, ...], Any] = {}
    for path in _run(circuit, [*range(width), *range(circuit.num_clbits)], [start]):
        vector = path.state.transpose(ends).reshape(1 << qubits, -1)[:, 0]
        bits = tuple(path.memory.get(bit, 0) for bit in range(circuit.num_clbits))
        found[bits] = found.get(bits, 0) + np.outer(vector, vector.conj())
    return found


def distance(first: dict[Any, Any], second: dict[Any, Any]) -> float:
    return max(np.abs(first.get(key, 0) - second.get(key, 0)).max() for key in {*first, *second})
