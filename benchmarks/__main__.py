"""Run the benchmarks named on the command line, or all of them."""

import compileall
import pkgutil
import subprocess
import sys
from importlib import import_module

import benchmarks
import painnet

NAMES = [
    module.name.removeprefix("bench_")
    for module in pkgutil.iter_modules(benchmarks.__path__)
    if module.name.startswith("bench_")
]

if __name__ == "__main__":
    chosen = sys.argv[1:] or NAMES
    if not set(chosen) <= set(NAMES):
        sys.exit(f"Choose from: {' '.join(NAMES)}")
    if len(chosen) > 1:
        # A process each, so that none inherits another's threads, workers or memory.
        runs = [subprocess.run([sys.executable, "-m", "benchmarks", name]) for name in chosen]
        sys.exit(max(run.returncode for run in runs))
    compileall.compile_dir(painnet.__path__[0], quiet=1)  # As pip does, and did for the peers.
    for result in import_module(f"benchmarks.bench_{chosen[0]}").run():
        print(f"[{chosen[0]}] {result}", flush=True)
