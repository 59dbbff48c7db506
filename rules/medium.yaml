# Between quick.yaml and default.yaml: shorter searches, and on a device one version alone.
extends: default.yaml

passes:
  network: {steps: 100000000, steps-per-gate: 12000}
  trial:   {steps: 15000000, steps-per-gate: 3500}
  onboard: {like: network, steps: 35000000, steps-per-gate: 6000}
  walk:    {steps: 500000}
  route:   {effort: 40000}

parts:
  with-swaps: [use: free, use: whole, swaps, single, measured, round, state, cx, blocks, use: fit, onboard, single, cx, blocks, depth]
