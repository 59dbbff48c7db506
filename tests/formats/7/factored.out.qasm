OPENQASM 3.0;
include "stdgates.inc";
qubit[5] q;
qubit[3] spare;
bit[1] outcome;
h spare[0];
t spare[0];
cx q[0],spare[0];
tdg spare[0];
cx q[1],spare[0];
t spare[0];
cx q[0],spare[0];
tdg spare[0];
h spare[0];
sdg spare[0];
h spare[1];
t spare[1];
cx q[2],spare[1];
tdg spare[1];
cx q[3],spare[1];
t spare[1];
cx q[2],spare[1];
tdg spare[1];
h spare[1];
sdg spare[1];
h spare[2];
t spare[2];
cx spare[0],spare[2];
tdg spare[2];
cx spare[1],spare[2];
t spare[2];
cx spare[0],spare[2];
tdg spare[2];
h spare[2];
sdg spare[2];
cx spare[2],q[4];
h q[4];
h spare[2];
outcome[0] = measure spare[2];
if (outcome[0]) {
  h spare[1];
  cx spare[0],spare[1];
  h spare[1];
  x spare[2];
}
h spare[1];
outcome[0] = measure spare[1];
if (outcome[0]) {
  h q[3];
  cx q[2],q[3];
  h q[3];
  x spare[1];
}
cx spare[0],q[4];
h q[4];
h spare[0];
outcome[0] = measure spare[0];
if (outcome[0]) {
  h q[1];
  cx q[0],q[1];
  h q[1];
  x spare[0];
}
