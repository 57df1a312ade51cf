"""Keeps a table of orders out of the garbage collector's walks."""

import ctypes
import gc


def hide(table: object, item: object) -> None:
    """`table` is a vec of things like `item`.

    Compiled orders are no concern of the collector's, yet it would look at each one that a table
    holds: 80 ms a pass for a million. A container of such things can be in no cycle that it could
    free, which is why Python does the same for a tuple.

    `gc.freeze()` would have to follow each growth of the table, and each call would keep for good
    whatever cyclic garbage the whole process then had.
    """
    if not gc.is_tracked(item):
        for buffer in gc.get_referents(table):
            ctypes.pythonapi.PyObject_GC_UnTrack(ctypes.py_object(buffer))
