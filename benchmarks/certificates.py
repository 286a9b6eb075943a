"""How many optima of a sample are certified, by which kind of proof, and how long making and checking take.

python benchmarks/certificates.py small-690 --time-limit 60 --solver highs
"""

import argparse
import statistics
import sys
import time

import lines

import chanceline


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("sample", help="the name of a sample, or how file names start, like scholl/P297")
    parser.add_argument("--time-limit", type=float, default=60)
    parser.add_argument("--every", type=int, default=1, help="take every so many lines")
    parser.add_argument("--start", type=int, default=0, help="skip so many lines first, to run a sample in pieces")
    parser.add_argument("--solver", help="always ask this solver")
    parser.add_argument("--no-weights", action="store_true", help="give the solver nothing from bbr")
    parser.add_argument("--check", action="store_true", help="check each certificate again, and time that")
    options = parser.parse_args()
    files = (lines.starting_with(options.sample) or lines.sample(options.sample))[options.start :: options.every]
    outcomes = [certify(file, options) for file in files]
    print(f"{options.sample}: {len(files)} lines, {options.time_limit:g} s each. {lines.machine()}")
    print(f"proven by bbr: {sum(outcome.result.status == 'optimal' for outcome in outcomes)}")
    for proofs in sorted({outcome.confirmed_by for outcome in outcomes}, reverse=True):
        group = [outcome for outcome in outcomes if outcome.confirmed_by == proofs]
        name = " and ".join(proofs) or "not certified"
        print(f"{name}: {len(group)}; seconds {summary([each.seconds for each in group])}")
        if proofs == ("weights",):
            print(f"  cap {summary([each.certificate['proof']['cap'] for each in group], 'g')}")
        if proofs and options.check:
            print(f"  seconds to check {summary([check(each) for each in group])}")


def certify(file: str, options: argparse.Namespace) -> chanceline.Certification:
    line = chanceline.read(lines.folder() / file)
    outcome = chanceline.certify(
        line, time_limit=options.time_limit, solver=options.solver, weights=not options.no_weights
    )
    print(file, outcome.result.status, outcome, file=sys.stderr)
    known = lines.known()[file]
    if outcome.certified and not int(known["lower_bound"]) <= outcome.stations <= int(known["stations"]):
        sys.exit(f"CROSSED: {file} is known to need {known['lower_bound']} to {known['stations']} stations")
    return outcome


def check(outcome: chanceline.Certification) -> float:
    start = time.perf_counter()
    if faults := chanceline.check_certificate(outcome.result.line, outcome.certificate, time_limit=None):
        sys.exit(f"FAILED: {outcome.result.line.name}: {faults}")
    return time.perf_counter() - start


def summary(values: list[float], style: str = ".3f") -> str:
    return f"median {statistics.median(values):{style}}, most {max(values):{style}}"


if __name__ == "__main__":
    main()
