// Teleport q[0] to q[2], with the corrections as branches.
OPENQASM 3.0;
include "stdgates.inc";
qubit[3] q;
bit[2] m;

reset q[1];
reset q[2];
h q[1];
cx q[1], q[2];
cx q[0], q[1];
h q[0];
m[0] = measure q[0];
m[1] = measure q[1];
if (m[1]) { cx q[1], q[2]; }
if (m[0]) { z q[2]; }
