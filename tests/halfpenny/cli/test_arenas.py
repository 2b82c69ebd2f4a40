import subprocess
import sys

FILL = """
import os, psutil
from halfpenny.cli.arenas import keep_arena_ready

def fill():
    for _ in range(3):  # so that arenas are given back and taken again
        texts = [str(n) for n in range(300_000)]
        assert sum(map(int, texts)) == sum(range(300_000))
        del texts

keep_arena_ready()
keep_arena_ready()
fill()
assert psutil.Process().num_threads() == 2
if not os.fork():
    fill()
    os._exit(0)
assert os.wait()[1] == 0
"""


def test_one_thread_serves_the_process_and_a_fork_does_without_it():
    subprocess.run([sys.executable, "-c", FILL], check=True, timeout=60)
