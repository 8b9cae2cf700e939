"""One grammar for a list of numbers, as programs print it and as people save it.

    text   = title lines, then [label] items
    items  = item, separated by commas, semicolons, spaces or line breaks
    item   = [index] number | bracket items bracket
    index  = a(3) = | a[3] == | a_3 = | 3: | 3 ->
    number = -12 | 1/3 | -(1/3) | 12.0 | mpz(12) | Fraction(1, 3) | \\frac{1}{3}

Prompts, comments, quotes and type names are passed over. Anything else is an error, so no number
is dropped unseen. What the nesting and the separators mean is for `terms.py` to say.
"""

import io
import logging
import re
from collections.abc import Iterator
from typing import Any, NamedTuple

from gmpy2 import mpz

from geode_dist.arithmetic.integers import shorten
from geode_dist.arithmetic.rationals import as_term
from geode_dist.errors import InputError

log = logging.getLogger(__name__)

MAX_ITEMS = 6 * 10**6
"""Numbers and brackets: enough for two million terms with their indices."""
MAX_DIGITS = 10**7
MAX_DEPTH = 8
MAX_TITLES = 10

_TITLE_CHARACTERS = 1000
_FLOAT_DIGITS = 15
_PLAIN = str.maketrans(
    dict.fromkeys("−–‒﹣－", "-")
    | dict.fromkeys("\ufeff\u200b\u200e\u200f\x1a")
    | {"，": ",", "、": ",", "；": ";", "⁄": "/", "…": "...", "→": "->"}
)

# What may stand before the terms: prompts, the rules of a table, and a label such as `L :=`.
_PROMPT = re.compile(
    r"(?:(?:(?:gp ?|julia)?>++|\? |sage:|\.{3,4}:"
    r"|\(%[io]\d+\)|%\d+ ?=|(?:In|Out) ?\[\d*\](?::=|[:=]))\s*+)++"
)
_RULE = re.compile(r"```\w*|[|:+ ]*+(?:--|==)[-=|:+ ]*+")
_LABEL = re.compile(r"A\d{6}\b:?|[{\"'\s]{0,9}[^\W\d][^:=]{0,200}+(?::=|[:=]|<-)|\w{1,40} ?<-")
_STARTS_A_LIST = re.compile(r"[\s\"'$,]*+(?:[\w.\\]*+[\[{(]|$|[-+\d/]++\s*+(?:[,;]|\s[-+\d]))")

# What makes a title doubtful: numbers in a row, or a number or a missing value at its end.
_NUMBER = r"(?<![\w.:/^-])[-+]?\d++(?:/\d++)?"
_PAIR = re.compile(r"\d[\s,;]++[-+]?\d")
_RUN = re.compile(rf"{_NUMBER}(?:[\s,;]++(?:[-+] ?)?\d++(?![.:/-]\d)){{3}}")
_ENDS_IN_TERMS = re.compile(
    rf"(?:[:=\[{{(]\s*+{_NUMBER}|{_NUMBER}(?:[\s,;]++{_NUMBER}|\s*+[,;]))[\s,;]*+$"
    rf"|(?:^|[:=])\W*?{_NUMBER}\s*+[,;]"
    r"|^\W*+(?:(?<=#).*|nan|inf|infinity|none|null|n/?a|undefined|indeterminate)\W*+$",
    re.IGNORECASE,
)
_ROW = re.compile(r"(?i)[^,;\t]{1,12}[,;\t][-+]?[\d/]++[,;\t]*+|.*\d\W++(?:nan|n/a)\W*+")
"""A row of a table, with one cell spoilt."""
_COMMENT = re.compile(r"#(?!N/A|[A-Z]++(?:/0)?[!?]).*")
"""A spreadsheet's #N/A or #VALUE! stands for a term, and is no comment."""

