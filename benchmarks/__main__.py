"""`python -m benchmarks [NAME...]`: each speed benchmark in a process of its own."""

import subprocess
import sys

SPEED = ("peers", "system_reliability", "grouping", "redundancy", "streams", "scale", "web")


def main(names):
    failed = []
    for name in names or SPEED:
        print(f"\n== {name}", flush=True)
        if subprocess.run([sys.executable, "-m", f"benchmarks.{name}"]).returncode:
            failed.append(name)
    if failed:
        sys.exit(f"failed: {', '.join(failed)}")


main(sys.argv[1:])
