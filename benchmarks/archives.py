"""Reading dumps. Name the parts to run; `large` and `scans` need the 7z command, and `large` zstd too.

sound  Unpacked dumps, beside lxml and mwxml
large  Archives of over 2 GB
scans  A scan of a wiki as 7z, beside one of it as bzip2
"""

import argparse
import bz2
import lzma
import shutil
import subprocess
import tempfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from common import DATA, export_of, one_prefect_server, printed_by
from scan_runs import measured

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


def measure_scans(work: Path) -> None:
    """Print the CPU time of a scan of Papiamento in each of the packings that Wikimedia offers, run side by side."""
    xml, paths = lzma.decompress((DATA / "whole-wikis" / "pap.xml.xz").read_bytes()), [work / "a.7z", work / "b.bz2"]
    subprocess.run(["7z", "a", "-bso0", "-bsp0", "-mx4", "-sipap.xml", paths[0]], input=xml, check=True)
    paths[1].write_bytes(bz2.compress(xml))
    with one_prefect_server(), ThreadPoolExecutor() as threads:
        options = ["--cores", 1, "--top", 0, "--out"]
        costs = threads.map(lambda path: measured("scan", path, *options, work / path.stem).cpu, paths)
        for path, seconds in zip(paths, costs, strict=True):
            print(f"{path.suffix}: {path.stat().st_size / 1e6:.1f} MB, {seconds:.0f} CPU seconds")


if __name__ == "__main__":
    parts = {"sound": measure_sound_dumps, "large": measure_large_archives, "scans": measure_scans}
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("parts", nargs="+", choices=parts)
    for part in parser.parse_args().parts:
        with tempfile.TemporaryDirectory() as folder:
            parts[part](Path(folder))
