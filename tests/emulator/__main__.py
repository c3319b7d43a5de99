"""Runs a module on a small emulated GPU: python -m tests.emulator MODULE [ARGUMENT ...]"""

import runpy
import sys

from . import RTX_4090, install, is_supported, plugged_in

if not is_supported():
    sys.exit('The emulator needs Linux and CuPy 14.2 or 14.3. Run: pip install ".[emulator]"')
install()
del sys.argv[0]
with plugged_in(RTX_4090.scaled_down(1)):
    runpy.run_module(sys.argv[0], run_name="__main__", alter_sys=True)
