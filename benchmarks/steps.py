"""What each step of the default is worth."""

from collections.abc import Iterator
from itertools import count
from statistics import geometric_mean

from voqc_engine.pipeline.schedule import Best, Order, Repeat, Stage, stages
from voqc_rewrite import formats
from voqc_rewrite.choices import Choices
from voqc_rewrite.job import Job

from .common import Bench, Case, heading, row

_SEARCHES = "resynthesize", "resynthesize-cliffords", "walk"
_BREVITY = 8


def _without(order: Order, left_out: int | None, numbers: Iterator[int]) -> Order:
    """And with brief searches."""
    result: Order = []
    for item in order:
        if isinstance(item, Best):
            result.append(
                item._replace(orders=[_without(o, left_out, numbers) for o in item.orders])
            )
        elif isinstance(item, Repeat):
            result.append(Repeat(_without(item.order, left_out, numbers)))
        elif next(numbers) != left_out or item.action.routes:
            result.append(_brief(item) if item.run in _SEARCHES else item)
    return result


def _brief(stage: Stage) -> Stage:
    return stage._replace(options=stage.options | {"steps": stage.options["steps"] // _BREVITY})


def _table(cases: list[Case], key: str, choices: Choices) -> Iterator[str]:
    job, circuits = Job(choices), [formats.read_file(str(case.path)) for case in cases]
    schedule, field = job.schedule, "routed" if choices.coupling else "order"

    def results(left_out: int | None) -> list[tuple[int, ...]]:
        order = _without(getattr(schedule, field), left_out, count())
        job.schedule = schedule._replace(**{field: order})
        reports = (job.run(circuit, None)[1]["after"] for circuit in circuits)
        return [(max(each[key], 1), each["total"], each["depth"]) for each in reports]

    whole = results(None)
    yield from heading("without", "cost", "at worst", "depth", "circuits that change")
    for number, stage in enumerate(stages(getattr(schedule, field))):
        pairs = [*zip(results(number), whole, strict=True)] if not stage.action.routes else []
        if changed := sum(new != old for new, old in pairs):
            costs, depths = ([new[n] / old[n] for new, old in pairs] for n in (0, 2))
            figures = geometric_mean(costs), max(costs), geometric_mean(depths)
            yield row(f"{number + 1}. {stage.name}", *(f"{x:.3f}" for x in figures), changed)


def steps(bench: Bench) -> Iterator[str]:
    """The default with each step left out in turn.

    Each figure is over that of the whole order. The searches have an eighth of their `steps`, so
    that this ends within half an hour. A step that changes no circuit of a suite is not listed. Any
    change before a search reshuffles its chances, which moves a mean by about 0.005 either way.
    """
    utility = [case for case in bench.cases if case.path.parent.name == "utility"]
    small = [case for case in utility if case.path.stat().st_size < 60_000]
    for title, cases, key, choices in (
        ("`amy28`, all gates", bench.suite("amy28"), "total", Choices()),
        ("Applications, CNOTs with `--basis u`", bench.applications(), "cx", Choices(basis="u")),
        (
            "The utility circuits of under 60 kB, CNOTs on `heavy-hex:9`",
            small,
            "cx",
            Choices(basis="u", coupling="heavy-hex:9"),
        ),
    ):
        yield from (f"## {title}", "", *_table(cases, key, choices), "")
