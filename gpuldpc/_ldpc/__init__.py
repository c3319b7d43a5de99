"""The algebra and the graph theory of a parity-check matrix."""
