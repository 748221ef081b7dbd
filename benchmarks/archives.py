"""Reading dumps: sound ones beside lxml and mwxml, and archives of over 2 GB. Needs the 7z and zstd commands."""

import lzma
import shutil
import subprocess
import tempfile
from pathlib import Path

from common import DATA, arguments, export_of, printed_by

_MEASURE = """
import json, sys, time
from pathlib import Path
{imports}
path, started = sys.argv[1], time.process_time()
sizes = [{sizes}]
peak = int(Path("/proc/self/status").read_text().split("VmHWM:")[1].split()[0])
print(json.dumps([len(sizes), sum(sizes) / 1e9, time.process_time() - started, peak * 1024 / 1e6]))
"""
READERS = {
    "Harris": _MEASURE.format(
        imports="from harris.exports.reader import read_export",
        sizes="one.revision.size or 0 for one in read_export(path)",
    ),
    "lxml": _MEASURE.format(
        imports="from lxml.etree import iterparse",
        sizes="(len(one.findtext('{*}text')), one.clear())[0] for _, one in iterparse(path, tag='{*}revision')",
    ),
    "mwxml": _MEASURE.format(
        imports="from mwxml import Dump",
        sizes="len(one.text or '') for page in Dump.from_file(open(path, 'rb')) for one in page",
    ),
}
PACKERS = {
    "large.7z": ["7z", "a", "-bso0", "-bsp0", "-mx1", "-md=64m", "-si"],
    "large.zst": ["zstd", "-q", "-1", "--long=31", "-o"],
}


def measure_large_archives(work: Path) -> None:
    """Print the time and memory that it takes to read Microsoft four times over, in each kind of archive.

    In Zstandard's long window, the later copies reach back over half a GB.
    """
    for name, command in PACKERS.items():
        with subprocess.Popen([*command, work / name], stdin=subprocess.PIPE) as packer:
            for _ in range(4):
                with lzma.open(export_of("Microsoft")) as xml:
                    shutil.copyfileobj(xml, packer.stdin)
        count, gigabytes, seconds, megabytes = printed_by(READERS["Harris"], work / name)
        print(f"{name}: {count:,} revisions, {gigabytes:.2f} GB of text, {seconds:.0f} CPU seconds, {megabytes:.0f} MB")


def measure_sound_dumps(work: Path) -> None:
    """Print each reader's CPU time on unpacked dumps. Only Harris also hashes each text and splits it into lines."""
    for packed in [export_of("Microsoft"), DATA / "whole-wikis" / "pap.xml.xz"]:
        with lzma.open(packed) as source, (work / "dump.xml").open("wb") as target:
            shutil.copyfileobj(source, target)
        seconds = {name: printed_by(program, work / "dump.xml")[2] for name, program in READERS.items()}
        print(f"{packed.name}, in CPU seconds: " + ", ".join(f"{name} {its:.1f}" for name, its in seconds.items()))


if __name__ == "__main__":
    arguments(__doc__)
    with tempfile.TemporaryDirectory() as folder:
        measure_sound_dumps(Path(folder))
        measure_large_archives(Path(folder))
