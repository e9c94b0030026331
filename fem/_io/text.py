"""Text files as people save them."""

import codecs
from pathlib import Path

from fem._errors import InputError


def read_text(path: Path) -> str:
    """The text with plain line ends, whatever its byte-order mark or code page."""
    try:
        if path.exists() and not path.is_file():
            raise InputError(f"cannot read {path}: it is not a file")
        data = path.read_bytes()
    except (OSError, ValueError) as error:
        raise InputError(f"cannot read {path}: {getattr(error, 'strerror', error)}") from None
    wide = data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    try:
        text = data.decode("utf-16" if wide else "utf-8-sig")
    except UnicodeDecodeError:
        # Only comments and names can hold such letters, so a wrong guess changes no number.
        text = data.decode("latin-1")
    return text.replace("\r\n", "\n").replace("\r", "\n").removesuffix("\x1a")
