"""The commands for people who write rules: `check`, `rules` and `init`."""

import os
import sys
from argparse import Namespace
from itertools import groupby

from voqc_engine.gates.drawing import draw_text
from voqc_engine.language.checker import check_files
from voqc_engine.language.loading import load_rules
from voqc_engine.language.pictures import side_items
from voqc_engine.language.rule import Rule
from voqc_engine.pipeline.options import find_file
from voqc_engine.support.errors import InputError, plural
from voqc_engine.support.files import bundled_files, make_folder, read_text, write_whole

from ..tables import table

_ENDINGS = ".rules", ".gates"


def rule_files(names: list[str]) -> list[str]:
    """A folder stands for the rule files in it."""
    files = []
    for name in names:
        if not os.path.isdir(name):
            files.append(find_file(name, "", "rule file"))
        elif inside := sorted(each for each in os.listdir(name) if each.endswith(_ENDINGS)):
            files += (os.path.join(name, each) for each in inside)
        else:
            raise InputError(f"the folder {name} holds no .rules file")
    return files or bundled_files(*_ENDINGS)


def _proved(rule: Rule) -> str:
    if not rule.is_unitary:
        return "equal for every outcome"
    if rule.case:
        return "equal for each value of its angles"
    if phase := (rule.general or rule.written()).phase:
        return f"equal up to the phase e^(i*({phase}))"
    return "exactly equal" + "; 'up to phase' is not needed" * rule.up_to_phase


def check(options: Namespace) -> int:
    found = check_files(rule_files(options.files))
    proved = {rule.place: rule for rule in found.proved}.values()  # one of each rule's cases
    for file, rules in groupby(proved, lambda rule: rule.place.file):
        print(file)
        print(table([(f"  {r.place.line}:", r.name, _proved(r)) for r in rules], 3))
    if options.redundant:
        from voqc_engine.engines.search.redundancy import redundant_rules

        redundant = redundant_rules(
            [rule for rule in proved if not (rule.lines or rule.general or rule.case)]
        )
        for rule in redundant:
            print(f"{rule.place}: the rule {rule.name} is redundant: it follows from the others")
        if not redundant:
            print("no rule was found to follow from the others")
    sys.stdout.flush()
    for message in *found.warnings, *found.malformed, *found.false:
        print(message, file=sys.stderr)
    faults = [
        f"{len(each)} {word}"
        for each, word in ((found.false, "false"), (found.malformed, "malformed"))
        if each
    ]
    print(", ".join([f"{plural(len(proved), 'rule')} proved", *faults]))
    return 2 if found.malformed else 1 if found.false else 0


def _drawn(rule: Rule) -> list[str]:
    left, right = (draw_text(side, rule.qubits, 10_000).splitlines() for side in side_items(rule))
    arrow = "==" if rule.is_equation else "=>"
    pairs = enumerate(zip(left, right, strict=True))
    return [f"    {a}  {arrow if row == 0 else '  '}  {b}" for row, (a, b) in pairs]


def rules(options: Namespace) -> int:
    for file in rule_files(options.files):
        print(f"{file}\n")
        for rule in load_rules(file):
            where = f"line {rule.place.line}" + f", with {rule.case}" * bool(rule.case)
            print(f"  {rule.name} ({where}): {rule}", *_drawn(rule), "", sep="\n")
    return 0


def init(options: Namespace) -> int:
    copies = {
        os.path.join(options.folder, os.path.basename(path)): read_text(path)
        for path in bundled_files(*_ENDINGS, ".yaml", ".md")
    }
    edited = [
        path for path, text in copies.items() if os.path.lexists(path) and read_text(path) != text
    ]
    if edited:
        raise InputError(f"{edited[0]} exists and differs from the bundled one; nothing was copied")
    make_folder(options.folder)
    write_whole({path: [text.encode()] for path, text in copies.items()})
    schedule = os.path.join(options.folder, "default.yaml")
    print(f"copied {len(copies)} files; use them with: voqc-rewrite --schedule {schedule} CIRCUIT")
    return 0
