"""Every limit on the size of input. docs/limits.md lists them for users."""

from .errors import InputError

CIRCUIT_FILE_BYTES = 2_000_000_000
SMALL_FILE_BYTES = 4_000_000  # rule files, schedules and devices
CERTIFICATE_BYTES = 500_000_000
CACHE_BYTES = 100_000_000
STATEMENT_BYTES = 16_000_000
GATES = 30_000_000
FENCES = 3_000_000  # measurements, resets, barriers, branches
QUBITS = 2_000_000
BITS = 2_000_000
UNROLLED_STATEMENTS = 1_000_000
INSTRUCTIONS = 5_000_000  # of QIR, that calls and loops run again when compiling
CASES = 10_000  # for one of them, whose qubits or index are known only when the program runs
REPETITIONS = 10**18
NESTING = 64
DEFINITION_NESTING = 200
INCLUDES = 1_000
CONTROLS = 1_000
NUMBER_BITS = 4096
RULES = 10_000  # in one file
IMPORTED_RULES = 1_000_000
IMPORTED_BYTES = 500_000_000
RULE_QUBITS = 6
RULE_GATES = 64
PATTERN_QUBITS = 10  # of a rule on whole gates, where a bundle counts as one
PATTERN_GATES = 16  # on the side of such a rule that is matched
RULE_CASES = 256  # that conditions on angles give
RULE_LOWERED_GATES = 2_000  # through definitions
RULE_VARIABLES = 12
RULE_OUTCOMES = 64
RULE_COEFFICIENT = 32_767
PROOF_TERMS = 3_000_000
WALK_RULE_QUBITS = 4
WALK_MOVES = 60_000  # from one rule
WALK_STATES = 500_000
DISCOVERY_LETTERS = 5_000
DISCOVERY_CIRCUITS = 20_000_000  # of one size
HAMILTONIAN_BYTES = 200_000_000
HAMILTONIAN_LINE = 10_000_000  # characters
HAMILTONIAN_QUBITS = 20_000
TERMS = 200_000  # of a Hamiltonian or an observable
SCHEDULE_STEPS = 10_000
DRAWN_CELLS = 20_000_000
DEVICE_QUBITS = 10_000
TABLEAU_QUBITS = 30_000
PROOF_BYTES = 1_500_000_000  # that the verifier may add to the process
SIMULATION_WORK = 4_000_000_000  # gates times amplitudes
STATE_QUBITS = 20
MATRIX_QUBITS = 12
AMPLITUDES = 1 << 25


def require(value: int, limit: int, what: str) -> None:
    """Refuse `value` things of the kind `what` if they are more than `limit`."""
    if value > limit:
        shown = f"{value:,}" if value < 10**24 else "too many"
        raise InputError(f"{shown} {what}; the limit is {limit:,}")
