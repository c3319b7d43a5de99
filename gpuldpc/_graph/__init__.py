"""Bipartite graphs: their edges, and the ways to make them."""

from .graph import Graph

__all__ = ["Graph"]
