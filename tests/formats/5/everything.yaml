# Every construct that format 5 added to schedules.
format: 5
passes:
  cx:      {run: propagate, rules: [cancel-cx.rules], commute: [commute.rules]}
  network: {run: resynthesize, steps: 200000, least-gain: 0.01}
  walk:    {run: walk, rules: [cancel-cx.rules, commute.rules], steps: 4000, least-gain: 0.01}
  fit:     {run: route, networks: true}
order: [cx, network, walk]
routed:
  - race: [[fit, network], [cx, fit, network]]
