format: 7
passes:
  whole:     {run: cancel-toffolis, rules: [general.rules]}
  templates: {run: saturate, rules: [templates.rules], qubits: 6, gates: 6, nodes: 500, iterations: 4}
order: [whole, templates]
steps: [rewrite-controls, order-terms, build-matrices, expand-controls, optimize, lower, tidy]