# The grammar's tokens. N stands for digits, and no pattern backtracks over a long number.
_TOKEN = re.compile(
    r"""(?P<gap> [\s,;|&]++ )
    | (?P<name> [^\W\d_][^\W_]{0,40}+ ) (?:_?[(\[{]|_) (?P<at> -?N ) [)\]}]?
      \s*+ (?::=|==?|:|->) \s*+
    | ["']? (?P<key> -?N ) ["']? \s*+ (?::|->|=>) (?!\s*+$) \s*+
    | (?P<sign> [-+]\s? )? (?P<number>
          N (?: (?P<point> \.0{0,2}(?![\d.]) ) | L | \ ?//?\ ?N )?
        | \( -?N (?: /N\) | \)/N )
        | \\[dt]?frac \{-?N\} \{N\}
        | (?:\w{1,20}\.)? (?: (?:f?mpz|u?int\d*|Integer|ZZ) \( -?N \)
                          | (?:f?mpq|QQ|Fraction|Rational) \( -?N (?:[,/]\s*+N)? \) )
      ) (?! [\w/^*+!] | [-.]\d )
    | (?P<noise> ["'“”‘’$~`] | [.:]\s*+$ | dtype[=:]\s*+['"]?[\w.]++ | shape=\([\d, ]*+\)
        | \(list;\ graph;[^)]*+\) | \\(?:left|right|[ ,]) )
    | (?P<open> (?:BigInt|Int\d+)?\[ | \\?[{(]
        | (?:\w{1,20}\.)? (?i:array|vector|matrix|list|tuple|tensor|vec|vecsmall|c) \( )
    | (?P<close> \\?[\]})] )
    | (?P<dots> \.\.\.++ | \\[lc]?dots | etc\b\.? | \? )
    """.replace("N", "[0-9]++"),
    re.VERBOSE,
)
_PLAIN_LINE = re.compile(r"(-?[0-9]++)(?: (-?[0-9]++))?")
_DIGITS = re.compile(r"(?<!\w)-?[0-9]++")
_SPREADSHEET = {
    re.compile(r"^(?:-?\d++[\s,;]++)?(\(\d++\))[\s,;]*+$"): "with a sign, or bare",
    re.compile(r'("-?\d{1,3}(?:,\d{3})++")'): "without marks at the thousands",
}
_OEIS_FIELD = re.compile(r"%([A-Za-z]) (?:(A\d{6}) ?)?(.*)")


class Item(NamedTuple):
    line: int
    gap: str
    """What stands before it. It ends in ? if that could also mark the thousands of one number."""
    value: Any
    """A term, or the list of the items in a pair of brackets."""


def parse(text: str) -> tuple[list[Item], int | None]:
    """Return the items, and the offset if the text is an OEIS entry."""
    text, offset = _entry(text if text.isascii() else text.translate(_PLAIN))
    parser = _Parser()
    titles: list[tuple[int, str]] = []
    for number, line in _lines(text):
        if parser.items and parser.read_plain(number, line):
            continue
        if _RULE.fullmatch(line):  # of a table; between terms it may stand for one, or divide two
            parser.ended = bool(parser.items)
            continue
        if not _is_data(line) and (label := _LABEL.match(line)) and not _PAIR.search(label[0]):
            rest = line[label.end() :]
            if parser.takes_label(rest) and _is_data(rest):
                line = rest
        if parser.items or _is_data(line) or not re.search(r"[^\W\d_]", line[:_TITLE_CHARACTERS]):
            parser.read(number, line)
        elif len(titles) == MAX_TITLES or len(line) > _TITLE_CHARACTERS or _RUN.search(line):
            parser.read(number, line)  # which says what is wrong with it
        else:
            titles.append((number, line))
    if titles and not parser.items and re.search(r"\d", titles[-1][1]):
        parser.read(*titles[-1])  # it was meant as the terms
    for number, line in titles:
        unclosed = sum(map(line.count, "([{")) > sum(map(line.count, ")]}"))
        if (
            unclosed
            or _ROW.fullmatch(line)
            or (_ENDS_IN_TERMS.search(line) and not _closed(parser.items))
        ):
            raise InputError(
                f"line {number} may be a title, or hold the first terms: {shorten(line)!r}. "
                "Start a title with #, or put the terms in brackets"
            )
        log.info("Line %d is taken as a title: %r", number, shorten(line))
    return parser.items, offset


def _closed(items: list[Item]) -> bool:
    """Tell whether the items show where they start: by a bracket, or by an index on each line."""
    lines = [item.line for item in items[:5]]
    indexed = len(lines) == 5 and lines[0] == lines[1] < lines[2] == lines[3] < lines[4]
    return not items or isinstance(items[0].value, list) or indexed


def _entry(text: str) -> tuple[str, int | None]:
    """Of an OEIS entry in the internal format, keep the data, on the lines where it stands."""
    if not re.search(r"(?:^|[\r\n])%S ", text):
        return text, None
    lines = [line.strip() for line in io.StringIO(text, newline=None)]
    fields = list(map(_OEIS_FIELD.match, lines))
    found = [field for field in fields if field]
    if len({field[2] for field in found} - {None}) > 1 or [f[1] for f in found].count("S") > 1:
        raise InputError("the file has several OEIS entries; give one")
    wanted = "VWX" if any(field[1] == "V" for field in found) else "STU"  # V to X have the signs
    offsets = (re.match(r"-?\d{1,18}\b", field[3]) for field in found if field[1] == "O")
    offset = next((int(x[0]) for x in offsets if x), None)
    data = (
        field[3] * (field[1] in wanted) if field else line * _is_data(line)
        for field, line in zip(fields, lines, strict=True)
    )
    return "\n".join(data), offset


def _lines(text: str) -> Iterator[tuple[int, str]]:
    """Yield the lines that say something, without prompts and comments."""
    pending: list[str] = []
    for number, raw in enumerate(io.StringIO(text, newline=None), 1):
        if number > MAX_ITEMS:
            raise InputError(f"the file is past the limit of {MAX_ITEMS:,} lines")
        line = (_COMMENT.sub("", raw) if "#" in raw else raw).strip()
        if prompt := _PROMPT.match(line):
            line = line[prompt.end() :]
        if line.endswith("\\"):  # as Maple and Mathematica break a long number
            pending.append(line[:-1])
        elif line:
            yield number, "".join(pending) + line
            pending.clear()
    if pending:
        raise InputError("the last line ends in a backslash, so its term is cut short")


