"""The program of the process that makes a large record."""

import gc
import os

NICENESS = 10  # on a busy machine, trading goes first

if __name__ == "__main__":
    os.nice(NICENESS)  # before the imports, which may be a third of the work
    gc.disable()  # they make much, and drop little
    from halfpenny.engine.posttrade.record_process import main

    gc.freeze()
    gc.enable()
    main()
