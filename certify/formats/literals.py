"""Array literals of MATLAB, Julia, Mathematica, Python and JSON."""

import re
from collections.abc import Iterator

from certify.errors import InputError
from certify.formats.grid import MAX_AXES, Grid, grid_of, grid_of_rows, place, require_few_entries

_OPENING = re.compile(
    r"^[ \t]*(?:(?:const )?[\w.]{1,60}[ \t]*:?=\s*)?(?:[\w.]{1,40}(?:\{\w+\})?\(?)?(?=[\[{]\s*[-+.0-9\[{])", re.M
)
_COMMENT = re.compile(r"\(\*(?:[^*]|\*(?!\))){0,10000}\*\)|[#%].*|\.\.\.[ \t]*\n(?=\s*[-+.0-9])")
_TOKEN = re.compile(r"[\[\]{};\n,]|[^\s\[\]{};,]+")
_ENDING = re.compile(r"\s*(?:,\s*dtype=[\w.]+\s*)?\)?\s*(?://\s*MatrixForm\s*)?;?\s*")


def without_comments(text: str) -> str:
    """Blanked, so that places stay where they are."""
    return _COMMENT.sub(lambda match: re.sub(r"." if match[0][0] != "." else r"[\s\S]", " ", match[0]), text)


def read_literal(original: str) -> Grid | None:
    """None if the text holds no literal."""
    if "[" not in original and "{" not in original:
        return None
    text = without_comments(original)
    if not (opening := _OPENING.search(text)):
        return None
    if stray := re.search(r"^[ \t]*[-+.0-9][-+.0-9eE,; \t]*$", text[: opening.start()], re.M):
        raise InputError(f"{place(original, stray.start())}: there are numbers before the array")
    tokens = _TOKEN.finditer(text, opening.end())
    nested = re.compile(r"[\[{]\s*[\[{]").match(text, opening.end())
    grid, end = _nested(original, tokens) if nested else _rows(original, tokens)
    if (ending := _ENDING.match(text, end)) and ending.end() < len(text):
        raise InputError(f"{place(original, ending.end())}: there is more after the array, which might change it")
    return grid


def _number(token: str) -> str:
    """Mathematica writes 1.5`16*^-3."""
    return re.sub(r"`[0-9.]*", "", token).replace("*^", "e") if "`" in token or "*" in token else token


def _rows(text: str, tokens: Iterator[re.Match[str]]) -> tuple[Grid, int]:
    """One pair of brackets, with semicolons or line ends between the rows."""
    rows: list[list[re.Match[str]]] = [[]]
    previous = next(tokens)[0]
    for count, token in enumerate(tokens):
        require_few_entries(count // 3)
        if token[0] in "]}":
            break
        if token[0] == previous and previous in ",;":
            raise InputError(f"{place(text, token.start())}: two {previous!r} in a row")
        if token[0] in ";\n":
            rows.append([])
        elif token[0] != ",":
            rows[-1].append(token)
        previous = token[0]
    else:
        raise InputError(f"{place(text, len(text))}: a bracket is not closed")
    rows = [row for row in rows if row]
    cells = [[_number(cell[0]) for cell in row] for row in rows]
    return grid_of_rows("literal", cells, lambda r, c: place(text, rows[r][: c + 1][-1].start())), token.end()


def _nested(text: str, tokens: Iterator[re.Match[str]]) -> tuple[Grid, int]:
    """Lists within lists, the outermost being the first axis."""
    cells: list[re.Match[str]] = []
    open_lengths: list[int] = []
    shape: dict[int, int] = {}
    axes, previous = 0, ""
    for token in tokens:
        symbol, fault = token[0], None
        if symbol in "]}":
            length = open_lengths.pop()
            if shape.setdefault(len(open_lengths), length) != length:
                fault = f"this list has {length} entries, but the first like it has {shape[len(open_lengths)]}"
            elif not open_lengths:
                sizes = tuple(shape[axis] for axis in range(len(shape)))
                numbers = [_number(cell[0]) for cell in cells]
                return grid_of("literal", numbers, sizes, lambda k: place(text, cells[k].start())), token.end()
        elif symbol == ";" or symbol == previous == ",":
            fault = f"unexpected {symbol!r} in nested lists"
        elif symbol not in ",\n":
            if open_lengths:
                open_lengths[-1] += 1
            if symbol in "[{":
                open_lengths.append(0)
            else:
                cells.append(token)
                require_few_entries(len(cells))
                axes = axes or len(open_lengths)
            if len(open_lengths) > MAX_AXES:
                fault = f"the lists nest deeper than the limit of {MAX_AXES}"
            elif axes and (len(open_lengths) > axes or (symbol not in "[{" and len(open_lengths) != axes)):
                fault = "numbers and lists are mixed"
        if fault:
            raise InputError(f"{place(text, token.start())}: {fault}")
        previous = symbol if symbol != "\n" else previous
    raise InputError(f"{place(text, len(text))}: a bracket is not closed")
