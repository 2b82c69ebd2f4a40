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
SIGNAL = """
import os, signal
from halfpenny.cli.arenas import keep_arena_ready

signal.pthread_sigmask(signal.SIG_SETMASK, [signal.SIGUSR2])
keep_arena_ready()
assert signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGUSR1]) == {signal.SIGUSR2}
texts = [str(n) for n in range(300_000)]
os.kill(os.getpid(), signal.SIGUSR1)  # which ends the process, if any thread will take it
assert signal.sigwait([signal.SIGUSR1]) == signal.SIGUSR1
"""


def test_one_thread_serves_the_process_and_a_fork_does_without_it():
    subprocess.run([sys.executable, "-c", FILL], check=True, timeout=60)


def test_the_thread_leaves_every_signal_to_python():
    subprocess.run([sys.executable, "-c", SIGNAL], check=True, timeout=60)
