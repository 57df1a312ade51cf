"""The rules again, as plainly as they can be written, to hold the engine to.

There is one list of orders and one of baits, and no book, cache or timer queue: whatever is needed
is worked out from those lists, by filtering and sorting, each time. It shares only the wire classes
and the contracts' catalogue (timetables, listings and strategies) with the engine. Where the rules
are silent (the order of reports, or which of two faults is named) it follows the engine.
"""
