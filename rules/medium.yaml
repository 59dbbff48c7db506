# Between quick.yaml and default.yaml: shorter searches, and on a device one version alone.
extends: default.yaml

passes:
  network: {steps: 100000000, steps-per-gate: 12000}
  trial:   {steps: 60000000, steps-per-gate: 10000}
  walk:    {steps: 500000}
  route:   {effort: 60000}

parts:
  with-swaps: [use: whole, swaps, single, measured, round, state, cx, blocks, use: fit, network, single, cx, blocks, depth]
