"""From a file's bytes to text, however it was saved."""

import codecs
import re
import unicodedata
import warnings
from collections.abc import Iterable
from pathlib import Path

from thermosweep_core.errors import InputError

_MARKS = (  # UTF-32 first: its little-endian mark begins with that of UTF-16
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_CODE_PAGES = ["cp1252", "cp932", "gbk", "cp949", "cp950", "cp1251", "cp1250", "cp1253"]
_SIGNS = r"°[CF]\b|℃|cm³"
_SAMPLE = 2**16
_SPACES = "[\u00a0\u2000-\u200a\u202f\u205f\u3000]"
_INVISIBLE = "[\u200b\u2060\ufeff]"
# What would be out of place in Western text, and in Japanese text.
_NOT_WESTERN = "[¡¢¤¦¨¬¯¸ƒ†‡ˆ‹›˜‚]|[^\x00-\x7f]{4}"
_NOT_JAPANESE = "[\x80\ue000-\uf8ff]|(?<![\uff61-\uff9f])[\uff61-\uff9f]"
_FENCED = re.compile(r"\s*```[^\n]*\n(.*\n)```", re.DOTALL)


def warn(source: str, problem: str) -> None:
    warnings.warn(f"{source}: {problem}" if source else problem, stacklevel=3)


def read_bytes(path: Path, most: int = -1) -> bytes:
    try:
        with path.open("rb") as file:
            return file.read(most)
    except (OSError, ValueError) as error:
        reason = getattr(error, "strerror", None) or error
        raise InputError(f"cannot be read: {reason}; check the path") from None


def refuse_to_replace(out: Path, sources: Iterable[Path]) -> None:
    if out.exists() and any(source.exists() and out.samefile(source) for source in sources):
        raise InputError("would replace the measurements that are read; choose another", "--out")


def decode(data: bytes, source: str = "") -> str:
    """Text with plain spaces and line ends, free of byte-order marks and of a code fence."""
    text = _decoded(data, source).replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    text = (
        tidied(text).replace("\x00", "").removesuffix("\x1a")
    )  # padding, and the end-of-file mark of DOS
    if re.search("[\x01-\x08\x0e-\x1a]", text[:_SAMPLE]):
        raise InputError("is not text; save it as CSV, xlsx or AIF, or a study as YAML")
    fenced = _FENCED.fullmatch(text.rstrip()) if "```" in text[:100] else None
    return "\n" + fenced[1] if fenced else text


def tidied(text: str) -> str:
    if text.isascii():
        return text
    return re.sub(_INVISIBLE, "", re.sub(_SPACES, " ", unicodedata.normalize("NFC", text)))


def _decoded(data: bytes, source: str) -> str:
    if wide := _wide_encoding(data):
        try:
            return data.decode(wide)
        except UnicodeDecodeError:
            raise InputError(f"is damaged {wide.upper()}; save it again, as UTF-8") from None
    text = data.decode("utf-8", "surrogateescape")
    if text.isascii() or not (strays := len(re.findall("[\udc80-\udcff]", text))):
        return text
    if len(re.findall("[\x80-\u024f\u2000-\u33ff\ufeff]", text)) >= strays:
        # UTF-8 with a few letters from an editor that wrote Windows bytes
        return re.sub("[\udc80-\udcff]", _as_western, text)
    return _from_code_page(data, source)


def _wide_encoding(data: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    head = data[:200]
    even, odd = head[::2].count(0), head[1::2].count(0)
    if abs(even - odd) > len(head) / 4:
        return "utf-16-le" if odd > even else "utf-16-be"
    return None


def _as_western(stray: re.Match[str]) -> str:
    return stray[0].encode("utf-8", "surrogateescape").decode("cp1252", "replace")


def _from_code_page(data: bytes, source: str) -> str:
    """Digits are the same in every code page, so a wrong guess can spoil only a name or a sign."""
    for encoding, out_of_place in (("cp1252", _NOT_WESTERN), ("cp932", _NOT_JAPANESE)):
        try:
            if not re.search(out_of_place, text := data.decode(encoding)):
                return text
        except UnicodeDecodeError:
            continue
    from charset_normalizer import from_bytes

    telling = b"\n".join(line for line in data.splitlines() if not line.isascii())[:_SAMPLE]
    with_units = [
        page for page in _CODE_PAGES if re.search(_SIGNS, telling.decode(page, "replace"))
    ]
    pages = with_units or _CODE_PAGES
    if re.search(rb"[\x80-\xff]{4}", telling):  # no Latin script has whole words of such letters
        pages = [page for page in pages if page not in ("cp1252", "cp1250")] or pages
    best = from_bytes(telling, cp_isolation=pages, threshold=1.0).best()
    encoding = best.encoding if best else pages[0]
    warn(source, f"is not UTF-8 and was read as {encoding}; if a name looks wrong, save as UTF-8")
    return data.decode(encoding, "replace")
