"""The files that a path, a folder or an fsspec URL stands for."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, BinaryIO, NamedTuple

from harris.exports.errors import ExportError


class DumpFile(NamedTuple):
    location: str  # a URL, or an absolute path: workers may have another working folder
    name: str  # for messages
    size: int = 0  # 0 where it is unknown, as for a pipe
    version: str = ""  # differs once the file has changed
    is_from_folder: bool = False  # found in a folder, so it need not be an export

    @contextmanager
    def opened(self) -> Iterator[BinaryIO]:
        with _explained(self.name):
            if _is_url(self.location):
                system, path = _file_system(self.location)
                file = system.open(path, "rb")
            else:
                file = Path(self.location).open("rb")  # noqa: SIM115
        with file:
            yield file


def find_dump_files(place: str | os.PathLike[str]) -> list[DumpFile]:
    """A file, or those in a folder and below it, hidden ones and uploads aside. A URL may hold `*`."""
    name = os.fspath(place)
    with _explained(name):
        found = _remote(name) if _is_url(name) else _local(Path(name))
    if not found:
        raise ExportError(f"{name} holds no file. Check the path.")
    return found


def _local(path: Path) -> list[DumpFile]:
    def described(file: Path) -> DumpFile:
        about = file.stat()
        return DumpFile(
            str(file.absolute()), str(file), about.st_size, str(about.st_mtime_ns), is_from_folder=file != path
        )

    if not path.is_dir():
        return [described(path)]
    files = (file for file in sorted(path.rglob("*")) if file.is_file())
    return [described(file) for file in files if not _is_aside(file.relative_to(path).as_posix())]


def _remote(url: str) -> list[DumpFile]:
    system, path = _file_system(url)

    def described(file: str, about: dict[str, Any], *, is_from_folder: bool) -> DumpFile:
        # A chained URL (zip://inner::s3://outer) keeps what follows its first link.
        location = system.unstrip_protocol(file) + "".join(url.partition("::")[1:]) if is_from_folder else url
        version = next((about[key] for key in ("ETag", "etag", "mtime", "LastModified") if key in about), "")
        return DumpFile(location, location.partition("?")[0], about.get("size") or 0, str(version), is_from_folder)

    if "*" in path:
        listed = system.glob(path, detail=True)
    elif (about := system.info(path))["type"] == "directory":
        listed = system.find(path, detail=True)
    else:
        return [described(path, about, is_from_folder=False)]
    return [
        described(file, about, is_from_folder=True)
        for file, about in sorted(listed.items())
        if about["type"] == "file" and not _is_aside(file.removeprefix(path.partition("*")[0]))
    ]


def is_upload(relative: str) -> bool:
    """In WikiTeam's folder of what editors uploaded, which may be anything."""
    return not {"images", "images_mismatch"}.isdisjoint(relative.split("/")[:-1])


def _is_aside(relative: str) -> bool:
    return is_upload(relative) or any(part.startswith(".") for part in relative.split("/"))


def _is_url(name: str) -> bool:
    return "://" in name


def _file_system(url: str) -> tuple[Any, str]:
    import fsspec

    return fsspec.url_to_fs(url)


@contextmanager
def _explained(name: str) -> Iterator[None]:
    try:
        yield
    except ImportError as error:
        raise ExportError(f"cannot read {name}: {str(error).rstrip('.')}. Install that, or download it.") from None
    except Exception as error:  # each remote file system has errors of its own
        cause = "No such file or directory" if isinstance(error, FileNotFoundError) else str(error)
        raise ExportError(f"cannot read {name}: {getattr(error, 'strerror', None) or cause}. Check the path.") from None
