"""The clauses of HKEX's rules, in order, each with its subject in a few words.

A mark names a document's prefix and then a clause, or a part of one: "Metal 4.1(a)(ii)".
"""

from typing import NamedTuple


class Document(NamedTuple):
    title: str
    # What software can carry out, and what is for people or other institutions.
    clauses: dict[str, str]
    not_software: dict[str, str]
    note: str = ""


HKATS = Document(
    "HKATS Trading Procedures",
    {
        "1.2": "Matched trades are recorded and sent for clearing",
        "1.3": "The clearing house as counterparty",
        "1.4": "Trading hours",
        "2.2": "Only registered participants trade",
        "2.3.5": "Usernames and passwords",
        "2.3.8": "Ending a user's access",
        "2.3.9": "Resetting a password",
        "2.4": "Security",
        "3.0": "Risk controls",
        "3.1": "Central order book",
        "3.1.1(a)": "Matched orders",
        "3.1.1(b)": "Changes by the firm's users",
        "3.1.1(c)": "Changes by staff on request",
        "3.1.1(d)": "Suspected misconduct",
        "3.1.1(e)": "Expiry and self-match prevention",
        "3.1.1(f)": "Lost connections",
        "3.1.1(g)": "Suspension",
        "3.1.1(h)": "Cancelling Rest of Day orders",
        "3.1.1(i)": "The T+1 session",
        "3.1.2": "Price depth",
        "3.2": "A firm's open orders",
        "3.2.1": "Cancel",
        "3.2.2": "Inactivate",
        "3.2.3": "Activate",
        "3.2.4": "Change",
        "3.3": "Order types",
        "3.3.1(a)": "Fill or Kill",
        "3.3.1(b)": "Fill and Kill",
        "3.3.1(c)": "Rest of Day",
        "3.3.1(d)": "Specified Time",
        "3.3.1(e)": "Until Expiry",
        "3.3.2": "Auction orders",
        "3.4": "Limit order entry",
        "3.4.1": "What an order states",
        "3.4.2": "Time stamps",
        "3.5": "Cancelling all orders",
        "3.6": "The Execute Order window",
        "3.7": "Price, then time",
        "3.7.1": "Matching",
        "3.7.2": "Ranking",
        "3.7.3": "Trade price",
        "3.8": "Price information",
        "3.9": "Ticker",
        "3.10": "Order history",
        "3.11": "Market messages",
        "3.13": "Trade history",
        "3.14": "Block trades",
        "3.16": "Pre-market opening",
        "4.1": "Market makers",
        "4.2": "Quotes",
        "4.3": "Making a market",
        "4.4": "Market makers' performance",
        "4.5": "Market makers' accounts",
        "5.1": "Margin calls",
        "5.2": "Client margin and spread rates",
        "6.1": "Exporting the ticker",
        "6.2": "Exporting a firm's trades",
        "7.1": "Failover to the backup site",
        "7.3": "Acting for a participant that is cut off",
    },
    {
        "1.1": "A description of HKEX's own system",
        "2.1": "Participants' hardware and lines",
        "2.3.1": "Agreements and forms",
    },
)

METAL = Document(
    "Trading Procedures for Metal Futures",
    {
        "2.1": "Trading privileges",
        "3.1": "When orders may be entered",
        "3.2": "Suspension and site failure",
        "3.3": "Amendment and cancellation",
        "3.4.1": "Bait orders",
        "3.4.2": "Ranking of baits",
        "3.4.3": "A combination traded through baits",
        "3.4.4": "A combination traded in its own market",
        "3.7.1": "Which contracts have an auction",
        "3.7.2": "The auction's sessions",
        "3.7.3": "What each session allows",
        "3.7.4": "Calculated Opening Price",
        "3.7.4.1": "Candidate prices",
        "3.7.4.2": "Greatest volume",
        "3.7.4.3": "Least imbalance",
        "3.7.4.4": "Largest total",
        "3.7.4.5": "Nearest the reference",
        "3.7.4.6": "Highest price",
        "3.7.5": "Matching at the open",
        "3.7.6": "No opening price",
        "3.7.7": "No bid or no ask",
        "3.7.8": "Manifest error",
        "3.8.1": "Tailor-made combinations",
        "3.8.2": "Criteria for creating one",
        "3.8.3": "They last one day",
        "3.8.4": "Their trades",
        "3.8.5": "Their number and rate",
        "3.8.6": "A participant's limit",
        "3.8.7": "Deleting one",
        "3.8.8": "Invalid trades in one",
        "4.1": "Severe weather",
    },
    {"1.1": "Trading only through the exchange's system", "2.2": "Training"},
    "Praya applies these dealing rules to every product.",
)

