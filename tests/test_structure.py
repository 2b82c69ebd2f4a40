"""What the import contracts cannot say of the source's shape."""

import ast
import re
from collections import defaultdict
from graphlib import TopologicalSorter
from itertools import product

import grimp

from harness.shared import ROOT

USE_COMPILED_MODULES = ("config", "engine", "files", "gateway")


def source_files():
    for folder in ("engine", "gateway", "halfpenny"):
        yield from (ROOT / folder).rglob("*.py")  # it does not follow the two links


def test_no_module_imports_itself_by_any_path_even_for_its_types():
    graph = grimp.build_graph("halfpenny", exclude_type_checking_imports=False, cache_dir=None)
    assert "halfpenny.engine.core.state" in graph.modules
    imports = {module: graph.find_modules_directly_imported_by(module) for module in graph.modules}
    # The graph has no compiled module, and shows an import of one as an import of the package.
    for package in USE_COMPILED_MODULES:
        for module in graph.find_descendants(f"halfpenny.{package}"):
            imports[module].discard("halfpenny")
    TopologicalSorter(imports).prepare()  # its CycleError names the modules


def test_the_layers_with_compiled_modules_do_not_import_the_package_itself():
    """The import contracts must let that pass, for the sake of the compiled modules."""
    for package, pattern in product(USE_COMPILED_MODULES, ("*.py", "*.pyx")):
        for path in (ROOT / "halfpenny" / package).resolve().rglob(pattern):
            assert not re.search(r"(?m)^ *(from|import) halfpenny(?![.\w])", path.read_text()), path


def test_no_two_public_classes_share_a_name():
    homes = defaultdict(list)
    for path in source_files():
        if "format_1" not in path.parts:  # those are the names that format 1 stored
            for node in ast.parse(path.read_text("utf-8")).body:
                if isinstance(node, ast.ClassDef) and not node.name.startswith("_"):
                    homes[node.name].append(str(path.relative_to(ROOT)))
    assert {name: paths for name, paths in homes.items() if len(paths) > 1} == {}


def test_no_alias_of_a_type_has_the_name_of_another_type():
    meanings = defaultdict(dict)
    for path in source_files():
        if "format_1" in path.parts:
            continue
        home = str(path.relative_to(ROOT))
        for node in ast.parse(path.read_text("utf-8")).body:
            match node:
                case ast.ClassDef(name=name) if not name.startswith("_"):
                    meanings[name]["a class"] = home
                case ast.Assign(value=ast.Call()):  # a TypeVar is its own file's
                    pass
                case ast.Assign(targets=[ast.Name(id=name)]) if re.match("[A-Z][a-z]", name):
                    meanings[name][ast.unparse(node.value)] = home
    assert "Ints" in meanings
    assert {name: found for name, found in meanings.items() if len(found) > 1} == {}


def test_benchmarks_and_the_harness_import_no_test():
    graph = grimp.build_graph(
        "benchmarks", "harness", include_external_packages=True, cache_dir=None
    )
    assert "halfpenny" in graph.modules
    assert "tests" not in graph.modules


def test_no_gateway_reaches_into_the_venue():
    for path in (ROOT / "gateway").rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_text("utf-8"))):
            if isinstance(node, ast.Attribute) and node.attr.startswith("_"):
                assert "venue" not in ast.unparse(node.value), f"{path}:{node.lineno}"
