"""What a user waits for, beside the same command of the release ad84422, on two cores.

python benchmarks/against_release.py report TABLE    # the four species of Barro Colorado Island: x, y, species
python benchmarks/against_release.py sweep
python benchmarks/against_release.py study           # which takes over half an hour

The release comes from this clone's history. Both versions run with today's libraries.
"""

import argparse
import os
import re
import shutil
import statistics
import subprocess
import sys
import tempfile
from pathlib import Path

from timing import seconds

RELEASE = "ad84422"
ROOT = Path(__file__).resolve().parents[1]
ROUNDS = 3
# The release's sweep at the smoke scale. Nearly all of its time goes into starting jobs.
SWEEP = ["sweep", "--config", "scale=smoke"]


class Version:
    """A checkout, with a cache of compiled kernels and a working folder of its own."""

    def __init__(self, checkout: Path, scratch: Path) -> None:
        self.cache = scratch / "cache"
        self.folder = scratch / "work"
        self._environment = os.environ | {"PYTHONPATH": str(checkout / "src"), "NUMBA_CACHE_DIR": str(self.cache)}
        subprocess.run([sys.executable, "-m", "compileall", "-q", checkout / "src"], check=True)

    def time(self, words: list[str], is_compiled: bool) -> float:
        shutil.rmtree(self.folder, ignore_errors=True)
        if not is_compiled:
            shutil.rmtree(self.cache, ignore_errors=True)
        self.folder.mkdir(parents=True)
        with (self.folder / "output.txt").open("w") as output:
            settings = {"cwd": self.folder, "env": self._environment, "stdout": output, "stderr": output}
            return seconds(lambda: subprocess.run([sys.executable, "-m", "pointlab", *words], check=True, **settings))

    @property
    def jobs(self) -> int:
        return len(re.findall(r"^localrule ", (self.folder / "output.txt").read_text(), re.MULTILINE))


def compare(name: str, versions: list[Version], words: list[str], is_compiled: bool, rounds: int, goal: str) -> None:
    times = [[version.time(words, is_compiled) for version in versions] for _ in range(rounds)]
    ours, theirs = map(statistics.median, zip(*times, strict=True))
    jobs = [f", {version.jobs} jobs" if version.jobs else "" for version in versions]
    print(f"| {name} | {ours:.1f} s{jobs[0]} | {theirs:.1f} s{jobs[1]} | {theirs / ours:.2f} | {goal} |", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("work", choices=("report", "sweep", "study"))
    parser.add_argument("table", nargs="?", type=Path)
    parser.add_argument("--keep", type=Path, help="a new folder to work in, which then stays")
    options = parser.parse_args()
    if options.work == "report" and options.table is None:
        parser.error("report needs the table of trees")
    with tempfile.TemporaryDirectory() as temporary:
        scratch = (options.keep or Path(temporary)).resolve()
        (release := scratch / "checkout").mkdir(parents=True)
        archive = subprocess.check_output(["git", "archive", RELEASE], cwd=ROOT)
        subprocess.run(["tar", "-x"], input=archive, cwd=release, check=True)
        versions = [Version(ROOT, scratch / "now"), Version(release, scratch / "release")]
        print(f"| work | pointlab | {RELEASE} | ratio | goal |\n|---|---|---|---|---|")
        if options.work == "report":
            words = ["analyse", str(options.table.resolve()), "--coords", "x", "y", "--marks", "species"]
            words += ["--box", "0", "1000", "0", "500"]
            compare("a report, from an empty cache", versions, words, False, ROUNDS, "2")
            compare("a report, compiled", versions, words, True, ROUNDS, "3")
        elif options.work == "sweep":
            words = ["run", "--cores", "2", *SWEEP]
            compare("a small sweep, from an empty cache", versions, words, False, 1, "")
            compare("a small sweep, compiled", versions, words, True, 1, "")
        else:
            compare("the default study, from an empty cache", versions, ["run", "--cores", "2"], False, 1, "1")


if __name__ == "__main__":
    main()
