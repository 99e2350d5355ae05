"""Seeded damage to bytes, and to the values in a document."""

import copy
import json
import re
from datetime import datetime, timedelta

NUMBERS = [
    *(0, 1, -1, 2, 7, 999, 10**6, 10**9, 10**9 + 1, 2**31, 2**63, -(2**63), 10**30, 10**400),
    *(0.0, -0.0, 0.5, 0.999999999, 1.0, 1e-9, 1e-320, 1e9, 1e15, 1e308),
    *(float("nan"), float("inf"), float("-inf")),
]
NUMERALS = [
    *("0", "-0", "+1", "007", "1e9", "1e99", "1e-99", "1e999", "nan", "inf", "1_0", "0x10", "1/3"),
    *("1,200", "1.200", "1.200,5", "1 200", "2 %", "100%", "1e99%", "%", ".", "-", "9" * 5000),
    *("٣", "1٢٣", "1.٢٣٤", "²", "½", "１２", "①"),
]
DURATIONS = [
    *("0s", "-1s", "0.001s", "1s", "1,5 h", "36600d", "-36600d", "1826d", "99999999999d", "1e99s"),
    *("1:30", "999999:59:59", "٣min", "1 fortnight", "0.00000000000000000001s", "1e-99h"),
]
TIMES = [
    *("0001-01-01", "0001-01-01T00:00+23:59", "0000-00-00", "1899-12-31T23:59:59Z", "1900-01-01"),
    *("1900-01-01T00:00+14:00", "1969-12-31T23:59:59Z", "1970-01-01", "2038-01-19T03:14:08Z"),
    *("9000-12-31", "9000-12-31T23:59:59-12:00", "9999-12-31", "9999-12-31T23:59:59.999999-23:59"),
    *("31.12.9999 24:00", "2027-03-28T02:30", "2027-10-31T02:30", "2027-02-30", "2027-W09-1"),
    *("2027-03-01t06:00:00z", "2027-03-01T24:00", "2027-03-01T06:59:60Z", "20270301T0600"),
    *("2027-03-01T06:00+00:00:00.5", "1 Mar 2027 2:00 PM", "1 mar mar", "mar may 2027", "01.03.27"),
    *("24:00", "24:01", "00:00", "99:99", "12:00 am", "٠٦:٠٠", "2027-03-01 ٠٦:٠٠"),
]
TEXTS = [
    *("", " ", "\t", "\n", "a\nb", "\0", "\x04", "\x1a", "\x85", "\u2028", "\ufeff", "\uffff"),
    *("\ud800", "a\udfff", "🏭", "ß", "İ", "ﬃ" * 300, "x" * 201, "x" * 40_000, "a.b", "a/b", "[0]"),
    *("*", ">", "..", "/", "../x", "# x", "=1+1", '="', "'", '"', "\\", "%s", "{0}", "[key]", "<<"),
    *("true", "no", "null", "~", "Mon-Fri", "mon-", "daily", "UTC", "Europe", "Pacific/Apia"),
    *("wall", "tardiness", "start-finish", "$comment", "sep=;", "Cycle (min)", "(%)"),
]
SHAPES = [None, True, False, [], {}, [None], [[]], [{}], {"": None}, {"id": []}, [1, "a"]]
POOLS = [NUMBERS, NUMERALS, DURATIONS, TIMES, TEXTS, SHAPES]
SNIPPETS = [
    *(b"\0", b"\xff", b"\xc3", b"\xed\xa0\x80", b"\xef\xbb\xbf", b"\xff\xfe", b"\r", b"\n", b"\t"),
    *(b'"', b"'", b",", b";", b":", b"[", b"]", b"{", b"}", b"<", b">", b"&", b"\\", b"#", b"- "),
    *(b"\\ud800", b'"\\U0011FFFF"', b"&a ", b"*a", b"&a [*a]", b"<<: ", b"? ", b"!!set ", b"!x "),
    *(b"---\n", b"%YAML 9.9\n", b"!%ed%a0%80 ", b"NaN", b"1e999", b"9" * 5000, b"[" * 2000),
]
_NEST = "\0nest "


def odd_value(rng, old=None):
    """Often one that passes for the old value's kind, so that it gets beyond the first check."""
    if rng.random() < 0.5:
        if isinstance(old, bool):
            return not old
        if isinstance(old, int | float):
            return rng.choice(NUMBERS)
        if isinstance(old, str) and re.match(r"20\d\d-\d\d-\d\dT", old):
            return rng.choice(TIMES) if rng.random() < 0.4 else near_time(rng)
        if isinstance(old, str) and re.fullmatch(r"[\d.]+(s|min|h|d)", old):
            return rng.choice(DURATIONS)
    return copy.deepcopy(rng.choice(rng.choice(POOLS)))


def near_time(rng):
    seconds = rng.choice([-1, 1, 1]) * int(10 ** rng.uniform(0, 8))
    return (datetime(2027, 3, 1, 6) + timedelta(seconds=seconds)).isoformat()


def mutated(rng, document, times=1):
    document = copy.deepcopy(document)
    for _ in range(times):
        if not (places := list(_places(document))):
            break
        parent, key = rng.choice(places)
        other, other_key = rng.choice([place for place in places if place[1] == key])
        match rng.randrange(12):
            case 0:
                del parent[key]
            case 1:
                parent[key] = copy.deepcopy(other[other_key])
            case 2:
                other, other_key = rng.choice(places)
                parent[key] = copy.deepcopy(other[other_key])
            case 3 if isinstance(parent, list):
                parent.insert(rng.randrange(len(parent)), copy.deepcopy(parent[key]))
            case 3:
                parent[rng.choice(TEXTS + NUMERALS)] = parent.pop(key)
            case 4 if rng.random() < 0.3:
                parent[key] = f"{_NEST}{rng.choice([30, 300, rng.randrange(900, 1000), 5000])}"
            case _:
                parent[key] = odd_value(rng, parent[key])
    return document


def _places(node):
    if isinstance(node, dict | list):
        for key in node if isinstance(node, dict) else range(len(node)):
            yield node, key
            yield from _places(node[key])


def as_json(document):
    """Deep nesting is put in as text, since Python could not write it."""
    marker = re.escape(json.dumps(_NEST)[:-1]) + r'(\d+)"'
    text = json.dumps(document)
    return re.sub(marker, lambda m: "[" * int(m[1]) + "]" * int(m[1]), text).encode()


def damaged(rng, data):
    for _ in range(rng.choice([1, 1, 2, 5])):
        start = rng.randrange(len(data) + 1)
        end = start + rng.choice([1, 1, 4, 40])
        match rng.randrange(12):
            case 0:
                data = data[:start]
            case 1 | 2:
                data = data[:start] + data[end:]
            case 3:
                data = data[:end] + data[start:end] * rng.choice([1, 200]) + data[end:]
            case 4 | 5:
                data = data[:start] + rng.randbytes(1) + data[start + 1 :]
            case 6:
                encoding = rng.choice(["utf-16", "utf-16-be", "utf-32", "cp1252", "utf-8-sig"])
                data = data.decode(errors="replace").encode(encoding, errors="replace")
            case _:
                data = data[:start] + rng.choice(SNIPPETS) + data[start:]
    return data
