"""Find the terms of a flattened function that count for nothing while some number is zero.

Cycles drops such terms by itself, once for each frame. A shader that is compiled once must jump over them.
"""

from collections.abc import Iterable, Sequence

from .passes import needed
from .terms import Term

_MIXES = ("MIX", "MIX_BEYOND", "BLEND", "BLEND_BEYOND")


def gates(terms: Sequence[Term], results: Iterable[Term]) -> dict[Term, Term]:
    """For each term that may be skipped, the test that is 0 while it may. Only tests that spare a lookup."""
    results, found = list(results), dict[Term, Term]()
    terms = needed(terms, results)
    tests = [term for term in terms if term.operation == "GREATER_THAN" and _is_zero(term.arguments[1])]
    for test in tests:
        # A test that is itself skipped could not be read.
        live = _live(terms, [*results, test, *found.values()], _zeros(terms, test))
        idle = [term for term in terms if term not in live and term not in found]
        if test not in found and any(term.operation == "LOOKUP" for term in idle):
            found |= dict.fromkeys(idle, test)
    return found


def _is_zero(term: Term) -> bool:
    return term.operation == "CONSTANT" and term.detail in (0, (0, 0, 0))


def _zeros(terms: Sequence[Term], test: Term) -> set[Term]:
    zeros = {test}
    for term in terms:
        given = [argument in zeros for argument in term.arguments]
        match term.operation:
            case "CONSTANT":
                zero = _is_zero(term)
            case "MULTIPLY":
                zero = any(given)
            case "MULTIPLY_ADD":
                zero = any(given[:2]) and given[2]
            case "ADD_SCALED":
                zero = (given[0] or given[2]) and given[1]
            case "ADD" | "SUBTRACT" | "SPREAD" | "ABSOLUTE" | "GREATER_THAN" | "MAXIMUM":
                zero = all(given)
            case "CURVE":
                zero = given[0] and not term.detail[0]
            case other:
                zero = other in _MIXES and given[1] and (given[0] or given[2])
        if zero:
            zeros.add(term)
    return zeros


def _live(terms: Sequence[Term], results: Iterable[Term], zeros: set[Term]) -> set[Term]:
    live = set(results)
    for term in (term for term in reversed(terms) if term in live):
        given = term.arguments
        if term.operation in (*_MIXES, "ADD_SCALED") and given[0] in zeros:
            given = given[:2]
        elif term.operation in ("MULTIPLY", "MULTIPLY_ADD") and zeros & {*given[:2]}:
            given = (given[0] if given[0] in zeros else given[1], *given[2:])
        live.update(given)
    return live