def _tokens(line: str) -> Iterator[re.Match[str] | int]:
    """Yield the tokens, and last the position of anything that is none."""
    position = 0
    while token := _TOKEN.match(line, position):
        yield token
        position = token.end()
    if position < len(line):
        yield position


def _is_data(line: str) -> bool:
    """Tell whether a line starts as terms do, and goes on so for as long as a title could."""
    for token in _tokens(line):
        if isinstance(token, int):
            return False
        if token.end() > _TITLE_CHARACTERS:
            break
    return bool(line)


class _Parser:
    def __init__(self) -> None:
        self.items: list[Item] = []
        self._open = [self.items]
        self.ended = False
        self._gap, self._name, self._count = "", "", 0

    def takes_label(self, rest: str) -> bool:
        """A label stands before the first terms, or before another list."""
        if self.items:
            return len(self._open) == 1 and rest.lstrip().startswith(("[", "{"))
        return _STARTS_A_LIST.match(rest) is not None

    def read_plain(self, number: int, line: str) -> bool:
        """Read a line of a b-file, or one bare term, several times as fast as `read` would."""
        if self.ended or len(line) > MAX_DIGITS or not (plain := _PLAIN_LINE.fullmatch(line)):
            return False
        for digits in filter(None, plain.groups()):
            self._add(number, mpz(digits, 10), self._open[-1])
            self._gap = " "
        self._gap = "\n"
        return True

    def read(self, number: int, line: str) -> None:
        for pattern, advice in _SPREADSHEET.items():
            if doubtful := pattern.search(line):
                raise InputError(f"line {number}: write {shorten(doubtful[1])} {advice}")
        index = None
        for token in _tokens(line):
            if isinstance(token, int):
                word = re.split(r"[\s,;]", line[token : token + _TITLE_CHARACTERS])[0]
                raise InputError(
                    f"line {number}: a term must be an integer or p/q, not {shorten(word)!r}"
                )
            match token.lastgroup:
                case "gap":
                    self._gap = (self._gap + token[0])[-_TITLE_CHARACTERS:]
                case "at" | "key":
                    index = self._index(number, token)
                case "open":
                    self._open.append([])
                    self._add(number, self._open[-1], self._open[-2])
                case "close" if self._open[1:]:
                    self._open.pop()
                    self._gap = ""
                case "dots":
                    self.ended = True
                case "close" | "noise":
                    pass
                case _:
                    self._number(number, token, index)
                    index = None
        if index:
            raise InputError(f"line {number}: the last index has no term")
        self._gap += "\n"

    def _index(self, number: int, token: re.Match[str]) -> Item:
        name = token["name"] or self._name
        if self._name not in ("", name):
            raise InputError(f"line {number}: there are two sequences, {self._name} and {name}")
        self._name = name
        return Item(number, "", as_term((token["at"] or token["key"])[:MAX_DIGITS]))

    def _number(self, number: int, token: re.Match[str], index: Item | None) -> None:
        where, sign = f"line {number}", token["sign"] or ""
        if token.end() - token.start() > MAX_DIGITS:
            raise InputError(f"{where}: a term is past the limit of {MAX_DIGITS:,} digits")
        if token["point"] and token["number"].index(".") > _FLOAT_DIGITS:
            raise InputError(f"{where}: {shorten(token[0])} is a float, which may be rounded")
        if sign[1:] and not (index or "," in self._gap or (self._open[1:] and not self._open[-1])):
            raise InputError(
                f"{where}: {shorten(token[0])!r} may be a sign, a bullet or a difference"
            )
        if self.ended:
            raise InputError(
                f"{where}: terms may be left out at the dots or the rule before this one"
            )
        digits = _DIGITS.findall(token["number"].removesuffix(token["point"] or ""))
        value = as_term("/".join(digits), f"{where}: a term") * (-1 if "-" in sign else 1)
        if self._open[-1] and not self._gap:
            raise InputError(f"{where}: there is no separator before {shorten(token[0])}")
        if (
            len(self._gap) == 1
            and self._gap in ",\xa0\u2009\u202f"
            and re.fullmatch(r"\d{3}", token[0])
        ):
            self._gap += "?"
        self._add(number, [index, Item(number, "=", value)] if index else value, self._open[-1])

    def _add(self, number: int, value: Any, to: list[Item]) -> None:
        self._count += 1
        if self._count > MAX_ITEMS or len(self._open) > MAX_DEPTH + 1:
            raise InputError(
                f"line {number}: the file is past the limit of {MAX_ITEMS:,} numbers, "
                f"in brackets up to {MAX_DEPTH} deep"
            )
        to.append(Item(number, self._gap, value))
        self._gap = ""
