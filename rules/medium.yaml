# Between quick.yaml and default.yaml: shorter searches, and on a device one version alone.
extends: default.yaml

passes:
  network: {steps: 100000000, steps-per-gate: 12000}
  trial:   {steps: 25000000, steps-per-gate: 5000}
  onboard: {like: network, steps: 50000000, steps-per-gate: 8000}
  walk:    {steps: 500000}
  route:   {effort: 50000}

parts:
  with-swaps: [use: whole, swaps, single, measured, round, state, cx, blocks, use: fit, onboard, single, cx, blocks, depth]
