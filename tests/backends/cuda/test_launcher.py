"""The launcher refuses what CuPy would pass on unchecked."""

import numpy as np
import pytest

from gpuldpc._backends.cuda.kernels import DECODING, UNPACK, Packing, Unpacking
from gpuldpc._backends.cuda.paths import Shape
from gpuldpc._compiler.flipping.job import DeviceTileJob

from ...emulator import T4

pytestmark = pytest.mark.cuda

ARGUMENT = Unpacking(frames=1, bytes=8, words_per_frame=1)


@pytest.fixture
def launcher(gpu):
    from gpuldpc._backends.cuda.launcher import Launcher

    return Launcher(0)


@pytest.fixture
def arrays(gpu):
    return {"words": gpu.asarray(np.uint32([5, 0, 0, 0])), "target": gpu.zeros(8, np.uint8)}


def test_right_arguments_are_launched_and_an_empty_grid_is_not(launcher, arrays):
    launcher.launch(UNPACK, Shape(0, 32), ARGUMENT, arrays)
    assert not arrays["target"].get().any()
    launcher.launch(UNPACK, Shape(1, 32), ARGUMENT, arrays)
    assert arrays["target"].get().tolist() == [1, 0, 1, 0, 0, 0, 0, 0]


@pytest.mark.parametrize(
    ("name", "spoil", "message"),
    [
        ("words", lambda words: None, "must be a CuPy array, but is NoneType"),
        ("more", lambda words: words, "no pointer named more"),
        ("words", lambda words: words.get(), "must be a CuPy array"),
        ("words", lambda words: words.view(np.int32), "must be uint32, but is int32"),
        ("words", lambda words: words[::2], "must be contiguous"),
        ("words", lambda words: words.view(np.uint8)[1:5].view(np.uint32), "aligned to 4"),
    ],
)
def test_a_wrong_array_is_refused(launcher, arrays, name, spoil, message):
    with pytest.raises((TypeError, ValueError), match=message):
        launcher.launch(UNPACK, Shape(1, 32), ARGUMENT, arrays | {name: spoil(arrays["words"])})


def test_a_wrong_record_width_or_alignment_is_refused(launcher, arrays):
    with pytest.raises(TypeError, match="takes one Unpacking"):
        launcher.launch(UNPACK, Shape(1, 32), Packing(), arrays)
    with pytest.raises(OverflowError, match="cannot hold 4294967296"):
        Unpacking(frames=2**32)
    with pytest.raises(AttributeError, match="framse"):
        Unpacking(framse=1)
    with pytest.raises(ValueError, match="aligned to 16"):
        launcher.launch(
            next(iter(DECODING.values())),
            Shape(1, 32),
            DeviceTileJob(),
            {"program": arrays["words"][1:]},
        )


def test_an_array_on_another_device_is_refused(plug_in):
    import cupy

    from gpuldpc._backends.cuda.launcher import Launcher

    with plug_in(T4, T4):
        arrays = {"words": cupy.zeros(1, np.uint32), "target": cupy.zeros(8, np.uint8)}
        with pytest.raises(ValueError, match="is for device 1, but 0 is current"):
            Launcher(1).launch(UNPACK, Shape(1, 32), ARGUMENT, arrays)
        with cupy.cuda.Device(1), pytest.raises(ValueError, match="must be on device 1, not 0"):
            Launcher(1).launch(UNPACK, Shape(1, 32), ARGUMENT, arrays)
