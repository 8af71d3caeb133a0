"""The report of several tests of one person."""

from collections import defaultdict
from collections.abc import Mapping

from movelab.core.result import Result
from movelab.plots.report import page, text
from movelab.plots.report.single import NOT_STATED, SIMULATED, Described, recipes_section
from movelab.visit import Visit

_AT_A_GLANCE = 3


def visit_page(results: Mapping[str, Result], title: str | None, person: str | None) -> str:
    tests = {str(name): Described(result) for name, result in results.items()}
    facts = {name: _own_facts(name, one) | ({"Person": person} if person else {}) for name, one in tests.items()}
    first = next(iter(facts.values()))
    shared = {fact: value for fact, value in first.items() if all(own[fact] == value for own in facts.values())}
    # A length at the top would read as that of the whole visit.
    shared.pop("Length", None)
    simulated = [name for name, one in tests.items() if one.simulated]
    body = [
        page.facts((shared | ({"Person": NOT_STATED} if shared.get("Person") == "" else {})).items()),
        page.section("At a glance", _overview(tests)),
        page.section("Notes on the visit", page.bullets(results.notes if isinstance(results, Visit) else [])),
    ]
    for name, one in tests.items():
        own = page.facts((fact, value) for fact, value in facts[name].items() if fact not in shared)
        kind = f"{one.outline.title}. " if one.method_name and name.lower() not in one.outline.title.lower() else ""
        opening = page.tag("div", page.paragraph(kind + one.outline.purpose), own, kind="lead")
        body.append(page.section(name, opening, one.findings(level=3), kind="test"))
    measures = [page.section(name, one.all_measures(), level=3) for name, one in tests.items()]
    users = defaultdict(list)
    for name, one in tests.items():
        users[one.recipe].append(name)
    return page.document(
        title or "Visit",
        shared.get("Person") or shared.get("Recording", ""),
        body,
        [
            page.section("Appendix: all measures", *measures),
            recipes_section([(", ".join(names), recipe) for recipe, names in users.items()]),
        ],
        simulated=SIMULATED if len(simulated) == len(tests) else _partly_simulated(simulated),
        credits=[one.credit for one in tests.values()],
    )


def _partly_simulated(names: list[str]) -> str:
    return f"Partly simulated data: {', '.join(names)}." if names else ""


def _own_facts(name: str, one: Described) -> dict[str, str]:
    """A test that was cut from a longer recording is named after both."""
    facts = one.facts()
    return facts | {"Recording": facts["Recording"].removesuffix(f": {name}")}


def _overview(tests: Mapping[str, Described]) -> page.Html:
    rows = []
    for name, one in tests.items():
        known = [row for row in one.key_rows() if row[1] != text.MISSING][:_AT_A_GLANCE]
        figures = [
            page.tag("span", f"{label} ", page.tag("b", value), f"\N{NO-BREAK SPACE}{unit}")
            for label, value, unit, _ in known
        ]
        instead = "No result." if one.result.attrs.get("error") else "No measures."
        rows.append((name, page.tag("div", *figures, kind="figures") if figures else f"{instead} See below."))
    return page.table((("Test", "label"), ("First measures", "")), rows)
