"""An array pasted from a paper."""

import re

from certify.errors import InputError
from certify.formats.grid import Grid, grid_of_rows, place

_BEGIN = re.compile(r"\\begin\{(array|tabular|[pbBvV]?(?:small)?matrix)\*?\}")
_COLUMN_SPECIFICATION = re.compile(r"\s*(?:\[\w\])?\s*\{(?:[^{}]|\{[^{}]*\})*\}")
_DECORATION = re.compile(
    r"\\(?:hline|hdashline|toprule|midrule|bottomrule|vline|quad|mathbf|textbf|bm)(?![a-zA-Z])"
    r"|\\(?:cline|hphantom|phantom)\{[^{}]*\}|\\[,;:! ]|[$~]"
)
_ROW_END = re.compile(r"\\\\(?:\[[^\]]{0,20}\])?")
_FRACTION = re.compile(r"\\[td]?frac\s*(?:\{\s*([-+]?[0-9]+)\s*\}|([0-9]))\s*(?:\{\s*([0-9]+)\s*\}|([0-9]))")
_FACTOR_BEFORE = re.compile(
    r"(?:[-0-9]|\\(?:[td]?frac|sqrt)(?:\{[^{}]*\})+|\\cdot|\\times)[ \t]*(?:\\left)?[(\[]?[ \t]*$"
)
_FACTOR_AFTER = re.compile(r"\s*(?:\\right[)\]])?\s*[\^/*']")


def read_latex(original: str, blank_corner_is_zero: bool) -> Grid | None:
    """None if the text holds no array."""
    if "\\begin" not in original:
        return None
    text = re.sub(r"(?<!\\)%.*", lambda comment: " " * len(comment[0]), original)
    arrays = list(_BEGIN.finditer(text))
    if not arrays:
        return None
    if len(arrays) > 1:
        raise InputError(f"{place(text, arrays[1].start())}: there is a second array; keep only one")
    begin = arrays[0]
    columns = _COLUMN_SPECIFICATION.match(text, begin.end()) if begin[1] in ("array", "tabular") else None
    start = (columns or begin).end()
    if not (end := re.compile(rf"\\end\{{{begin[1]}\*?\}}").search(text, start)):
        raise InputError(f"{place(text, begin.start())}: this array has no \\end")
    if _FACTOR_BEFORE.search(text[max(begin.start() - 80, 0) : begin.start()]) or _FACTOR_AFTER.match(text, end.end()):
        raise InputError(
            f"{place(text, begin.start())}: a factor or a transpose stands beside the array; apply or remove it"
        )

    rows, row_ends = [], []
    ends = [(mark.start(), mark.end()) for mark in _ROW_END.finditer(text, start, end.start())]
    for stop, following in [*ends, (end.start(), 0)]:
        if row := _DECORATION.sub("", text[start:stop]).strip():
            rows.append([_cell(cell) for cell in row.split("&")])
            row_ends.append(start + len(text[start:stop].rstrip()))
        start = following
    if blank_corner_is_zero and rows and not rows[0][0]:
        rows[0][0] = "0"
    return grid_of_rows("LaTeX", rows, lambda r, c: f"line {text.count(chr(10), 0, row_ends[r]) + 1}, column {c + 1}")


def _cell(cell: str) -> str:
    cell = cell.strip()
    if "\\" in cell and (fraction := _FRACTION.fullmatch(cell.strip("-+ "))):
        sign = "-" if cell.startswith("-") else ""
        return f"{sign}{fraction[1] or fraction[2]}/{fraction[3] or fraction[4]}"
    return re.sub(r"^([-+])\s+", r"\1", cell.strip("{} "))
