OPENQASM 3.0;
include "stdgates.inc";
extern vote(bit[2]) -> bit;
def attempt(qubit[3] w, int tries) -> bit {
  bit[2] seen;
  for int i in [1:tries] {
    h w[0]; ccx w[0], w[1], w[2]; t w[1]; t w[1];
    seen = measure w[0:1];
    if (vote(seen)) return seen[0];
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
for int i in [1:100000] { h q[0]; x q[1]; x q[1]; round = measure q[0]; }
