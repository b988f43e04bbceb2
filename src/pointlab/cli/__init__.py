"""The `pointlab` command."""

import argparse
import re
import sys
from collections.abc import Sequence

import pointlab
from pointlab.cli import analyse, workflow


def main(arguments: Sequence[str] | None = None) -> int:
    arguments = list(sys.argv[1:] if arguments is None else arguments)
    parser = argparse.ArgumentParser("pointlab", description="Spatial point patterns: your own, and three papers'.")
    parser.add_argument("--version", action="version", version=f"pointlab {pointlab.__version__}")
    commands = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")
    analyse.add_command(commands)
    workflow.add_commands(commands)
    try:
        if arguments[:1] == ["run"] and arguments[1:] not in (["-h"], ["--help"]):
            return workflow.run(arguments[1:])  # whose arguments are Snakemake's
        # With a space before it, -1e3 is not taken for an option.
        options = parser.parse_args([re.sub(r"^(?=-[\d.]+[eE][-+]?\d+$)", " ", word) for word in arguments])
        return options.act(options)
    except (ValueError, OSError) as error:
        print(f"pointlab: {error}", file=sys.stderr)
        return 1
    except MemoryError:
        print("pointlab: out of memory; use fewer points, bins or simulations", file=sys.stderr)
        return 1
    except KeyboardInterrupt:
        return 130
