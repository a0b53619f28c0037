"""A script for MicroPython: `board_replay.py LOG METHOD`.

Prints each event as JSON, and after each epoch the bytes of heap that are still in use.
"""

import gc
import json
import sys

from slipguard import SlipGuard


def main(path, method):
    guard = SlipGuard(lambda event: print(json.dumps(event.as_dict())), method)
    buffer, epochs = memoryview(bytearray(256)), 0
    with open(path, "rb") as log:
        while count := log.readinto(buffer):
            guard.feed(buffer[:count])
            if guard.epochs != epochs:
                epochs = guard.epochs
                gc.collect()
                print(gc.mem_alloc(), file=sys.stderr)
    guard.flush()


main(*sys.argv[1:])
