"""The states of an interactive texture and the chances between them, as read from a TOML file."""

from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from scipy.sparse.csgraph import shortest_path

from ...base.errors import DynatileError
from ...files.names import find_file
from ...files.toml import check_keys, read_toml, toml_tables
from .timeline import LENGTH, Run

# The seams of all states share one image.
MOST_STATES = 8


@dataclass(frozen=True)
class State:
    name: str
    source: Path
    """A clip, or a texture folder."""
    once: bool


@dataclass(frozen=True, eq=False)
class Chain:
    states: list[State]
    chances: np.ndarray
    """[from, to]: what follows one pass through a state. Each row sums to 1."""
    keys: list[tuple[int, int]]
    """(frame, state) in order: states that are asked for. With any, chance plays no part."""

    def walk(self, lengths: list[int], overlap: int, seed: int) -> Iterator[Run]:
        """Runs without end. A looping state runs on in step with the clock, so staying in it needs no cut."""
        random = np.random.default_rng(seed)
        time, state, fresh = 0, self.keys[0][1] if self.keys else 0, True
        while True:
            once = self.states[state].once
            length = lengths[state] - overlap if once else lengths[state]
            if self.keys:
                length, following = self._keyed_step(state, time, length, overlap + 1)
            else:
                following = int(random.choice(len(self.states), p=self.chances[state]))
            yield Run(state, 0 if once else time, length, overlap * fresh)
            time, state, fresh = time + length, following, following != state

    def _keyed_step(self, state: int, time: int, length: int, least: int) -> tuple[int, int]:
        """How long to stay, and where to go next on the shortest way to the state that is asked for."""

        def asked(frame: int) -> int:
            return next((wanted for at, wanted in reversed(self.keys) if at <= frame), self.keys[0][1])

        if not self.states[state].once:
            change = next((at for at, wanted in self.keys if at > time and wanted != state), time + LENGTH)
            length = least if asked(time) != state else max(change - time, least)
        steps = shortest_path(self.chances > 0, unweighted=True)[:, asked(time + length)]
        return length, int(np.argmin(np.where(self.chances[state] > 0, steps, np.inf)))


def read_chain(path: Path) -> Chain:
    """The chain that a states file describes. docs/editing.md gives the form."""
    document = read_toml(path)
    check_keys(document, {"state", "key"}, str(path))
    tables = toml_tables(document, "state", path)
    if not 2 <= len(tables) <= MOST_STATES:
        raise DynatileError(f"{path}: has {len(tables)} [[state]] tables. Give from 2 to {MOST_STATES}.")
    states = [_state(table, number, path) for number, table in enumerate(tables, 1)]
    numbers = {state.name.casefold(): number for number, state in enumerate(states)}
    if len(numbers) < len(states):
        raise DynatileError(f"{path}: two states have the same name. Give each its own.")

    def number_of(name: Any, where: str) -> int:
        if str(name).strip().casefold() not in numbers:
            known = ", ".join(state.name for state in states)
            raise DynatileError(f"{where}: there is no state {name!r}. Choose one of {known}.")
        return numbers[str(name).strip().casefold()]

    chances = np.zeros((len(states), len(states)))
    for row, (state, table) in enumerate(zip(states, tables, strict=True)):
        where = f"{path}, state {state.name!r}"
        following = table.get("next", {})
        for name, chance in (
            {following: 1} if isinstance(following, str) else _table(following, where)
        ).items():
            if type(chance) not in (int, float) or not 0 <= chance <= 1:
                raise DynatileError(
                    f"{where}: the chance of {name!r} is {chance!r}. Give a number from 0 to 1."
                )
            chances[row, number_of(name, where)] += chance
        _complete(chances[row], row, state, where)
    _check_connected(chances, states, path)
    keys = []
    for table in toml_tables(document, "key", path):
        check_keys(table, {"frame", "state"}, f"{path}, [[key]]")
        wanted = number_of(table.get("state"), f"{path}, [[key]]")
        if type(table.get("frame")) is not int or not 0 < table["frame"] < LENGTH or states[wanted].once:
            raise DynatileError(
                f"{path}: each [[key]] needs a looping state and a frame from 1 to {LENGTH - 1}."
            )
        keys.append((table["frame"] - 1, wanted))
    return Chain(states, chances, sorted(keys))


def _table(value: Any, where: str) -> dict[str, Any]:
    if not isinstance(value, dict):
        raise DynatileError(f"{where}: next is {value!r}. Write it like next = {{ storm = 0.3 }}.")
    return value


def _state(table: dict[str, Any], number: int, path: Path) -> State:
    where = f"{path}, state {table.get('name', number)!r}"
    check_keys(table, {"name", "clip", "once", "next"}, where)
    texts = [table.get(key) for key in ("name", "clip")]
    if (
        not all(isinstance(text, str) and text.strip() for text in texts)
        or type(table.get("once", False)) is not bool
    ):
        raise DynatileError(f"{where}: needs a name and a clip in quotes, and once, if given, true or false.")
    return State(
        table["name"].strip(), find_file(path.parent, table["clip"], where), table.get("once", False)
    )


def _complete(chances: np.ndarray, own: int, state: State, where: str) -> None:
    """Give a looping state the chance that is left over, of playing again."""
    total = chances.sum()
    if total == chances[own]:
        raise DynatileError(f"{where}: is a dead end, as nothing follows it. Add next = {{ NAME = 0.3 }}.")
    if total > 1.015 or (state.once and (total < 0.985 or chances[own])):
        wanted = "1, over other states, as it plays once" if state.once else "1 or less"
        raise DynatileError(f"{where}: its chances sum to {total:.3g}. They must sum to {wanted}.")
    chances[own] += 0 if state.once else max(0, 1 - total)
    chances /= chances.sum()


def _check_connected(chances: np.ndarray, states: list[State], path: Path) -> None:
    reaches = np.isfinite(shortest_path(chances > 0, unweighted=True))
    first = states[0].name
    for number, state in enumerate(states):
        if not reaches[0, number]:
            raise DynatileError(
                f"{path}: state {state.name!r} is unreachable from {first!r}. Add it to another state's next."
            )
    for number, state in enumerate(states):
        if not reaches[number, 0]:
            raise DynatileError(
                f"{path}: state {state.name!r} leads to a dead end, from which {first!r} never returns. "
                "Add a way back to its next."
            )
