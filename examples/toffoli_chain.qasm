// Flip `target` if all four controls are 1, using two ancillas that start and end as 0.
OPENQASM 2.0;
include "qelib1.inc";
qreg control[4];
qreg ancilla[2];
qreg target[1];

ccx control[0], control[1], ancilla[0];
ccx control[2], control[3], ancilla[1];
ccx ancilla[0], ancilla[1], target[0];
ccx control[2], control[3], ancilla[1];
ccx control[0], control[1], ancilla[0];
