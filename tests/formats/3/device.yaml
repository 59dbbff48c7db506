# Every construct that format 3 adds to device files.
edges: [[0, 1, 0.01], [1, 2], [2, 3, 0.02], [3, 0, 1], [3, 4, 0.001]]
gate-error: 0.0001
readout-error: [0.01, 0.02, 0.01, 0.03, 0.5]
dead: [4]
