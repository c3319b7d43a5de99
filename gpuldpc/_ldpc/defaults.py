from .._decoders import GDBF


def default_decoder(graph):
    return GDBF()
