// With --basis u --epsilon 0.01 --coupling line:4: tiles and layouts.
OPENQASM 2.0;
include "qelib1.inc";
qreg q[3];
rx(0.3) q[0];
rz(0.5) q[0];
ry(0.7) q[0];
rx(1.1) q[0];
cu1(0.002) q[0], q[1];
cx q[0], q[2];
h q[2];
cx q[1], q[2];
t q[1];
cx q[0], q[1];
