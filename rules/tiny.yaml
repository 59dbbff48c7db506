# For circuits of a few qubits and a few dozen CNOTs, where longer searches find little more.
extends: quick.yaml

passes:
  network: {steps-per-gate: 40000, beam: 4}
  route:   {trials: 4}
