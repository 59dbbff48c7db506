// With --cost t: its certificate has folds and exchanges.
OPENQASM 3.0;
include "stdgates.inc";
qubit[6] q;
rz(0.3) q[2];
ccx q[0], q[1], q[2];
cx q[2], q[3];
ccx q[0], q[1], q[2];
rz(0.4) q[2];
ccx q[0], q[1], q[4];
ccx q[2], q[3], q[4];
ccx q[0], q[5], q[4];
ccx q[1], q[3], q[5];
ccx q[2], q[4], q[5];
ccx q[0], q[3], q[5];
