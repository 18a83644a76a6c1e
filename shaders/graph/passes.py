"""Passes: each takes a function, and gives another with the same results."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace

import numpy as np

from .operations import ARITHMETIC, computed
from .terms import FLOAT, Function, Socket, Term

# The operations that only order Cycles' work or follow Blender's settings. Elsewhere each is its argument.
_HOST_ONLY = ("AFTER", "OPTIONAL", "WORKING_SPACE")


def simplified(function: Function) -> Function:
    """The function with constants folded, equal terms shared and unused ones dropped."""
    return dropped(shared(folded(function)))


def flattened(
    function: Function,
    fixed: Mapping[str, float | tuple[float, ...]] | None = None,
    offered: Sequence[str] = (),
) -> Function:
    """One simple function with no calls, for a target other than Blender. The `offered` controls of what it
    calls become inputs, and then the `fixed` inputs become constants."""
    terms: list[Term] = []
    function, values = _offering(function, offered), fixed or {}
    given = {s.name: _constant(s, values[s.name]) for s in function.inputs if s.name in values}
    terms += given.values()
    outputs = _written_out(function, given, terms, "")
    inputs = tuple(socket for socket in function.inputs if socket.name not in given)
    return simplified(dropped(replace(function, inputs=inputs, terms=tuple(terms), outputs=outputs)))


def _offering(function: Function, names: Sequence[str]) -> Function:
    inputs: dict[Socket, Term] = {}

    def linked(term: Term) -> Term:
        if not (term.operation == "CALL" and term.detail[0].controls):
            return term
        inner, given = term.detail
        free = [socket for socket in inner.inputs if socket.name in names and socket.name not in given]
        more = tuple(inputs.setdefault(one, Term(one.type, "INPUT", detail=one.name)) for one in free)
        return replace(
            term, arguments=term.arguments + more, detail=(inner, (*given, *(one.name for one in free)))
        )

    function = _rewritten(function, linked)
    return replace(function, inputs=(*function.inputs, *inputs), terms=(*inputs.values(), *function.terms))


def folded(function: Function) -> Function:
    """Work out what depends on constants alone, and leave out steps that change nothing."""
    return _rewritten(function, _fold)


def shared(function: Function) -> Function:
    """Compute equal terms once."""
    seen: dict[tuple, Term] = {}
    return _rewritten(function, lambda t: seen.setdefault((t.type, t.operation, t.arguments, t.detail), t))


def dropped(function: Function) -> Function:
    """Leave out the terms on which no output depends."""
    return replace(function, terms=needed(function.terms, function.outputs.values()))


def needed(terms: Sequence[Term], results: Iterable[Term]) -> tuple[Term, ...]:
    """Those of `terms` on which the results depend, in their order."""
    used = set(results)
    for term in reversed(terms):
        if term in used:
            used.update(term.arguments)
    return tuple(term for term in terms if term in used)


def _rewritten(function: Function, rule: Callable[[Term], Term]) -> Function:
    """`rule` is given each term with its new arguments, and answers with a new term or an earlier one."""
    new: dict[Term, Term] = {}
    for term in function.terms:
        arguments = tuple(new[argument] for argument in term.arguments)
        new[term] = rule(term if arguments == term.arguments else replace(term, arguments=arguments))
    outputs = {name: new[term] for name, term in function.outputs.items()}
    return replace(function, terms=tuple(dict.fromkeys(new.values())), outputs=outputs)


def _constant(like: Term | Socket, value: float | tuple[float, ...] | np.ndarray) -> Term:
    numbers = np.resize(np.asarray(value, float), 3).tolist()
    return Term(like.type, "CONSTANT", detail=numbers[0] if like.type == FLOAT else tuple(numbers))


def _level(term: Term) -> float | None:
    """The number that a constant is, or is three of."""
    if term.operation != "CONSTANT":
        return None
    return term.detail if term.type == FLOAT else term.detail[0] if len(set(term.detail)) == 1 else None


def _fold(term: Term) -> Term:
    given = term.arguments
    if term.operation in ARITHMETIC and all(argument.operation == "CONSTANT" for argument in given):
        return _constant(term, computed(term, [computed(argument, ()) for argument in given]))
    match term.operation, *map(_level, given):
        case ("ADD" | "SUBTRACT", _, 0) | ("MULTIPLY" | "DIVIDE", _, 1):
            return given[0]
        case ("ADD", 0, _) | ("MULTIPLY", 1, _) | ("ADD_SCALED", 0, _, _):
            return given[1]
        case ("MIX" | "MIX_BEYOND" | "BLEND" | "BLEND_BEYOND", (0 | 1) as share, _, _):
            return given[2 if share else 1]
        case ("MULTIPLY_ADD", 0, _, _) | ("MULTIPLY_ADD", _, 0, _):
            return given[2]
        case ("MULTIPLY", 0, _) | ("MULTIPLY", _, 0):
            return _constant(term, 0)
        case ("MULTIPLY_ADD", _, 1, _):
            return _fold(replace(term, operation="ADD", arguments=given[::2]))
        case ("MULTIPLY_ADD", _, _, 0):
            return _fold(replace(term, operation="MULTIPLY", arguments=given[:2]))
        case ("X" | "Y" | "Z", _) if given[0].operation == "COMBINE":
            return given[0].arguments["XYZ".index(term.operation)]
        case ("MIX" | "MIX_BEYOND", _, a, b) if a is not None and a == b:
            return given[1]
        case ("MAXIMUM", 1, _) if given[1].operation == "MINIMUM" and _level(given[1].arguments[1]) == 1:
            return given[0]
        case ("AFTER", _, _) if given[1].operation == "CONSTANT":
            return given[0]
    return term


def _written_out(
    function: Function, given: dict[str, Term], terms: list[Term], label: str
) -> dict[str, Term]:
    """Append a function's terms to `terms`, and those of its calls in their place; give its outputs."""
    new: dict[Term, Term] = {}
    results: dict[Term, dict[str, Term]] = {}
    for term in function.terms:
        if term.operation == "OUTPUT" and term.arguments[0] in results:
            new[term] = results[term.arguments[0]][term.detail]
            continue
        arguments = tuple(new[argument] for argument in term.arguments)
        if term.operation == "CALL":
            inner, names = term.detail
            defaults = {s.name: _constant(s, s.default) for s in inner.inputs if s.name not in names}
            terms += defaults.values()
            passed = defaults | dict(zip(names, arguments, strict=True))
            results[term] = _written_out(inner, passed, terms, inner.label)
        elif term.operation == "INPUT" and term.detail in given:
            new[term] = given[term.detail]
        elif term.operation in _HOST_ONLY:
            new[term] = arguments[0]
        else:
            unset = term.operation == "SETTING"
            new[term] = _constant(term, 0) if unset else replace(term, arguments=arguments, label=label)
            terms.append(new[term])
    return {name: new[term] for name, term in function.outputs.items()}
