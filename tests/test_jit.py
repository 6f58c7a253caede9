import subprocess
import sys

CALLER = """
from hrvlearn._jit import kernel
from callee import inner

@kernel
def outer():
    return inner()

print(outer(), sum(outer.stats.cache_hits.values()))
"""
CALLEE = "from hrvlearn._jit import kernel\n@kernel\ndef inner():\n    return {}\n"


def test_a_cached_kernel_follows_a_change_in_the_file_beside_it(tmp_path):
    def run():
        command = [sys.executable, tmp_path / "caller.py"]
        return subprocess.check_output(command, text=True).split()

    (tmp_path / "caller.py").write_text(CALLER)
    (tmp_path / "callee.py").write_text(CALLEE.format(1))
    assert [run(), run()] == [["1", "0"], ["1", "1"]]
    (tmp_path / "callee.py").write_text(CALLEE.format(22))
    assert run() == ["22", "0"]
