"""Which part reads which: the running order, the names of signals, and the outputs."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from graphlib import CycleError, TopologicalSorter

from shiftfir.compiler.spec import words
from shiftfir.compiler.spec.asks import Ask, Keys
from shiftfir.compiler.spec.faults import KeyFault


@dataclass(frozen=True)
class Table:
    number: int | None  # among the [[part]] tables, if the spec has any
    name: str
    sources: tuple[str, ...]
    keys: Keys


def median_name(name: str) -> str:
    return f"{name}_median"


def owner(signal: str) -> str:
    return signal.partition(".")[0]


def in_running_order(inputs: Sequence[str], tables: Sequence[Table]) -> list[Table]:
    """As written, but for a part that reads a later one."""
    _require_distinct(inputs, tables)
    by_name = {table.name: table for table in tables}
    for table in tables:
        for source in table.sources:
            if owner(source) not in (*inputs, *by_name):
                raise _unknown(source, [*inputs, *by_name], "from").in_part(table.number)
    reads = {table.name: [owner(source) for source in table.sources if owner(source) in by_name] for table in tables}
    try:
        TopologicalSorter(reads).prepare()
    except CycleError as error:
        loop = error.args[1]
        message = f"the parts make a loop, which nothing feeds: {' -> '.join(loop)}. Let one read from outside it."
        raise KeyFault(message, "from").in_part(by_name[loop[0]].number) from None
    ordered: dict[str, Table] = {}

    def place(name: str) -> None:
        if name not in ordered:
            for source in reads[name]:
                place(source)
            ordered[name] = by_name[name]

    for name in by_name:
        place(name)
    return list(ordered.values())


def signal_named(name: str, asks: Sequence[Ask], signals: Collection[str], key: str = "from") -> str:
    if name in signals:
        return name
    ports = next((ask.signals for ask in asks if ask.name == owner(name)), (owner(name),))
    if name == owner(name) and len(ports) == 1:
        return ports[0]
    raise KeyFault(f"{owner(name)} gives {' and '.join(ports)}, and this reads {name}. Name one with {key}.", key)


def outputs(
    inputs: Sequence[str], tables: Sequence[Table], asks: Sequence[Ask], written: Sequence[str] | None
) -> tuple[str, ...]:
    """Those that are written, or else every port of each part that nothing reads."""
    ports = {ask.name: ask.signals for ask in asks} | {name: (name,) for name in inputs}
    if written is None:
        read = {owner(source) for ask in asks for source in ask.sources}
        written = [table.name for table in tables if table.name not in read]
    signals = [signal for each in ports.values() for signal in each]
    for name in written:
        if name not in (*ports, *signals):
            raise _unknown(name, signals, "outputs")
    return tuple(signal for name in written for signal in ports.get(name, (name,)))


def needed(asks: Sequence[Ask], outputs: Sequence[str]) -> tuple[Ask, ...]:
    """Without the parts and the ports that lead to no output."""
    live, kept = set(outputs), []
    for ask in reversed(asks):
        if ports := tuple(port for port, signal in zip(ask.ports, ask.signals, strict=True) if signal in live):
            kept.append(replace(ask, ports=ports))
            live.update(ask.sources)
    if not kept:
        raise KeyFault("the outputs are only inputs, which asks for no filter. Name a part.", "outputs")
    return tuple(reversed(kept))


def _require_distinct(inputs: Sequence[str], tables: Sequence[Table]) -> None:
    """Letter case does not count, since macros are in capitals."""
    taken = {name.lower() for name in inputs}
    if len(taken) < len(inputs) or any(name != owner(name) for name in inputs):
        raise KeyFault('each input needs a plain name of its own. Write them like ["i", "q"].', "inputs")
    for table in tables:
        for name in (table.name, *([median_name(table.name)] if "median" in table.keys else [])):
            if name.lower() in taken:
                raise KeyFault(f"two signals are named {name}. Rename one.", "name").in_part(table.number)
            taken.add(name.lower())


def _unknown(name: str, known: Sequence[str], key: str) -> KeyFault:
    guess = words.closest(name, known)
    cure = f"Did you mean {guess}?" if guess else f"The names are {', '.join(known)}."
    return KeyFault(f"{key} names {name}, which is no part and no input. {cure}", key)
