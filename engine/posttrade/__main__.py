"""The program of the process that makes a large record."""

from halfpenny.engine.posttrade.record_process import main

if __name__ == "__main__":
    main()
