"""Final measurements: those that nothing follows on their qubit, or waits for on their bit."""

from .block import Block, Measure, bits_used, fence_qubits


def split_final_measurements(block: Block) -> tuple[Block, list[Measure]]:
    """The block without them, and they in their order."""
    if not any(isinstance(fence, Measure) for fence in block.fences):
        return block, []
    last_use = block.gates.last_uses()
    needed: set[int] = set()
    final = {}
    for position, number in reversed(block.gates.fence_positions()):
        fence = block.fences[number]
        if (
            isinstance(fence, Measure)
            and last_use[fence.qubit] < position
            and fence.bit not in needed
        ):
            final[number] = position, fence
        else:
            needed |= bits_used(fence)
            for qubit in fence_qubits(fence):
                last_use[qubit] = max(last_use[qubit], position)
    gates = block.gates.without([position for position, _ in final.values()])
    kept = [number for number in range(len(block.fences)) if number not in final]
    gates.renumber_fences({old: new for new, old in enumerate(kept)})
    measures = [fence for _, fence in reversed(final.values())]
    return Block(gates, [block.fences[number] for number in kept]), measures


def with_measurements_last(block: Block) -> Block:
    rest, final = split_final_measurements(block)
    for measure in final:
        rest.add(measure)
    return rest
