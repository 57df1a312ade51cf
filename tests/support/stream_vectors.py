"""What every request stream must send, in Python and in the browser.

A vector is a list of steps, each an event and the requests that it causes to be sent. `A2 b` is the
request with ref `b`, as number 2 of the first stream; a Void shows its code. Steps are 0.125 s
apart, and a request is late after 5 s. The events are:

    ask REQUESTS          answer NUMBER REPORT    report REPORT    wait SECONDS
    gap NEXT AFTER        append_failed           reconnect LATEST_REPORT
"""

STEP_S = 0.125
TIMEOUT_S = 5.0


def enter(*refs):
    return ["ask", [{"enter": {"ref": ref}} for ref in refs]]


WITHDRAWALS = [
    {"cancel": {"ref": "a"}},
    {"inactivate": {"ref": "a"}},
    {"cancelAll": {}},
    {"cancelQuotes": {}},
    {"quote": {"series": "A1"}},
    {"massQuote": {"quotes": [{"series": "A1"}]}},
    {"listOrders": {}},
]
AS_THEY_ARE = [
    "A1 a",
    "A2 a",
    "A3 cancelAll",
    "A4 cancelQuotes",
    "A5 quote",
    "A6 massQuote",
    "A7 listOrders",
]
RISKS = [
    {"amend": {"ref": "a"}},
    {"activate": {"ref": "a"}},
    {"quote": {"series": "A1", "askQty": 1}},
    {"massQuote": {"quotes": [{"series": "A1"}, {"series": "A2", "bidQty": 1}]}},
]

VECTORS = {
    "numbers run on from 1": [
        (enter("a", "b"), ["A1 a", "A2 b"]),
        (["answer", 1, 1], []),
        (enter("c"), ["A3 c"]),
    ],
    "a failed append resends only what is unanswered": [
        (enter("a", "b", "c"), ["A1 a", "A2 b", "A3 c"]),
        (["answer", 1, 1], []),
        (["answer", 3, 2], []),
        (["append_failed"], ["A2 b", "A3 c"]),
    ],
    "one resend serves every frame after a gap": [
        (enter("a", "b"), ["A1 a", "A2 b"]),
        (["gap", 1, 0], ["A1 a", "A2 b"]),
        (["gap", 1, 0], []),
    ],
    "a forgotten stream begins again, but not on stale advice": [
        (enter("a", "b"), ["A1 a", "A2 b"]),
        (["answer", 1, 1], []),
        (["gap", 1, 0], []),
        (["gap", 1, 1], ["B1 b"]),
        (enter("c"), ["B2 c"]),
    ],
    "missed reports are read before anything is resent": [
        (enter("a", "b"), ["A1 a", "A2 b"]),
        (["reconnect", 2], []),
        (["answer", 1, 1], []),
        (["report", 2], ["A2 b"]),
    ],
    "silence brings a resend, and then a void": [
        (enter("a"), ["A1 a"]),
        (["wait", 0.5], []),
        (["wait", 0.5], ["A1 a"]),
        (["wait", 5], ["A1 timed_out"]),
        (["answer", 1, 1], []),
        (["wait", 5], []),
    ],
    "a late withdrawal goes as it is": [
        (["ask", WITHDRAWALS], AS_THEY_ARE),
        (["wait", 6], AS_THEY_ARE),
    ],
    "whatever else is late is voided": [
        (["ask", RISKS], ["A1 a", "A2 a", "A3 quote", "A4 massQuote"]),
        (["wait", 6], [f"A{number} timed_out" for number in range(1, 5)]),
    ],
}


def labels(steps):
    """From each step's frames, as (stream, first number, requests as JSON has them)."""
    letters = {}
    return [
        [
            f"{letters.setdefault(stream, 'ABC'[len(letters)])}{number}"
            f" {action.get('code') or action.get('ref') or kind}"
            for stream, first, requests in frames
            for number, request in enumerate(requests, first)
            for kind, action in request.items()
        ]
        for frames in steps
    ]
