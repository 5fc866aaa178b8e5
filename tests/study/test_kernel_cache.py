"""A corrected callee must reach the kernels that were compiled with it."""

import shutil
import subprocess
import sys
from pathlib import Path

import thermosweep_core

KERNEL = "from thermosweep_core.compiled import kernel\n{}\n@kernel\ndef {}(x):\n    return {}\n"


def test_kernels_compile_once_say_so_and_follow_their_callees(tmp_path):
    package = tmp_path / "thermosweep_core"
    package.mkdir()
    for name in ("__init__.py", "compiled.py", "notices.py"):
        shutil.copy(Path(thermosweep_core.__file__).with_name(name), package)
    imports = "from thermosweep_core.inner import inner"
    (package / "outer.py").write_text(KERNEL.format(imports, "outer", "inner(x) + 1"))

    def outcome(inner_body):
        (package / "inner.py").write_text(KERNEL.format("", "inner", inner_body))
        code = "from thermosweep_core.outer import outer; print(outer(10))"
        ran = subprocess.run(
            [sys.executable, "-B", "-c", code], cwd=tmp_path, capture_output=True, text=True
        )
        return ran.stdout.strip(), ran.stderr.count("Compiling")

    assert outcome("2 * x") == ("21", 1)
    assert outcome("2 * x") == ("21", 0)
    assert outcome("3 * x") == ("31", 1)
