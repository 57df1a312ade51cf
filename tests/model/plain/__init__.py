"""The rules again, as plainly as they can be written, to hold the engine to.

There is one list of orders, and no book, cache or timer queue: whatever is needed is worked out
from that list, by filtering and sorting, each time. It shares only the wire classes and the
contracts' timetables with the engine. Where the rules are silent (the order of reports, or which of
two faults is named) it follows the engine.
"""
