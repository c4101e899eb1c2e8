"""Runs the named benchmarks, or all of them, one after another: python -m benchmarks [NAME ...]."""

import subprocess
import sys

NAMES = (
    "peers",
    "pocs_kernel",
    "release",
    "cost",
    "header_scan",
    "geometry",
    "sections",
    "stacks",
    "overhead",
    "scale",
    "queue",
    "load",
    "land",
    "accuracy",
    "trust",
    "trust_signal",
    "editing",
    "denoising",
    "thresholds",
    "tuning",
)


def main(*names: str) -> None:
    if unknown := set(names) - set(NAMES):
        sys.exit(f"Unknown benchmark {', '.join(sorted(unknown))}. Choose from {', '.join(NAMES)}.")
    for name in names or NAMES:
        print(f"\n## {name}", flush=True)
        subprocess.run([sys.executable, "-m", f"benchmarks.{name}"], check=True)


if __name__ == "__main__":
    main(*sys.argv[1:])
