"""Input files as readers see them: bounded in size, decoded, and able to name their faults."""

import json
import re
from collections import Counter
from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from functools import cached_property
from pathlib import Path
from typing import Any, NamedTuple

import attrs
import numpy as np

from csvpn_framework.errors import InputError
from csvpn_framework.text import fold, quote, same_currency

MOST_BYTES = 512 * 2**20
MOST_NESTING = 100

_DECLARED = re.compile(rb"\s*<\?xml[^>]*encoding=[\"']([\w.-]+)")
_CODE_PAGES = (
    *("cp1252", "cp1254", "cp1250", "mac_roman", "cp850", "cp1251", "cp1253", "cp1255", "cp1256"),
    *("cp1257", "cp932", "gb18030", "big5", "cp949"),
)
_UNLIKELY = re.compile("[ŸƒªºˆµŒ]|[ìù][a-z]|eò|[a-z]þ|Ý[a-z]")
"""What Czech or Turkish letters turn into under a Western code page."""


@attrs.frozen
class PriceRow:
    """A row of a tariff or a cable catalogue. `place` says where it stands, such as "row 3"."""

    capacity: float
    price: float
    name: str
    place: str
    fee: float = 0.0
    """What a circuit costs on any link, beside its `price` per unit of link cost."""
    one_off_price: float = attrs.field(default=0.0, kw_only=True)
    one_off_fee: float = attrs.field(default=0.0, kw_only=True)
    """These two are paid once, where `price` and `fee` recur."""
    period: float = attrs.field(default=0.0, kw_only=True)
    """The months that `price` and `fee` are for; 0 if the file does not say."""
    term: int = attrs.field(default=0, kw_only=True)
    """The months of the contract that the prices hold for; 0 for any."""
    band: tuple[float, float] | None = attrs.field(default=None, kw_only=True)
    """It is on offer only for links longer than the first number of km, and up to the second."""
    carrier: str = attrs.field(default="", kw_only=True)
    route: str = attrs.field(default="", kw_only=True)
    delay: float | None = attrs.field(default=None, kw_only=True)
    reference: str = attrs.field(default="", kw_only=True)


class TrafficRow(NamedTuple):
    """A measured amount in Mbit/s, between two sites by their names."""

    source: Hashable
    target: Hashable
    amount: float
    place: str
    matrix: str = ""
    """Rows that differ in it were measured at different times."""


