# Every construct that format 6 added to schedules.
format: 6
passes:
  mine:      {run: replace, rules: [everything.rules]}
  measured:  {run: drop-before-measure, rules: [measure.rules]}
  classical: {run: propagate-classical, rules: [classical.rules]}
  start:     {run: use-zero-state, steps: 100000, rotations: true}
  gadgets:   {run: use-ancillas, rules: [ancillas.rules]}
order: [classical, mine, measured, start]
spare: [gadgets]
