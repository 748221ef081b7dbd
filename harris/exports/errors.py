"""The limits on what is read, and the errors of reading."""

from harris.errors import HarrisError

# Wikipedia's largest text, 2 MiB, is 12 MiB of XML if every sign is escaped.
LARGEST_ELEMENT_BYTES = 32 * 2**20
DEEPEST_NESTING = 2048
LARGEST_WINDOW_BYTES = 2**31  # zstd --long=31, as WikiTeam packs
# A long history packs to about a 500th of its size. Only what is both huge and far denser is refused.
MOST_EXPANSION, EXPANSION_CHECKED_FROM_BYTES = 5000, 4 * 2**30
# Why a 7z or a zip is refused.
LOCKED, UNKNOWN_METHOD = "is locked with a password", "is packed by a method that Harris does not know"


class ExportError(HarrisError):
    """An export that cannot be read, or not all of it."""


class FileRefused(ExportError):
    """A file that is past a limit, or is no export. The message follows the file's name."""


class BrokenArchive(ExportError):
    """Packed data that ends early or makes no sense. The message is the cause alone."""


def require_window(size: int) -> None:
    if size > LARGEST_WINDOW_BYTES:
        raise window_refusal()


def unpacking_refusal(cause: str) -> FileRefused:
    return FileRefused(f"{cause}. Unpack it yourself, and give the XML.")


def window_refusal() -> FileRefused:
    return unpacking_refusal(f"needs a window over the limit of {LARGEST_WINDOW_BYTES >> 30} GiB to unpack")


def is_too_dense(packed: int, unpacked: int) -> bool:
    return unpacked > MOST_EXPANSION * packed


def require_expansion(packed: int, unpacked: int) -> None:
    if unpacked > EXPANSION_CHECKED_FROM_BYTES and is_too_dense(packed, unpacked):
        raise FileRefused(
            f"expands more than {MOST_EXPANSION:,}-fold and past {EXPANSION_CHECKED_FROM_BYTES >> 30} GiB, which is "
            "over the limit. If you trust it, unpack it yourself, and give the XML."
        )
