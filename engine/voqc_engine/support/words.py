"""The names and defaults of options, for what must know them and load nothing else."""

COST_NAMES = "gates", "cx", "t", "depth", "toffoli", "t-depth"
ROUTING_METHODS = "lookahead", "shortest-path"
TOLERANCE = 1e-6  # of the verifier, in operator norm
SECONDS = 30  # that the verifier may take
