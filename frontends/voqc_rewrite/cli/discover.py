"""The commands `discover` and `import`, which write files of proved rules."""

import os
import sys
import time
from argparse import Namespace

from voqc_engine.contract import Record
from voqc_engine.engines.discovery.finder import Finder
from voqc_engine.engines.discovery.listing import listing
from voqc_engine.engines.discovery.words import alphabet
from voqc_engine.gates.lowering import lower
from voqc_engine.ir.functions import flat
from voqc_engine.language.loading import load_rules
from voqc_engine.language.parser import parse_file
from voqc_engine.language.rule import Rule
from voqc_engine.language.scope import Scope
from voqc_engine.passes.expansion import expanded
from voqc_engine.support import limits
from voqc_engine.support.errors import InputError, plural
from voqc_engine.support.files import bundled_files, read_text, read_utf8, write_whole

from ..formats import read_file
from .rules import rule_files
from .streams import write_out
from .watching import interruptible

_GATES = "h,x,cx,rz"
_SAMPLED_GATES = "h,x,cx,rz,t,tdg,s,sdg,z"
_SIZES = 3, 8  # unless given: of listed circuits, and of stretches from circuits
_PAUSES = 5, 0.2  # seconds between reports of progress: in a log, and on a terminal


class _Progress:
    def __init__(self, record: Record, deadline: float | None, is_quiet: bool) -> None:
        self.record, self.deadline, self.is_quiet = record, deadline, is_quiet
        self.is_live, self.step, self.due = sys.stderr.isatty(), "", 0.0

    def __call__(self, step: str, done: float, rules: int) -> bool:
        if not self.record.time_left(self.deadline):
            return False
        if not self.is_quiet and (step != self.step or time.monotonic() > self.due):
            self.step, self.due = step, time.monotonic() + _PAUSES[self.is_live]
            line = f"{step}: {done:.0%}, {plural(rules, 'rule')} so far"
            print(f"\r{line}\x1b[K" if self.is_live else f"{line}\n", end="", file=sys.stderr)
            sys.stderr.flush()
        return True


def _known(names: list[str]) -> tuple[list[Rule], Scope]:
    """Their rules, and the gates that they declare."""
    rules, scope = list[Rule](), Scope()
    for path in rule_files(names) if names else ():
        rules += (rule for rule in load_rules(path) if not (rule.lines or rule.general))
        own = parse_file(read_text(path), path).scope
        for name, definition in own.definitions.items():
            if name not in scope.definitions:
                scope.declare(name, definition, own.places[name])
            elif scope.definitions[name] != definition:
                cause = f"this {name} clashes with the one at {scope.places[name]}"
                raise InputError(cause, own.places[name])
    return rules, scope


def _check(options: Namespace, size: int) -> None:
    ranges = ("qubits", options.qubits, limits.RULE_QUBITS), ("size", size, limits.RULE_GATES)
    for name, value, most in ranges:
        if not 1 <= value <= most:
            raise InputError(f"--{name} must be from 1 to {most}, not {value}")
    if options.time is not None and not 0 < options.time <= 1e9:
        raise InputError(f"time must be a positive number of seconds, not {options.time}")
    _check_output(options, [*options.known, *options.circuits])


def _check_output(options: Namespace, inputs: list[str]) -> None:
    if not os.path.isdir(folder := os.path.dirname(options.output) or "."):
        raise InputError(f"cannot write {options.output}: there is no folder {folder}")
    if os.path.realpath(options.output) in map(os.path.realpath, inputs):
        raise InputError(f"the output {options.output} would replace an input")


def discover(options: Namespace) -> int:
    size = _SIZES[bool(options.circuits)] if options.size is None else options.size
    _check(options, size)
    known, scope = _known(options.known)
    gates = options.gates or (_SAMPLED_GATES if options.circuits else _GATES)
    letters = alphabet(gates, options.qubits, scope)
    circuits = (expanded(flat(read_file(path), "discover")) for path in options.circuits)
    lists = [block.gates for circuit in circuits for block in circuit.block.nested()]
    if all(letter.gate in range(4) for letter in letters):
        lists = [lower(each.bare()) for each in lists]
    record, deadline = Record(), options.time and time.monotonic() + options.time
    progress = _Progress(record, deadline, options.quiet)
    with interruptible(record):
        finder = Finder(letters, options.qubits, known, progress)
        found = finder.from_circuits(lists, scope, size) if lists else finder.enumerated(size)
    remarks = [
        f"Proved rules on {gates}, with up to {plural(options.qubits, 'qubit')} "
        f"and {plural(size, 'gate')} a side."
    ]
    if lists:
        counted = plural(len(options.circuits), "circuit")
        remarks.append(f"Each is ranked by the gates that it saves by itself in {counted}.")
    if known:
        files = ", ".join(map(os.path.basename, options.known))
        remarks.append(f"Those that follow from {files} are left out.")
    if is_cut := not record.time_left(deadline):
        remarks.append("The search was cut short, so there may be more.")
    text = [listing(found, scope, remarks).encode()]
    write_out(text) if options.output == "-" else write_whole({options.output: text})
    if not options.quiet:
        start, end = "\r\x1b[K" * progress.is_live, "; the search was cut short" * is_cut
        print(f"{start}{plural(len(found), 'rule')} found and proved{end}", file=sys.stderr)
    return 0


def import_rules(options: Namespace) -> int:
    """A false equation is left out and named. Unless it has a hole, the exit code is then 1."""
    from voqc_engine.engines.discovery.pruning import NEW, pruned

    from ..rulesets import read_claims

    _check_output(options, [options.file])
    tool, claims = read_claims(
        read_utf8(options.file, limits.IMPORTED_BYTES).decode(), options.file
    )
    progress = _Progress(Record(), None, options.quiet)
    kept, holes, false, idle = pruned(claims, _known(bundled_files(".rules"))[0], progress)
    count, name = len(kept) + len(holes), os.path.basename(options.file)
    remarks = [f"{plural(count, 'proved rule')}, for the {len(claims):,} of {tool}'s in {name}."]
    remarks += ["The others follow from these."] * (len(claims) - len(false) - idle > count)
    if idle:
        remarks.append(f"Left out: {idle:,} with a hole that could never shorten a circuit.")
    if false:
        remarks.append(f"Left out: {len(false):,} that are false.")
    lines = listing(kept, Scope(), remarks).splitlines()
    lines += ["", "# Rules with a hole, for `replace` and `propagate`."] * bool(holes)
    lines += (f"rule hole-{number}:  {text}    # {NEW}" for number, text in enumerate(holes, 1))
    text = ["\n".join([*lines, ""]).encode()]
    write_out(text) if options.output == "-" else write_whole({options.output: text})
    places = (claim.place for claim in false[:20])
    said = [
        f"{at}: warning: this equation is false, and is left out{at.excerpt()}" for at in places
    ]
    if not options.quiet:
        new = [
            f"  {' '.join(line.split()[1:]).removesuffix(f' # {NEW}')}"
            for line in lines
            if NEW in line
        ]
        said += [*remarks, f"{len(new):,} of them are {NEW}{':' if new else '.'}", *new]
    if said:
        print("\r\x1b[K" * progress.is_live + "\n".join(said), file=sys.stderr)
    return int(any(not claim.cuts for claim in false))
