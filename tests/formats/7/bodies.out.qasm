OPENQASM 3.0;
include "stdgates.inc";
extern vote(bit[2]) -> bit;
def attempt(qubit[3] w, int tries) -> bit {
  bit[2] seen;
  for int i in [1:tries] {
    gphase(3*pi/8);
    h w[2];
    h w[0];
    cx w[0],w[2];
    rz(3*pi/4) w[2];
    cx w[1],w[2];
    rz(-3*pi/4) w[2];
    cx w[0],w[2];
    rz(3*pi/4) w[1];
    cx w[1],w[0];
    rz(3*pi/4) w[0];
    cx w[1],w[0];
    tdg w[2];
    cx w[1],w[2];
    rz(-3*pi/4) w[0];
    seen[0] = measure w[0];
    t w[2];
    seen[1] = measure w[1];
    h w[2];
    if (vote(seen)) {
      return seen[0];
    }
  }
  return 0;
}
qubit[3] q;
output bit found;
bit round;
int tries = 1;
while (!found) {
  found = attempt(q, tries);
  tries += 1;
}
for int i_ in [0:99999] {
  h q[0];
  round = measure q[0];
}
