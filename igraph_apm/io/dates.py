"""The order of times that are written as text, such as "11.2019", "Q4 2019", "31/12/2019" or "wave 10".

Text is tried in every reading that fits it. Unless they all give one order, the user is asked.
"""

import re
from collections.abc import Sequence
from contextlib import suppress
from datetime import UTC, datetime, time
from decimal import Decimal
from email.utils import parsedate_to_datetime
from typing import Any

import numpy as np
from dateutil import parser

from igraph_apm._runtime.messages import Blank, InputError, Option, joined, phrase

_ENGLISH = parser.parserinfo()
# Words after which a larger number is earlier, and those after which it may be.
_BACKWARD = re.compile(r"#.*(?<![a-z])(b\.? ?c\.?(e\.?)?|b\.?p\.?|ago|[kmg]ya|(?<=# )[kmg]a)(?![a-z])")
_FORWARD = re.compile(r"(?<![a-z])(a\.? ?d\.?|c\.?e\.?)(?![a-z])")
_PERHAPS_BACKWARD = re.compile(
    r"(^|[ _]|(?<![a-z])t)[-\u2212]#|\u2212#|"
    r"(?<![a-z])(before|prior|earlier|minus|lag|left|until|back|bce?(?= ))(?![a-z])"
)
_NUMBER = re.compile(r"[+-]?([0-9]+\.?[0-9]*|\.[0-9]+)(e[+-]?[0-9]{1,3})?", re.IGNORECASE)
_YEAR = "(?:1[6-9]|20)[0-9]{2}"
_MONTH_YEAR = re.compile(rf"(0?[1-9]|1[0-2])\.{_YEAR}")
_YEAR_PERIOD = re.compile(rf"{_YEAR}\.(0?[1-9]|[1-4][0-9]|5[0-3])")  # a month or a week
_CLOCK = re.compile(r"(?:^|[ t,]+)([0-9]{1,2}:[0-9]{2}(?::[0-9]{2}(?:\.[0-9]+)?)? ?(?:[ap]m)?)$")
_ZONED = re.compile(
    r"[a-z]{3}.*:[0-9]{2} ([+-][0-9]{4}|UTC?|GMT|[ECMP][SD]T)\b", re.IGNORECASE
)  # as in e-mail

Keys = list[Any]


def are_dotted_dates(texts: Sequence[str]) -> bool:
    """Whether these are such as 11.2019 or 2020.10, and only look like numbers."""
    if texts and all(map(_MONTH_YEAR.fullmatch, texts)):
        return True
    # With one decimal, they read and sort alike either way.
    if not all(map(_YEAR_PERIOD.fullmatch, texts)) or all(len(text) == 6 for text in texts):
        return False
    return all(int(text[5:]) <= 12 for text in texts) or _has_counted_decimals(texts)


def _has_counted_decimals(texts: Sequence[str]) -> bool:
    """Whether 1.10 stands beside 1.9. No one pads only some decimals, so these count something."""
    decimals = [text.partition(".")[2] for text in texts]
    return any(len(part) == 1 for part in decimals) and any(re.fullmatch("[1-9]0", part) for part in decimals)


def text_keys(texts: list[str]) -> Keys:
    """Keys that sort the texts in the order of time. Two spellings of one time get the same key."""
    readings = _readings(texts) if len(texts) > 1 else {"": texts}
    if len({tuple(_ranks(keys)) for keys in readings.values()}) == 1:
        return next(iter(readings.values()))
    if not any(readings) and not any(re.search("[a-z]", _take_apart(text)[0]) for text in texts):
        readings = _fitting(texts, *["Y"] if _NUMBER.fullmatch(texts[0]) else ["MY", "YM", "DM", "MD", "M"])
    choices = joined(" or ", (Option("order", order) for order in readings if order))
    fields = choices and phrase("pass {} (D is the day, M the month and Y the year), or ", choices)
    # Any list that could be pasted would be in an order of our own making.
    listed = ", ".join([*(repr(text[:40]) for text in texts[:6]), *["..."] * (len(texts) > 6)])
    advice = "list them all yourself, as in ", Option("order", Blank("[EARLIEST, NEXT, ...]"))
    raise InputError(
        Option("time"), f": the order of the {len(texts):,} times {listed} is unclear; ", fields, *advice
    )


def _ranks(keys: Keys) -> list[int]:
    rank = {key: i for i, key in enumerate(sorted(set(keys)))}
    return [rank[key] for key in keys]