IRON_ORE = Document(
    "Contract Specifications for TSI Iron Ore Fines 62% Fe CFR China Futures",
    dict.fromkeys(
        [
            "Contract Size",
            "Trading Currency",
            "Contract Months",
            "Price Quotation",
            "Minimum Fluctuation",
            "Maximum Fluctuation",
            "Contracted Price",
            "Contracted Value",
            "Position Limits",
            "Large Open Positions",
            "Pre-Market Opening Period",
            "Trading Hours",
            "Trading Hours on Last Trading Day",
            "Last Trading Day",
            "Final Settlement Day",
            "Settlement Method",
            "Settlement Currency",
            "Final Settlement Price",
            "Cash Settlement Value",
            "Trading Fee",
            "Levies",
        ],
        "",
    ),
    {
        "Underlying": "The index, which its publisher computes",
        "Trading Method": "Trading only through the exchange's system",
        "Commission Rate": "Agreed between a broker and its client",
    },
)

RULES = Document(
    "Rules of the Exchange, and other products' procedures",
    {
        "815A(1)": "Block trade contracts",
        "815A(2)": "Minimum volume",
        "815A(2), second note": "Minimum volume in flexible options",
        "815A(3)": "Entering a block trade",
        "815A(5)": "A block trade's price",
        "Stock Index 4.5.4": "Legs of an index combination",
        "Stock Futures 4.6.4": "Legs of a stock futures combination",
        "HIBOR 4.5.4": "Legs of a HIBOR combination",
        "HIBOR 4.5A.2": "HIBOR strips",
        "EFN 4.4.4": "Legs of an Exchange Fund Note combination",
    },
    {
        "101": "Definitions",
        "Metal Regulations 001 and 002": "Definitions, and those of physical delivery: "
        "depositories, assayers, refiners and forwarders",
    },
)

PRACTICE = Document(
    "HKEX's practice",
    dict.fromkeys(
        ["Volatility control", "After-hours price limit", "Closing quotation", "Trading calendar"],
        "",
    ),
    {},
    "These follow public descriptions, not a rule's text. Their details are Praya's assumptions.",
)

ERROR_TRADES = Document(
    "Error trades (Rule 819B)",
    {
        "Claimant": "",
        "Deadline": "",
        "Announcement": "",
        "Consent": "",
        "Panel": "",
        "Fee": "",
        "Parameters": "",
        "Base price": "",
        "Large-scale errors": "",
    },
    {},
    "These follow HKEX's published procedures and price parameters, not the rule's own text.",
)

FLEXIBLE = Document(
    "Flexible index options",
    dict.fromkeys(["Request", "Deadline", "Strike", "Expiry", "Trading", "Risk", "Merging"], ""),
    {},
    "These follow HKEX's public descriptions of the contract.",
)

DOCUMENTS = {
    "HKATS": HKATS,
    "Metal": METAL,
    "Iron ore": IRON_ORE,
    "Rule": RULES,
    "Error trades": ERROR_TRADES,
    "Flexible options": FLEXIBLE,
    "Practice": PRACTICE,
}

# Clauses that have a test, but are not carried out in full.
UNFINISHED = {
    "HKATS 5.1": "Calls on clearing participants are worked out; those on firms' clients are not",
    "HKATS 5.2": "The spread rate in an omnibus account whose beneficial owners can be identified",
}

CLAUSES = {
    f"{prefix} {number}": subject
    for prefix, document in DOCUMENTS.items()
    for number, subject in document.clauses.items()
}


def is_within(part: str, whole: str) -> bool:
    return part == whole or part.startswith((f"{whole}.", f"{whole}("))


def is_clause(name: str) -> bool:
    """Whether it is a listed clause, a lettered part of one, or the heading over some."""
    return any(name.startswith(f"{each}(") or is_within(each, name) for each in CLAUSES)
