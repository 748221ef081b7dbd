"""The limits on what is read, and the errors of reading."""

from harris.errors import HarrisError

# Wikipedia's largest text, 2 MiB, is 12 MiB of XML if every sign is escaped.
LARGEST_ELEMENT_BYTES = 32 * 2**20
DEEPEST_NESTING = 2048
LARGEST_WINDOW_BYTES = 2**31  # zstd --long=31, as WikiTeam packs
# A long history packs to about a 500th of its size. Only what is both huge and far denser is refused.
MOST_EXPANSION, EXPANSION_CHECKED_FROM_BYTES = 5000, 4 * 2**30
# These are the reasons for which a 7z or a zip archive is refused.
LOCKED, UNKNOWN_METHOD = "is locked with a password", "is packed by a method that Harris does not know"


class ExportError(HarrisError):
    """An export cannot be read, or only part of it can."""


class FileRefused(ExportError):
    """A file is over a limit, or is not an export. The message is written to follow the file's name."""


class CorruptArchive(ExportError):
    """Compressed data ends early or cannot be decoded. The message gives only the cause."""


class HttpError(ExportError):
    """A request for a dump failed for good. `status` is None if the host could not be reached, or stayed busy."""

    def __init__(self, message: str, status: int | None = None) -> None:
        super().__init__(message)
        self.status = status


def unpacking_refusal(cause: str) -> FileRefused:
    """Make the error for a file that Harris will not unpack, with the advice to do it by hand."""
    return FileRefused(f"{cause}. Unpack it yourself, and give the XML.")


def window_refusal() -> FileRefused:
    """Make the error for a file whose decompression window is over the limit."""
    return unpacking_refusal(f"needs a window over the limit of {LARGEST_WINDOW_BYTES >> 30} GiB to unpack")


def is_too_dense(packed: int, unpacked: int) -> bool:
    """Whether `packed` bytes decompress to `unpacked` at a higher ratio than any real page history has."""
    return unpacked > MOST_EXPANSION * packed


def check_expansion(packed: int, unpacked: int) -> None:
    """Raise for a decompression bomb: a file that is huge when unpacked, and compressed implausibly well."""
    if unpacked > EXPANSION_CHECKED_FROM_BYTES and is_too_dense(packed, unpacked):
        raise FileRefused(
            f"expands more than {MOST_EXPANSION:,}-fold and past {EXPANSION_CHECKED_FROM_BYTES >> 30} GiB, which is "
            "over the limit. If you trust it, unpack it yourself, and give the XML."
        )