def _readings(texts: list[str]) -> dict[str, Keys]:
    """Each reading that fits, under the order of its fields, or under "" if it has none."""
    if all(map(_NUMBER.fullmatch, texts)):
        return _numeric_readings(texts)
    with suppress(ValueError):
        moments = [datetime.fromisoformat(text) for text in texts]
        return {"": moments} if len({moment.tzinfo is None for moment in moments}) == 1 else {}
    with suppress(ValueError, OverflowError):
        if all(map(_ZONED.search, texts)):
            return {"": [one.replace(tzinfo=one.tzinfo or UTC) for one in map(parsedate_to_datetime, texts)]}
    days = [_ENGLISH.weekday(text.removesuffix(".")) for text in texts]
    if None not in days:
        return {"": days}  # from Monday, as in ISO 8601
    frames, fields = zip(*map(_take_apart, texts), strict=True)
    if any(map(_BACKWARD.search, frames)):  # such as 500 BC, perhaps beside AD 100, or 3 days ago
        units = {
            _FORWARD.sub("", re.sub(r"b\.? ?c\.?(e\.?)?|s\b", "", frame)).strip(" #") for frame in frames
        }
        if len(units) > 1 or set(map(len, fields)) != {1} or "@" in frames[0]:
            return {}
        return {
            "": [
                int(own[0]) * (-1 if _BACKWARD.search(frame) else 1)
                for frame, own in zip(frames, fields, strict=True)
            ]
        }
    if len({*zip(frames, map(len, fields), strict=True)}) > 1 or _PERHAPS_BACKWARD.search(frames[0]):
        return {}
    columns = list(zip(*fields, strict=True))
    years = [c for c, column in enumerate(columns) if all(len(field) == 4 for field in column)]
    varying = [column for column in columns if len(set(map(int, column))) > 1]
    as_written = [(*map(int, own), _time_of_day(text)) for own, text in zip(fields, texts, strict=True)]
    is_counter = len(varying) < 2 and (years or not ("@" in frames[0] or any(map(_may_wrap, varying))))
    if years[:1] == [0] or is_counter:
        return {"": as_written}
    if years == [1] and len(columns) == 2:  # a month, a quarter or a week, and then its year
        return {"": [(year, part, clock) for part, year, clock in as_written]}
    return {} if re.search("[a-z]", frames[0]) else _fitting(texts, "DMY", "MDY", *([] if years else ["YMD"]))


def _numeric_readings(texts: list[str]) -> dict[str, Keys]:
    numbers = {"": list(map(Decimal, texts))}
    if all(map(_MONTH_YEAR.fullmatch, texts)):
        return _fitting(texts, "MY")
    if are_dotted_dates(texts):
        return _fitting(texts, "YM") | ({} if _has_counted_decimals(texts) else numbers)
    if _has_counted_decimals(texts) and all(re.fullmatch(r"[0-9]+\.[0-9]{1,2}", text) for text in texts):
        return {}
    if all(re.fullmatch(f"[0-9]{{4}}{_YEAR}", text) for text in texts) and not _fitting(texts, "YMD"):
        return _fitting(texts, "DMY", "MDY") or numbers
    return {} if any(text[0] == "0" for text in texts) and _may_wrap(texts) else numbers


def _take_apart(text: str) -> tuple[str, list[str]]:
    """The text around the fields, with # for a number and @ for a month's name; and the fields as digits."""
    frame, fields, words = "", [], _CLOCK.sub("", text.lower()).split()
    words = words[len(words) > 1 and _ENGLISH.weekday(words[0].rstrip(".,")) is not None :]
    for word in re.findall(r"[0-9]{1,30}(?:st|nd|rd|th)?|[a-z]+\.?|.", " ".join(words)):
        month = _ENGLISH.month(word.removesuffix("."))
        field = str(month) if month else word.rstrip("stndrh") * (word[0] in "0123456789")
        frame += "@" if month else "#" if field else word
        fields += [field] * bool(field)
    return frame, fields


def _time_of_day(text: str) -> Any:
    with suppress(ValueError, OverflowError):
        return parser.parse(clock[1]).time() if (clock := _CLOCK.search(text.lower())) else time()
    raise InputError(Option("time"), f": {text[:40]!r} has no valid time of day")


def _in_centuries(years: Sequence[int]) -> list[int]:
    """Years of two digits, in the centuries that bring them closest: 98, 99 and 00 follow each other."""
    distinct = np.unique([year for year in years if year < 100] or [0])
    gaps = np.diff(distinct, prepend=distinct[-1] - 100)
    first = int(distinct[gaps.argmax()])
    start = first + (1900 if first > 50 else 2000)
    return [year if year >= 100 else start + (year - first) % 100 for year in years]


def _may_wrap(fields: Sequence[str]) -> bool:
    """Whether these could be years that pass from one century to the next."""
    if not all(len(field) == 2 and field.isdigit() for field in fields):
        return False
    return _ranks(list(map(int, fields))) != _ranks(_in_centuries(list(map(int, fields))))


def _fitting(texts: list[str], *orders: str) -> dict[str, Keys]:
    readings = {}
    for order in orders:
        with suppress(ValueError):
            readings[order] = date_keys(texts, order)
    return readings


def date_keys(texts: list[str], order: str) -> Keys:
    """For texts whose fields are in an `order` such as "DMY". Raises ValueError for one that does not fit."""
    found = [_fields_by_letter(text, order) for text in texts]
    keys = []
    for text, fields, year in zip(
        texts, found, _in_centuries([one.get("Y", 0) for one in found]), strict=True
    ):
        month, day = fields.get("M", 1), fields.get("D", 1)
        if not 1 <= month <= (12 if "D" in order else 53) or not 1 <= day <= 31:
            raise InputError(phrase("`time`: {} does not fit {}", repr(text), Option("order", order)))
        keys.append((year, month, day, _time_of_day(text)))
    return keys


def _fields_by_letter(text: str, order: str) -> dict[str, int]:
    """The month is 0 if they do not fit."""
    frame, fields = _take_apart(text)
    if len(fields) == 1 < len(order) and len(fields[0]) > 4:  # 31122019, which may have lost a leading zero
        widths = [4 if letter == "Y" else 2 for letter in order]
        packed = re.fullmatch("".join(f"(.{{{width}}})" for width in widths), fields[0].zfill(sum(widths)))
        frame, fields = "", list(packed.groups()) if packed else []
    is_misplaced = "@" in frame and re.sub("[^#@]", "", frame).find("@") != order.find("M")
    fits = len(fields) == len(order) and not is_misplaced
    return dict(zip(order, map(int, fields), strict=True)) if fits else {"M": 0}
