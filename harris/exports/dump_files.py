"""Finding and opening the dump files that a path, a folder or an fsspec URL names."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, BinaryIO, NamedTuple

from harris.exports.errors import ExportError

# File systems use these names for what changes with a file's contents: HTTP, S3, Google's, Azure's, SFTP and FTP.
_VERSION_KEYS = ("ETag", "Last-Modified", "LastModified", "etag", "last_modified", "mtime", "modify")


class DumpFile(NamedTuple):
    """One file of a dump, on disk or at a URL. It can be sent to a worker and opened there."""

    location: str  # a URL, or an absolute path: workers may have another working folder
    name: str  # for messages
    size: int = 0  # 0 where it is unknown, as for a pipe
    version: str = ""  # differs once the file has changed
    is_from_folder: bool = False  # found in a folder, so it need not be an export

    @contextmanager
    def opened(self) -> Iterator[BinaryIO]:
        """Open the file for reading bytes. A failure is an ExportError that names it."""
        with _as_export_errors(self.name):
            if _is_url(self.location):
                system, path = _file_system(self.location)
                file = system.open(path, "rb")
            else:
                file = Path(self.location).open("rb")  # noqa: SIM115
        with file:
            yield file


def find_dump_files(place: str | os.PathLike[str]) -> list[DumpFile]:
    """List the files at a path or URL: the file itself, or all in a folder and below it.

    Hidden files and WikiTeam's uploads are skipped. A URL may hold `*`.
    """
    name = os.fspath(place)
    with _as_export_errors(name):
        found = _remote_files(name) if _is_url(name) else _local_files(Path(name))
    if not found:
        raise ExportError(f"{name} holds no file. Check the path.")
    return found


def _local_files(path: Path) -> list[DumpFile]:
    def described(file: Path) -> DumpFile:
        about = file.stat()
        return DumpFile(
            str(file.absolute()), str(file), about.st_size, str(about.st_mtime_ns), is_from_folder=file != path
        )

    if not path.is_dir():
        return [described(path)]
    files = (file for file in sorted(path.rglob("*")) if file.is_file())
    return [described(file) for file in files if not _is_skipped(file.relative_to(path).as_posix())]


def _remote_files(url: str) -> list[DumpFile]:
    system, path = _file_system(url)

    def described(file: str, about: dict[str, Any], *, is_from_folder: bool) -> DumpFile:
        # A chained URL (zip://inner::s3://outer) keeps what follows its first link.
        location = system.unstrip_protocol(file) + "".join(url.partition("::")[1:]) if is_from_folder else url
        version = " ".join(str(about[key]) for key in _VERSION_KEYS if key in about)
        return DumpFile(location, location.partition("?")[0], about.get("size") or 0, version, is_from_folder)

    if "*" in path:
        listed = system.glob(path, detail=True)
    elif (about := system.info(path))["type"] == "directory":
        listed = system.find(path, detail=True)
    else:
        return [described(path, about, is_from_folder=False)]
    return [
        described(file, about, is_from_folder=True)
        for file, about in sorted(listed.items())
        if about["type"] == "file" and not _is_skipped(file.removeprefix(path.partition("*")[0]))
    ]


def is_upload(relative: str) -> bool:
    """Whether a path is in WikiTeam's folder of editors' uploads, which may hold anything."""
    return not {"images", "images_mismatch"}.isdisjoint(relative.split("/")[:-1])


def _is_skipped(relative: str) -> bool:
    return is_upload(relative) or any(part.startswith(".") for part in relative.split("/"))


def _is_url(name: str) -> bool:
    return "://" in name


def _file_system(url: str) -> tuple[Any, str]:
    import fsspec

    return fsspec.url_to_fs(url)


@contextmanager
def _as_export_errors(name: str) -> Iterator[None]:
    try:
        yield
    except ImportError as error:
        raise ExportError(f"cannot read {name}: {str(error).rstrip('.')}. Install that, or download it.") from None
    except Exception as error:  # each remote file system has errors of its own
        cause = "No such file or directory" if isinstance(error, FileNotFoundError) else str(error)
        raise ExportError(f"cannot read {name}: {getattr(error, 'strerror', None) or cause}. Check the path.") from None
