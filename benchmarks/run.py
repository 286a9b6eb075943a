"""Print figures of docs/benchmarks.md as Markdown. Runs are stored, so a command can be stopped and repeated.

make benchmarks CLONES=FOLDER ARGS="small-690 table-3 --workers 2"
"""

import argparse
import sys
from collections.abc import Callable
from functools import partial
from pathlib import Path

import bbr
import bin_packing
import cycle
import invented
import la
import lines
import models
import paper
import peer
import products
import rules
import speed
from runs import Bench, Rows, SkipError

import chanceline

Figure = Callable[[Bench], Rows]


def _described(figure: Figure, text: str) -> Figure:
    figure.__doc__ = text
    return figure


FIGURES: dict[str, Figure] = {
    **{
        name: _described(partial(bbr.whole_sample, name), f"bbr on this sample, at {limit} s.")
        for name, limit in bbr.LIMITS.items()
    },
    "listed": bbr.listed,
    "apart": rules.apart,
    "awkward": rules.awkward,
    **{
        rule.__name__: _described(partial(rules.one_rule, rule), f"scholl-95 at 5 s. {rule.__doc__}")
        for rule in (invented.machines, invented.fixed, invented.parallel, invented.correlated)
    },
    **{
        f"u-{name}": _described(partial(rules.u_lines, name), f"{name} as U-lines, at 10 s.")
        for name in ("scholl-95", "deterministic")
    },
    "products": products.three,
    "many-products": products.many,
    "one-second": bbr.one_second,
    "shapes": bbr.shapes,
    "cycle": cycle.from_table,
    "cycle-scholl-95": cycle.scholl_95,
    "peer": peer.side_by_side,
    "bin-packing": bin_packing.side_by_side,
    "speedup": speed.speedup,
    "threads": speed.threads,
    "disguised": speed.disguised,
    "startup": speed.startup,
    "la": la.la,
    "table-3": paper.table_3,
    "tables-6-7": paper.tables_6_and_7,
    "variants": paper.variants,
    "sampling": paper.sampling,
    "baselines": paper.baselines,
    "tight-models": models.tight_models,
}


def parse() -> argparse.Namespace:
    figures = "\n".join(f"  {name:<20}{figure.__doc__}" for name, figure in FIGURES.items())
    parser = argparse.ArgumentParser(
        description=__doc__, epilog=f"figures:\n{figures}", formatter_class=argparse.RawDescriptionHelpFormatter
    )
    add = parser.add_argument
    add("figures", nargs="*", metavar="FIGURE", help="one of those below, or all, which takes hours")
    add("--workers", type=_count, default=1, help="runs at a time")
    add("--every", type=_count, default=1, metavar="K", help="take every Kth line of each set")
    add("--out", type=Path, default=Path("build/benchmarks"), help="the stored runs; use a new folder for new code")
    add("--stored", action="store_true", help="run nothing, and skip a figure whose runs are not all stored")
    add("--bounds", type=_existing, action="append", default=[], metavar="CSV", help="a further table not to cross")
    add("--u-bounds", type=_existing, action="append", default=[], metavar="CSV", help="the same, for lines as a U")
    add("--save-bounds", action="store_true", help=f"add the stored runs to benchmarks/{lines.BEST_KNOWN.name}")
    add("--lines", type=_existing, metavar="FOLDER", help="the lines for shapes or apart")
    add("--list", type=_existing, metavar="FILE", help="names of public lines, for listed")
    add("--problems", type=_existing, metavar="CSV", help="file, stations, lower_bound and cycle_time, for cycle")
    add("--peer", metavar="COMMAND", help="like 'path/to/bbr -b 1'; -t SECONDS and the line's file are added")
    options = parser.parse_intermixed_args()
    if not options.figures and not options.save_bounds:
        parser.print_help()
        parser.exit()
    if unknown := [name for name in options.figures if name not in (*FIGURES, "all")]:
        parser.error(f"there is no figure {unknown[0]}. The figures are: {', '.join(FIGURES)}")
    options.figures = list(FIGURES) if "all" in options.figures else options.figures
    if options.lines and {"shapes", "apart"} <= set(options.figures):
        parser.error("--lines would serve both shapes and apart. Ask for them one at a time")
    return options


def _count(text: str) -> int:
    if not text.isdecimal() or int(text) < 1:
        raise argparse.ArgumentTypeError("give a whole number of at least 1")
    return int(text)


def _existing(text: str) -> Path:
    if not Path(text).exists():
        raise argparse.ArgumentTypeError(f"{text} does not exist")
    return Path(text)


def print_figures(bench: Bench) -> None:
    """Rows with the same columns make one table. Remarks come after the last table."""
    columns, remarks = [], []
    for name in bench.options.figures:
        try:
            rows = list(FIGURES[name](bench))
        except SkipError as reason:
            rows = [f"Skipped {name}: {reason}."]
        for row in rows:
            if isinstance(row, str):
                remarks.append(row)
                continue
            if list(row) != columns:
                columns = list(row)
                print(f"\n| {' | '.join(columns)} |\n{'| --- ' * len(columns)}|")
            print(f"| {' | '.join(map(str, row.values()))} |", flush=True)
    print("", *remarks, sep="\n")


def main() -> None:
    bench = Bench(parse())
    lines.folder()
    print(lines.machine() + f", every {bench.options.every} lines" * (bench.options.every > 1))
    try:
        print_figures(bench)
    except chanceline.ContradictionError as error:
        sys.exit(f"CROSSED: {error}")
    except chanceline.InputError as error:
        sys.exit(str(error))
    except KeyboardInterrupt:
        sys.exit("Interrupted. The same command goes on from here.")
    if bench.options.save_bounds:
        print(f"{lines.BEST_KNOWN.name} now lists {bench.known.save(bench.every_run()):,} lines.")


if __name__ == "__main__":
    main()
