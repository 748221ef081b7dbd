"""Archives, and exports with all that MediaWiki states about a revision."""

import hashlib
import io
import tarfile
import zipfile
import zlib
from xml.sax.saxutils import escape

import inflate64
import numpy as np
import py7zr

from harris.exports.reader import read_export
from tests.support.histories import saved


def records(folder, content):
    return [(one.page.title, one.revision, one.text) for one in read_export(saved(folder, content))]


def seven_zip(filters=None, password=None, **members):
    packed = io.BytesIO()
    with py7zr.SevenZipFile(packed, "w", filters=filters, password=password) as archive:
        for name, content in members.items():
            archive.writestr(content, name)
    return packed.getvalue()


def zipped(**members):
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return packed.getvalue()


def zipped_by_windows(content):
    """With Deflate64, which zipfile cannot write: the packed bytes are stored, and then described anew."""
    packer = inflate64.Deflater()
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w") as archive:
        archive.writestr("export", packer.deflate(content) + packer.flush())
        [member] = archive.infolist()
        member.compress_type, member.file_size, member.CRC = 9, len(content), zlib.crc32(content)
    return packed.getvalue()


def tarred(**members):
    packed = io.BytesIO()
    with tarfile.open(fileobj=packed, mode="w") as archive:
        for name, content in members.items():
            entry = tarfile.TarInfo(name)
            entry.size = len(content)
            archive.addfile(entry, io.BytesIO(content))
    return packed.getvalue()


def base36(text):
    """A text's SHA-1, as MediaWiki writes it."""
    return np.base_repr(int(hashlib.sha1(text.encode()).hexdigest(), 16), 36).lower().zfill(31)


def wikimedia_revision(
    rev_id, text, *, parent=None, origin=None, model="wikitext", comment="", element=None, slots="", sha1=None
):
    """A revision as the exporter of Wikimedia's content history writes it. `element` replaces its <text>."""
    if element is None:
        start = f'<text bytes="{len(text.encode())}" sha1="{base36(text)}" xml:space="preserve">'
        element = f"{start}{escape(text)}</text>" if text else '<text bytes="0" />'
    return (
        f"<revision><id>{rev_id}</id><parentid>{parent or rev_id - 1 or -1}</parentid>"
        f"<timestamp>2026-03-{rev_id:02}T10:00:00Z</timestamp>"
        f"<contributor><username>Ann</username><id>7</id></contributor><comment>{comment}</comment>"
        f"<origin>{origin or rev_id}</origin><model>{model}</model><format>text/x-wiki</format>\n"
        f"{element}{slots}<sha1>{base36(text) if sha1 is None else sha1}</sha1></revision>\n"
    )


def stated_revision(rev_id, text, *, parent=None, checksum=True, written=None):
    lines = [
        f"<revision>\n  <id>{rev_id}</id>",
        *[f"<parentid>{parent}</parentid>"] * bool(parent),
        f"<timestamp>{2001 + rev_id // 300}-{rev_id // 25 % 12 + 1:02}-{rev_id % 25 + 1:02}T00:00:00Z</timestamp>",
        f"<contributor><username>Editor {rev_id}</username><id>7</id></contributor>",
        f"<comment>Edit {rev_id}</comment>",
        f'<text bytes="{len(text.encode())}" xml:space="preserve">{written or escape(text)}</text>',
        *[f"<sha1>{base36(text)}</sha1>"] * checksum,
    ]
    return "\n  ".join(lines) + "\n</revision>\n"
