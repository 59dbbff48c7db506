# Every construct that format 5 added to device files.
edges: [[0, 1], [1, 2], [2, 3]]
coupler-time: [100e-9, 200e-9, 300e-9]
gate-time: 10e-9
readout-time: [1e-6, 2e-6, 1e-6, 1e-6]
reset-time: 3e-6
t1: 100e-6
t2: [50e-6, 100e-6, 100e-6, 1]
