import ast

from support import ROOT

SOURCE = ROOT / "codegen" / "shiftfir"
COMPILER = (
    *("fault", "targets", "spec", "stages", "fixed", "schedule", "ir", "backends.avr", "designs", "rivals", "search"),
    *("parts", "backends", "pipeline"),
)
TOOLS = ("explore", "wordlength", "export", "recording", "integrate", "report", "suggest")
# Each may import those before it.
LAYERS = [
    "support",
    *(f"compiler.{name}" for name in COMPILER),
    *("store", "run"),
    *(f"tools.{name}" for name in TOOLS),
    *("api", "web", "cli", "__main__"),
]


def layer_of(module):
    return next((at for at, layer in enumerate(LAYERS) if f"{module}.".startswith(f"{layer}.")), None)


def test_imports_run_one_way():
    groups = {SOURCE / name / "__init__.py" for name in (".", "compiler", "tools")}
    for path in set(SOURCE.rglob("*.py")) - groups:
        layer = layer_of(".".join(path.relative_to(SOURCE).with_suffix("").parts))
        assert layer is not None, f"{path} is in no layer"
        for node in ast.walk(ast.parse(path.read_text("utf-8"))):
            if isinstance(node, ast.ImportFrom) and node.module.startswith("shiftfir"):
                used = [f"{node.module}.{name.name}".removeprefix("shiftfir.") for name in node.names]
                assert all((layer_of(name) or 0) <= layer for name in used), f"{path} imports {used}"


def test_the_passes_after_the_search_never_see_the_spec():
    for layer in ("fixed", "schedule", "ir", "backends/avr"):
        for path in (SOURCE / "compiler" / layer).rglob("*.py"):
            imports = (
                node for node in ast.walk(ast.parse(path.read_text("utf-8"))) if isinstance(node, ast.ImportFrom)
            )
            assert "Spec" not in {name.name for node in imports for name in node.names}, path
