OPENQASM 3.0;
include "stdgates.inc";
input float[64] a;
qubit[3] q;
bit[2] c;
h q[0];
cx q[0],q[1];
rz(a/2) q[2];
for int i in [0:998] {
  rz(a/2) q[2];
  t q[1];
}
t q[1];
cx q[0],q[1];
c[0] = measure q[1];
h q[0];
barrier q[0],q[1];
pragma kept as it is
if (c[0] && !(c == 2)) {
  s q[2];
} else {
  x q[0];
}
reset q[1];
