"""Archives that expand to over 2 GB, and a sound dump beside the release. Needs the 7z and zstd commands."""

import lzma
import shutil
import subprocess
import tempfile
from pathlib import Path

from common import DATA, ROOT, arguments, export_of, printed_by, release_in

_READ = """
import json, sys, time
from pathlib import Path
try:
    from harris.exports.reader import read_export
except ImportError:  # the release
    from harris.wiki.export import read_export
started = time.process_time()
sizes = [one.revision.size or 0 for one in read_export(Path(sys.argv[1])) if not callable(one.source) or one.source()]
peak = int(Path("/proc/self/status").read_text().split("VmHWM:")[1].split()[0])
print(json.dumps([len(sizes), sum(sizes) / 1e9, time.process_time() - started, peak * 1024 / 1e6]))
"""
PACKERS = {
    "large.7z": ["7z", "a", "-bso0", "-bsp0", "-mx1", "-md=64m", "-si"],
    "large.zst": ["zstd", "-q", "-1", "--long=31", "-o"],
}


def large(work: Path) -> None:
    """Microsoft four times over. In the long window, the later copies reach back over half a GB."""
    for name, command in PACKERS.items():
        with subprocess.Popen([*command, work / name], stdin=subprocess.PIPE) as packer:
            for _ in range(4):
                with lzma.open(export_of("Microsoft")) as xml:
                    shutil.copyfileobj(xml, packer.stdin)
        print(
            name
            + ": {:,} revisions, {:.2f} GB of text, {:.0f} CPU seconds, {:.0f} MB".format(
                *printed_by(_READ, work / name)
            )
        )


def sound(work: Path) -> None:
    release, dumps = release_in(work), [export_of("Microsoft"), DATA / "dumps" / "chwiki-pages-meta-history.xml.xz"]
    # The hardest case for a reader that decodes only what has changed: no revision follows another.
    xml = lzma.decompress(dumps[1].read_bytes()).decode()
    pages = [page[: page.index("<revision>")] + page[page.rindex("<revision>") :] for page in xml.split("<page>")[1:]]
    dumps.append(work / "current.xml")
    dumps[-1].write_text("<page>".join([xml[: xml.index("<page>")], *pages]) * 5)
    for dump in dumps:
        theirs, ours = (printed_by(_READ, dump, source=source)[2] for source in (release, ROOT))
        print(f"{dump.name}: {ours:.1f} CPU seconds, {ours / theirs:.2f} of the release's")


if __name__ == "__main__":
    arguments(__doc__)
    with tempfile.TemporaryDirectory() as folder:
        sound(Path(folder))
        large(Path(folder))
