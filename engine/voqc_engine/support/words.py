"""The names that options take, for what must check them and load nothing else."""

COST_NAMES = "gates", "cx", "t", "depth", "toffoli", "t-depth"
ROUTING_METHODS = "lookahead", "shortest-path"
