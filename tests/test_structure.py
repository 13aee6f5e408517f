"""Rules of the source that import-linter and mypy cannot hold."""

import ast
import graphlib
from pathlib import Path

import pytest

import patchdesk

ROOT = Path(patchdesk.__file__).parent
TREES = {
    ".".join(["patchdesk", *path.relative_to(ROOT).with_suffix("").parts]): ast.parse(path.read_bytes())
    for path in ROOT.rglob("*.py")
}


def modules_of(package):
    return {name: tree for name, tree in TREES.items() if name.startswith(f"patchdesk.{package}.")}


def is_own(node):
    return isinstance(node.value, ast.Name) and node.value.id == "self"


def fields_declared_in(tree):
    classes = [node for node in ast.walk(tree) if isinstance(node, ast.ClassDef)]
    annotated = {row.target.id for one in classes for row in one.body if isinstance(row, ast.AnnAssign)}
    attributes = (node for node in ast.walk(tree) if isinstance(node, ast.Attribute))
    return annotated | {node.attr for node in attributes if isinstance(node.ctx, ast.Store) and is_own(node)}


def changed_fields(tree):
    for node in ast.walk(tree):
        if isinstance(node, ast.Attribute | ast.Subscript) and not isinstance(node.ctx, ast.Load):
            target = node if isinstance(node, ast.Attribute) else node.value
            if isinstance(target, ast.Attribute) and not is_own(target):
                yield target


def test_no_module_of_the_desk_assigns_to_a_field_of_another():
    declared = {name: fields_declared_in(tree) for name, tree in modules_of("desk").items()}
    of_the_desk = set().union(*declared.values())
    foreign = [
        f"{name}:{field.lineno} {ast.unparse(field)}"
        for name, tree in modules_of("desk").items()
        for field in changed_fields(tree)
        if field.attr in of_the_desk - declared[name]
    ]
    assert foreign == []


@pytest.mark.parametrize("word", ["korg", "roland"])
def test_the_code_of_the_desk_names_no_family(word):
    for name, tree in modules_of("desk").items():
        for node in ast.walk(tree):
            found = getattr(node, "attr", None) or getattr(node, "id", None) or getattr(node, "value", None)
            assert not (isinstance(found, str) and " " not in found and word in found.lower()), name


def test_there_is_no_import_cycle_not_even_for_types_or_inside_a_function():
    def imported(tree):
        for node in ast.walk(tree):
            if isinstance(node, ast.ImportFrom):
                yield from {node.module, *(f"{node.module}.{one.name}" for one in node.names)} & set(TREES)

    graph = {name: set(imported(tree)) for name, tree in TREES.items() if ".ui." not in name}
    assert len(list(graphlib.TopologicalSorter(graph).static_order())) >= len(graph)
