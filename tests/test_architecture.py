"""The layout keeps its promises. The layers themselves are checked by import-linter."""

import ast
import inspect
import re

import pytest

import gpuldpc as gl
from gpuldpc._decoders import KINDS

from .support import ROOT

MODULES = sorted(ROOT.glob("gpuldpc/**/*.py"))
NAMED_TUPLE_METHODS = {"_replace", "_asdict", "_make"}


def package_of(path):
    return path.relative_to(ROOT).parts[1]


def private_attributes(path):
    """The private names that a module defines, and those that it reads from other objects."""
    defined, read = set(), set()
    for node in ast.walk(ast.parse(path.read_text())):
        if isinstance(node, ast.FunctionDef | ast.Name):
            defined.add(node.id if isinstance(node, ast.Name) else node.name)
        elif isinstance(node, ast.Attribute) and re.match("_[a-z]", node.attr):
            (defined if ast.unparse(node.value) in ("self", "cls") else read).add(node.attr)
    return defined, read - NAMED_TUPLE_METHODS


def test_no_package_reads_anothers_private_attributes():
    defined, read = {}, {}
    for path in MODULES:
        for names, found in zip((defined, read), private_attributes(path), strict=True):
            names.setdefault(package_of(path), set()).update(found)
    assert "_structure" in read["_codes"]
    assert {
        package: foreign for package in read if (foreign := read[package] - defined[package])
    } == {}


@pytest.mark.parametrize("kind", KINDS, ids=lambda kind: kind.name)
def test_a_decoder_has_its_module_its_reference_and_its_header(kind):
    assert kind.decoder.__module__ == f"gpuldpc._decoders.{kind.name}"
    assert getattr(gl, kind.decoder.__name__) is kind.decoder
    assert (ROOT / f"gpuldpc/_backends/reference/{kind.name}.py").exists()
    assert f"decoders::{kind.name}" in (ROOT / "kernels/core/decoders.h").read_text()


def test_a_decoder_is_named_in_at_most_eight_files():
    sources = [*MODULES, *ROOT.glob("kernels/*/*")]
    assert 0 < sum("gallager" in path.read_text().lower() for path in sources) <= 8


@pytest.mark.parametrize("name", gl.__all__)
def test_public_signatures_have_real_types(name):
    thing = getattr(gl, name)
    members = (
        [thing] if inspect.isfunction(thing) else [thing, *dict(inspect.getmembers(thing)).values()]
    )
    for member in members:
        member = getattr(member, "fget", member)
        public = re.match("[^_]|__init__", getattr(member, "__name__", "_"))
        if public and str(getattr(member, "__module__", "")).startswith("gpuldpc"):
            assert not re.search(r"\bAny\b", str(getattr(member, "__annotations__", {}))), member
    assert thing.__doc__