@attrs.define(eq=False, slots=False)
class Source:
    """A file, or a name such as `topohub:sndlib/polska`, that the user asked to read."""

    name: str
    link_cost: str | None = None
    """The link attribute that the user named as the cost, if any."""
    notes: list[str] = attrs.field(factory=list)
    bounds_given: bool = False
    """Whether the user gives the bounds, so that a fault in the file's own need not matter."""
    snap: float | None = attrs.field(default=None, kw_only=True)
    """For maps: the metres within which points and line ends join, if the user gave any."""
    mesh: bool = attrs.field(default=False, kw_only=True)
    """Whether any two nodes may be linked, so that the file needs no links."""
    quotes: bool = attrs.field(default=False, kw_only=True)
    """Whether the links are priced by their own circuits."""
    link_price: str | None = attrs.field(default=None, kw_only=True)
    """The link attribute that the user named for each link's own cost spec."""
    existing: str | None = attrs.field(default=None, kw_only=True)
    """The same for the capacity that is there already."""
    risks: str | None = attrs.field(default=None, kw_only=True)
    """The same for the risk groups."""
    capacity: str | None = attrs.field(default=None, kw_only=True)
    """The same for a link's capacity."""
    metric: str | None = attrs.field(default=None, kw_only=True)
    """The same for its routing metric."""
    unpriced: bool = attrs.field(default=False, kw_only=True)
    """Whether the network is to be checked as it is, so that costs and prices play no part."""
    term: int | None = attrs.field(default=None, kw_only=True)
    """The months of the contract that the user asked for."""
    current: str | None = attrs.field(default=None, kw_only=True)
    """The sheet or file that the user named for the circuits in service."""
    in_service: bool = attrs.field(default=False, kw_only=True)
    """Whether those circuits are what is to be read, each as a link with one quote."""
    columns: Mapping[str, str] = attrs.field(factory=dict, kw_only=True)
    """What the user says that some columns or cells mean; see `column`."""
    sites: Callable[[], Any] | None = attrs.field(default=None, kw_only=True)
    """Gives the graph of the file of sites, if there is one. A map joins them to its lines."""
    length_unit: str = attrs.field(default="", kw_only=True)
    """For prices: the unit of the link costs that they multiply, if these are lengths."""
    currency: str = attrs.field(default="", init=False)
    """The currency that the file shows, as an ISO code or else a symbol."""
    period: float = attrs.field(default=0.0, init=False)
    """The months that link costs or a tariff are for, if the file says."""
    one_off: bool = attrs.field(default=False, init=False)
    """Whether it says that they are paid once."""
    around: tuple[str, tuple[str, ...]] = attrs.field(default=("", ()), init=False)
    """For a table that is read as a map: its sheet's name, and its titles and footers."""
    columns_met: set[str] = attrs.field(factory=set, init=False)
    """The names in `columns` that the file has."""
    guessed_encoding: str = attrs.field(default="", init=False)
    leftovers: dict[str, dict[str, None]] = attrs.field(factory=dict, init=False)
    """What `unused` was told, by kind."""

    @cached_property
    def data(self) -> bytes:
        """The file's bytes. Refuses a file that is empty or larger than 512 MiB."""
        path = Path(self.name)
        too_large = f"larger than the limit of {MOST_BYTES >> 20} MiB"
        try:
            if path.stat().st_size > MOST_BYTES:
                raise self.error(too_large)
            with path.open("rb") as file:
                data = file.read(MOST_BYTES + 1)
        except OSError as error:
            raise self.error((error.strerror or "cannot be read").lower()) from None
        if len(data) > MOST_BYTES:
            raise self.error(too_large)
        if not data.strip():
            raise self.error("the file is empty")
        return data

    @cached_property
    def text(self) -> str:
        """The file's text with `\\n` for line ends. A guessed encoding is noted."""
        encoding = _marked_encoding(self.data)
        if encoding is None:
            encoding = self.guessed_encoding = _guess_code_page(self.data)
            self.note(f"not UTF-8, so read as {encoding}; if names look wrong, save it as UTF-8")
        try:
            text = self.data.decode(encoding)
        except UnicodeDecodeError as error:
            line = self.data.count(b"\n", 0, error.start) + 1
            raise self.error(f"a byte that is not valid {encoding}", f"line {line}") from None
        except (LookupError, ValueError):
            raise self.error(f"unknown encoding {encoding!r}") from None
        if "\0" in text:
            line = text.count("\n", 0, text.index("\0")) + 1
            raise self.error("a zero byte, so this is not a text file", f"line {line}")
        # Some Windows tools repeat the byte-order mark or end a file with Ctrl-Z.
        return re.sub("\r\r?\n?", "\n", text.lstrip("\ufeff").rstrip("\x1a"))

    @property
    def named_columns(self) -> list[str]:
        """The columns or attributes of links that the user named, but for their cost."""
        named = (self.link_price, self.existing, self.risks, self.capacity, self.metric)
        return [name for name in named if name]

    def json(self) -> Any:
        """The file as a JSON value. Refuses repeated keys and nesting deeper than 100."""

        def unique(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
            if len(members := dict(pairs)) < len(pairs):
                key = Counter(key for key, _ in pairs).most_common(1)[0][0]
                raise self.error(f"the key {quote(key)} stands twice in {quote(members)}")
            return members

        outside_strings = re.sub(r'"[^"\\]*+(?:\\.[^"\\]*+)*+"?', "", self.text)
        marks = np.frombuffer(outside_strings.encode(), np.uint8)
        brackets = marks[np.isin(marks, list(b"[]{}"))]
        depths = np.cumsum(np.where(np.isin(brackets, list(b"[{")), 1, -1), dtype=np.int32)
        if depths.max(initial=0) > MOST_NESTING:
            raise self.error(f"nested deeper than the limit of {MOST_NESTING}")
        try:
            return json.loads(self.text, object_pairs_hook=unique)
        except json.JSONDecodeError as error:
            place = f"line {error.lineno}, column {error.colno}"
            raise self.error(f"not valid JSON: {error.msg}", place) from None
        except InputError:
            raise
        except ValueError:
            raise self.error("a number has too many digits") from None

    def error(self, cause: str, place: str = "") -> InputError:
        """An error that names the file, the place and the cause. The caller raises it."""
        subject = ", ".join(filter(None, (self.name, place)))
        return InputError(f"{subject}: {cause}" if subject else cause)

    @contextmanager
    def optional(self, what: str, needed: bool = False) -> Iterator[None]:
        """Unless the part that is read inside is `needed`, a fault in it is only noted.

        `what` names that part in the plural, such as "the lengths".
        """
        try:
            yield
        except InputError as error:
            if needed:
                raise
            self.note(f"{what} are left out ({str(error).removeprefix(self.name).lstrip(':, ')})")

    def unused(self, kind: str, names: Iterable[object]) -> None:
        """Hand over parts of the file that were not used, for the core to report in one note.

        `kind` is a noun in the singular, such as "column" or "sheet".
        """
        for name in names:
            self.leftovers.setdefault(kind, {})[str(name)] = None

    def column(self, name: str) -> str | None:
        """What `--column` says of a header, or of a cell as `HEADER:CELL`. That is noted."""
        for given, meaning in self.columns.items():
            if fold(given) == fold(name):
                self.columns_met.add(given)
                how = "ignored" if meaning == "ignore" else f"read as {quote(meaning)}"
                self.note(f"{quote(name)} is {how}, as --column says")
                return meaning
        return None

    def in_currency(self, currency: str, place: str = "") -> None:
        """Record the currency of some prices. Refuses a second one, as no rate is known."""
        known = self.currency
        if not same_currency(known, currency):
            cause = f"prices are in both {known} and {currency}: convert them to one currency"
            raise self.error(cause, place)
        self.currency = max(known, currency, key=len)

    def note(self, text: str) -> None:
        """Record an assumption. It is printed, and saved in the result."""
        if (line := f"{Path(self.name).name}: {text}" if self.name else text) not in self.notes:
            self.notes.append(line)


def _marked_encoding(data: bytes) -> str | None:
    """The encoding that the bytes themselves settle."""
    if (by_mark := json.detect_encoding(data)) in ("utf-8-sig", "utf-16", "utf-32"):
        return by_mark
    head = data[:4096]
    for offset, encoding in enumerate(("utf-16-be", "utf-16-le")):
        if head[offset::2].count(0) > len(head) / 4 > head[1 - offset :: 2].count(0):
            return encoding
    try:
        data.decode()
    except UnicodeDecodeError:
        declared = _DECLARED.match(data)
        if declared and not declared[1].lower().startswith(b"utf"):
            return declared[1].decode()
        # Mostly UTF-8 means a damaged file, which no code page would read rightly.
        foreign = re.sub("[\0-\x7f]+", "", data[: 2**20].decode(errors="replace"))
        if 2 * foreign.count("\ufffd") >= len(foreign) > 0:
            return None
    return "utf-8"


def _guess_code_page(data: bytes) -> str:
    sample = b"\n".join(line for line in data[: 2**20].splitlines() if not line.isascii())
    # Statistics are poor on a few place names, so the usual Latin code pages are tried first.
    for encoding in _CODE_PAGES[:5]:
        if _reads_as_latin(sample.decode(encoding, "replace")):
            return encoding
    from charset_normalizer import from_bytes

    best = from_bytes(sample, cp_isolation=list(_CODE_PAGES)).best()
    return best.encoding if best else "latin-1"


def _reads_as_latin(text: str) -> bool:
    """Whether the accented characters stand where letters of words would."""
    for run in re.finditer(r"[^\x00-\x7f]+", text):
        before, after = text[run.start() - 1 : run.start()], text[run.end() : run.end() + 1]
        if set(run[0]) <= set("\xa0–—’"):
            continue
        if set(run[0]) <= set("€£°§«»“”„×²") and not (before.isalpha() or after.isalpha()):
            continue
        word = before * before.isalpha() + run[0] + after * after.isalpha()
        cased = word.isupper() or word[1:].islower() or len(word) == 1
        if len(run[0]) > 2 + (word != run[0]) or not word.isalpha() or not cased:
            return False
    return not _UNLIKELY.search(text)
