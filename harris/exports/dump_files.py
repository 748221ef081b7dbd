"""Finding and opening the dump files that a path, a folder or a URL names."""

import os
import re
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from pathlib import Path
from typing import Any, BinaryIO, NamedTuple, cast

from harris.errors import HarrisError
from harris.exports.errors import ExportError, HttpError
from harris.exports.http.client import DumpClient, without_secrets
from harris.exports.http.files import HttpFile, matching_urls
from harris.exports.manifest import MANIFEST, EditionFile, parse_file_name, parse_manifest

# File systems use these names for what changes with a file's contents: HTTP, S3, Google's, Azure's, SFTP and FTP.
_VERSION_KEYS = ("ETag", "Last-Modified", "LastModified", "etag", "last_modified", "mtime", "modify")


class DumpFile(NamedTuple):
    """One file of a dump, on disk or at a URL. It can be sent to a worker and opened there."""

    location: str  # a URL, or an absolute path: workers may have another working folder
    name: str  # for messages
    client: DumpClient  # for HTTP
    size: int = 0  # 0 where it is unknown, as for a pipe
    version: str = ""  # differs once the file has changed
    is_from_folder: bool = False  # found in a folder, so it need not be an export
    listed_files: tuple[EditionFile, ...] = ()  # those of its edition, if a SHA256SUMS beside it lists them

    @property
    def related_files(self) -> list[EditionFile]:
        """The files in the dump's SHA256SUMS that hold any of the same pages as this file, itself included."""
        own = parse_file_name(self.name)
        return [one for one in self.listed_files if own and one.shares_pages_with(own)]

    @contextmanager
    def opened(self) -> Iterator[BinaryIO]:
        """A context manager that opens the file for reading bytes. A failure is an ExportError that names the file."""
        with _as_export_errors(self.name):
            if _is_http(self.location):
                file = cast(BinaryIO, HttpFile(self.client, self.location, self.size))
            elif _is_url(self.location):
                system, path = _file_system(self.location, self.client)
                file = system.open(path, "rb")
            else:
                file = Path(self.location).open("rb")  # noqa: SIM115
        with file:
            yield file


def find_dump_files(place: str | os.PathLike[str], client: DumpClient | None = None) -> list[DumpFile]:
    """List the files at a path or URL: the file itself, or all in a folder and below it.

    Hidden files and WikiTeam's uploads are skipped. A URL may hold `*`.
    """
    name, client = os.fspath(place), client or DumpClient()
    find = _http_files if _is_http(name) else _fsspec_files if _is_url(name) else _local_files
    with _as_export_errors(name):
        found = _with_listed_files(find(name, client), client)
    if not found:
        raise ExportError(f"{name} holds no file. Check the path.")
    return found


def is_upload(relative: str) -> bool:
    """Whether a path is in WikiTeam's folder of editors' uploads, which may hold anything."""
    return not {"images", "images_mismatch"}.isdisjoint(relative.split("/")[:-1])


def _local_files(name: str, client: DumpClient) -> list[DumpFile]:
    def described(file: Path) -> DumpFile:
        about = file.stat()
        return DumpFile(str(file.absolute()), str(file), client, about.st_size, str(about.st_mtime_ns), file != path)

    if not (path := Path(name)).is_dir():
        return [described(path)]
    files = (file for file in sorted(path.rglob("*")) if file.is_file())
    return [described(file) for file in files if not _is_skipped(file.relative_to(path).as_posix())]


def _http_files(url: str, client: DumpClient) -> list[DumpFile]:
    pattern = url.partition("?")[0]
    is_folder = pattern == url and url.endswith("/")
    if is_folder or "*" in pattern:
        start = len(pattern.partition("*")[0])
        urls = [one for one in matching_urls(client, pattern + "**" * is_folder) if not _is_skipped(one[start:])]
    else:
        urls = [url]
    return [DumpFile(one, without_secrets(one), client, *client.describe(one), one != url) for one in urls]


def _fsspec_files(url: str, client: DumpClient) -> list[DumpFile]:
    system, path = _file_system(url, client)

    def described(file: str, about: dict[str, Any], *, is_from_folder: bool) -> DumpFile:
        # A chained URL (zip://inner::s3://outer) keeps what follows its first link.
        location = system.unstrip_protocol(file) + "".join(url.partition("::")[1:]) if is_from_folder else url
        version = " ".join(str(about[key]) for key in _VERSION_KEYS if key in about)
        return DumpFile(location, without_secrets(location), client, about.get("size") or 0, version, is_from_folder)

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


def _with_listed_files(dumps: list[DumpFile], client: DumpClient) -> list[DumpFile]:
    """Give each file of the content history the list in the SHA256SUMS beside it, where there is one."""

    @cache
    def listed_in(location: str) -> tuple[EditionFile, ...]:
        try:
            with DumpFile(location, MANIFEST, client).opened() as file:
                return tuple(filter(None, map(parse_file_name, parse_manifest(file.read()))))
        except ExportError as error:
            if isinstance(error, HttpError) and error.status is None:
                raise
            return ()

    def with_list(dump: DumpFile) -> DumpFile:
        if not (own := parse_file_name(dump.name)):
            return dump
        dump = dump._replace(listed_files=listed_in(dump.location.rpartition(own.name)[0] + MANIFEST))
        # The list decides whether the file's pages are complete, so results are out of date once it changes.
        return dump._replace(version=" ".join([dump.version, *(one.name for one in dump.related_files)]))

    return list(map(with_list, dumps))


def _is_skipped(relative: str) -> bool:
    return is_upload(relative) or any(part.startswith(".") for part in relative.split("/"))


def _is_url(name: str) -> bool:
    return "://" in name


def _is_http(name: str) -> bool:
    return name.lower().startswith(("http://", "https://"))


def _file_system(url: str, client: DumpClient) -> tuple[Any, str]:
    import fsspec

    # A chained URL, such as simplecache::https://…, makes its requests through fsspec.
    inner = re.search(r"::((https?)://.*)", url)
    options = {inner[2]: {"client_kwargs": {"headers": {"User-Agent": client.user_agent(inner[1])}}}} if inner else {}
    return fsspec.url_to_fs(url, **options)


@contextmanager
def _as_export_errors(name: str) -> Iterator[None]:
    try:
        yield
    except ExportError:
        raise
    except HarrisError as error:
        raise ExportError(f"cannot read {name}: {error}") from None
    except ImportError as error:
        raise ExportError(f"cannot read {name}: {str(error).rstrip('.')}. Install that, or download it.") from None
    except Exception as error:  # each remote file system has errors of its own
        cause = "No such file or directory" if isinstance(error, FileNotFoundError) else str(error)
        if status := getattr(error.__cause__ or error, "status", None):  # fsspec calls any HTTP error "not found".
            cause = f"HTTP {status}"
        raise ExportError(f"cannot read {name}: {getattr(error, 'strerror', None) or cause}. Check the path.") from None
