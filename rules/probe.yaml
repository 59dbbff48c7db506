# A quick look at whether a circuit that fits its machine can gain at all. `transpile` runs it on the
# circuit's own couplers, and leaves the circuit as it is if it saves few gates and few layers.
extends: quick.yaml

passes:
  network: {steps: 600000, steps-per-gate: 1000}

routed: [route, blocks, classical, pairs, single, measured, merge, cx, paulis, depth, network]
