"""Compute the syndrome of each word in a file, for `decode --syndrome`."""

from __future__ import annotations

import argparse
import functools

from ..._codes.code import AnyCode, name_of
from ..._codes.graph_functions import syndrome
from ..._codes.ldpc import LDPCCode
from ..._graph import Graph
from ..._support.text import count_of
from .. import options as shared
from ..output import say
from . import files


def add_arguments(parser: argparse.ArgumentParser) -> None:
    files.add_arguments(parser, "words, such as keys")


def graph_for_syndromes(code: AnyCode) -> Graph:
    if not isinstance(code, LDPCCode):
        raise ValueError(f"{name_of(code)} takes no syndrome. Use a parity-check matrix.")
    graph = Graph(code.parity_check_matrix())
    if not graph.m:
        raise ValueError(f"{name_of(code)} has no checks, and so no syndrome. Use another matrix.")
    return graph


def run(options: argparse.Namespace) -> None:
    graph = graph_for_syndromes(code := shared.code_of(options))
    if graph.n != code.n:
        say("note", f"a syndrome covers the punctured bits too, so each word needs {graph.n} bits.")
    compute = functools.partial(syndrome, graph, **shared.placement(options))
    frames = files.convert(options, (graph.n, graph.m), compute, are_messages=False)
    files.summarise(f"Wrote the syndromes of {count_of(frames, 'frame', ',')}.")
