"""Keeps the old names of modules that have moved, because users' pickles hold those names."""

import sys

from . import _channels
from ._codes import graph_functions
from ._graph import adjacency

sys.modules["gpuldpc._adjacency"] = adjacency
sys.modules["gpuldpc._flipping"] = graph_functions
sys.modules["gpuldpc._channels.binary"] = _channels
