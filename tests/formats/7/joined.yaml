format: 7
passes:
  plain: {run: lower}
  free: {run: lower}
  joined: {run: lower}
  fit: {run: route}
steps: [order-terms, build-matrices, expand-controls, optimize, lower, {if: relabel, then: [absorb-swaps]}, tidy]
order:
  - {if: relabel, then: [free], else: [plain]}
routed:
  - {if: joined, then: [joined]}
  - fit
