"""The loop that cuts a table into cells.

It is plain Python for small files and is compiled for large ones, so both follow the same rules.
"""

from typing import Any

TAB, NEWLINE, SPACE, QUOTE, HASH = b'\t\n "#'


def tokenize(
    text: Any, size: int, delimiter: int, is_mark: Any, starts: Any, ends: Any, first: Any, lines: Any
) -> tuple[int, int]:
    """Fill in each cell's span, and each row's first cell and line. Return (rows, line of a bad quote or 0).

    `text[size - 1]` is a newline, which stops every inner loop. Doubled quotes are undone in place.
    Comments, empty rows and the empty cells that end a row are left out.
    """
    spaced = delimiter == SPACE
    at = rows = cells = line = 0
    while at < size:
        line += 1
        lines[rows] = line
        filled = cells
        while True:
            while text[at] == SPACE or (text[at] == TAB and delimiter != TAB):
                at += 1
            leading = cells == first[rows]
            remark = spaced and is_mark[HASH] and text[at] == HASH and text[at + 1] == SPACE
            if remark or (leading and is_mark[text[at]]):
                while text[at] != NEWLINE:
                    at += 1
            if text[at] == NEWLINE:
                break
            start = end = at
            if text[at] == QUOTE:
                at += 1
                while at < size and (text[at] != QUOTE or text[at + 1] == QUOTE):
                    if text[at] == QUOTE:
                        at += 1
                    elif text[at] == NEWLINE:
                        line += 1
                    text[end] = text[at]
                    end += 1
                    at += 1
                if at >= size:
                    return rows, lines[rows]
                at += 1
                closed = at
                while text[at] == SPACE or (text[at] == TAB and delimiter != TAB):
                    at += 1
                if text[at] != delimiter and text[at] != NEWLINE and not (spaced and at > closed):
                    return rows, lines[rows]
            else:
                while text[at] != delimiter and text[at] != NEWLINE and not (spaced and text[at] == TAB):
                    at += 1
                end = at
                while end > start:
                    if text[end - 1] == SPACE or text[end - 1] == TAB:
                        end -= 1
                    elif end - start > 1 and text[end - 1] == 0xA0 and text[end - 2] == 0xC2:
                        end -= 2  # a no-break space, as pasted from a web page
                    else:
                        break
            starts[cells] = start
            ends[cells] = end
            cells += 1
            if end > start:
                filled = cells
            if text[at] == delimiter:
                at += 1
        at += 1
        cells = filled
        if cells > first[rows]:
            rows += 1
            first[rows] = cells
    return rows, 0
