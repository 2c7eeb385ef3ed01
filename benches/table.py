"""Runs a criterion bench and prints its median times as a Markdown table: `python3 benches/table.py NAME`."""

import re
import subprocess
import sys


def readable(time_ns: float) -> str:
    unit, size_ns = next(pair for pair in (("s", 1e9), ("ms", 1e6), ("µs", 1e3), ("ns", 1)) if time_ns >= 0.9995 * pair[1])
    return f"{time_ns / size_ns:.3g} {unit}"


def main() -> None:
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    command = ["cargo", "bench", "--quiet", "--bench", sys.argv[1], "--", "--output-format", "bencher"]
    bench = subprocess.run(command, stdout=subprocess.PIPE, text=True)
    rows = re.findall(r"^test (.+?) \.\.\. .*?bench: +([\d,]+) ns/iter", bench.stdout, re.MULTILINE | re.DOTALL)
    if bench.returncode or not rows:
        sys.exit(f"{bench.stdout}The bench {sys.argv[1]} failed or timed nothing.")
    print("| Work | Time |\n| --- | ---: |")
    for name, time_ns in rows:
        print(f"| {name} | {readable(max(int(time_ns.replace(',', '')), 1))} |")


if __name__ == "__main__":
    main()
