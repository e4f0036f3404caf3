"""`shiftfir bench`."""

import math
from dataclasses import asdict
from typing import TYPE_CHECKING, Annotated

import typer

from shiftfir.cli.display import print_json, print_table, progress_bar
from shiftfir.cli.source import Source, takes_filter
from shiftfir.compiler.spec.value import read_key
from shiftfir.compiler.targets import TARGETS
from shiftfir.support import tools
from shiftfir.support.errors import InputError

if TYPE_CHECKING:
    from shiftfir.compiler.parts import Built
    from shiftfir.run.bench import Result

_LEVELS = ("0", "1", "2", "3", "s", "g")
_LONGEST_BLOCK = 4096
_NOTES = {
    "arm": "Cortex-M cycles assume no wait states. The M7 and M33 have no published timings, and are given the M4's.",
    "riscv": "RISC-V cycles are not estimated, since each vendor's pipeline has its own.",
    "avr": "The AVR's cycles are exact, and are shared among its stages by sampling.",
}


@takes_filter
def command(
    source: Source,
    cores: Annotated[
        list[str] | None, typer.Option("--on", metavar="CORE", help="Only this core or chip; repeat it for more.")
    ] = None,
    level: Annotated[str, typer.Option(metavar="0|1|2|3|s|g", help="The compiler's -O.")] = "2",
    block: Annotated[
        int | None, typer.Option(min=1, max=_LONGEST_BLOCK, metavar="N", help="Samples in a call.", show_default="32")
    ] = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print JSON.")] = False,
) -> None:
    """Count instructions or cycles on emulated cores, and give RAM, stack and flash."""
    if level not in _LEVELS:
        raise InputError(f"--level {level} is not one of {', '.join(_LEVELS)}. Choose one of those.")
    tools.require("capstone", "elftools", "unicorn")
    from shiftfir.run.bench import bench, toolchain

    chosen = [toolchain.counted_on(str(read_key("cpu", core))) for core in cores or ()]
    for cpu in chosen:
        toolchain.require(cpu)  # before a search that may be long
    design, results = source.built(), []
    target = design.spec.target
    cpus = list(dict.fromkeys(chosen)) or list(toolchain.CORTEX_M if target.architecture == "arm" else [target.model])
    with progress_bar() as progress:
        for index, cpu in enumerate(cpus):
            progress(f"Emulating {cpu}", index / len(cpus))
            results.append(bench(design, cpu, level, block))
    if as_json:
        print_json({"level": level, "ram_bytes": design.ram_bytes, "cores": [_facts(result) for result in results]})
    else:
        _show(design, level, results)


def _facts(result: "Result") -> dict[str, object]:
    counts = {
        way: {name: None if math.isnan(value) else value for name, value in getattr(result, way)._asdict().items()}
        for way in ("block", "step", "worst_step")
    }
    return asdict(result) | counts | {"unit": TARGETS[result.cpu].unit}


def _show(design: "Built", level: str, results: list["Result"]) -> None:
    spec, cores = design.spec, [result.cpu for result in results]
    unit = "frame" if spec.channels > 1 else "sample"
    print(f"{spec.name} at -O{level}, for each input {unit}. Every core gave the model's samples, bit for bit.\n")
    architectures = dict.fromkeys(TARGETS[cpu].architecture for cpu in cores)
    estimated = ", estimated" if "arm" in architectures else ""
    rows = {
        "instructions in blocks": "{0.block.instructions:.1f}",
        "instructions in step, mean": "{0.step.instructions:.1f}",
        "instructions in step, worst": "{0.worst_step.instructions:.0f}",
        f"cycles in blocks{estimated}": "{0.block.cycles:.1f}",
        f"cycles in step, worst{estimated}": "{0.worst_step.cycles:.0f}",
        "multiply instructions": "{0.block.multiplies:.3g}",
        "RAM, bytes": str(design.ram_bytes),
        "stack, bytes": "{0.stack_bytes}",
        "flash, bytes": "{0.flash_bytes}",
    }
    cells = {label: [cell.format(result).replace("nan", "-") for result in results] for label, cell in rows.items()}
    for knob in results[0].knobs:
        cells[f"a call of {knob}, worst"] = [f"{result.knobs[knob]:.0f}" for result in results]
    print_table(["emulated", *cores], [(label, *row) for label, row in cells.items() if set(row) != {"-"}])
    print()
    labels = max((result.stages for result in results), key=len)
    stages = [(label, *(f"{result.stages.get(label, 0):.1f}" for result in results)) for label in labels]
    units = " or ".join(dict.fromkeys(TARGETS[cpu].unit for cpu in cores))
    print_table([f"{units} in blocks, by stage", *cores], stages)
    print("", *(_NOTES[architecture] for architecture in architectures), sep="\n")
