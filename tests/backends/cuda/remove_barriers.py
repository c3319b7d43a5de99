"""Removes each barrier of the kernels in turn, and expects the checks to notice.

    python -m tests.backends.cuda.remove_barriers [FILE_NAME]

It works on a copy, and takes too long for every run of the tests. A barrier that survives is
needless or untested.
"""

import re
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

from ...support import ROOT
from .exercise import run_sanitized

BARRIER = re.compile(r"(?<!void )\b(?:\w+\.)?barrier\(\);(?! })|__syncthreads\(\);(?! })")
# The emulator's shuffles do order memory, so nothing here can miss such a barrier.
BEFORE_A_SHUFFLE = re.compile(r" +// .*the next shuffle waits too")


def noticed_by(copy):
    for name, sanitizer, frames in ("wrong output", "", (3, 70)), ("a race", "thread", (3, 35)):
        try:
            done = run_sanitized(sanitizer, *frames, cwd=copy, timeout=200)
        except subprocess.TimeoutExpired:
            return "a hang"
        assert "CalledProcessError" not in done.stderr, "the kernel did not compile"
        if done.returncode:
            return name
    return None


def main(name="*"):
    survivors = 0
    with tempfile.TemporaryDirectory() as copy:
        for folder in "benchmarks", "gpuldpc", "kernels", "tests":
            shutil.copytree(ROOT / folder, Path(copy, folder))
        assert noticed_by(copy) is None, "the checks fail with every barrier in place"
        for path in sorted(Path(copy).glob(f"kernels/**/{name}")):
            if not path.is_file() or path.parent.name in ("cpu", "engine"):
                continue
            source = path.read_text()
            for barrier in BARRIER.finditer(source):
                if BEFORE_A_SHUFFLE.match(source, barrier.end()):
                    continue
                path.write_text(f"{source[: barrier.start()]}{{}}{source[barrier.end() :]}")
                verdict = noticed_by(copy)
                survivors += verdict is None
                line = source.count("\n", 0, barrier.start()) + 1
                print(f"{path.relative_to(copy)}:{line}: {verdict or 'SURVIVED'}", flush=True)
            path.write_text(source)
    return survivors


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
