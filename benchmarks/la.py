"""How often LA, solved to the end, reaches the true optimum on small-690.

LA's problem is a line with fixed, padded times, which `bbr` solves far sooner than a MIP solver does.
"""

import lines

import chanceline


def main() -> None:
    files = lines.sample("small-690")
    proven = agreeing = optimal = 0
    for file in files:
        line, known = chanceline.read(lines.folder() / file), lines.known()[file]
        padded = [chanceline.Task(t.id, min(line.cycle_time, t.mean + line.z * t.sd)) for t in line.tasks]
        result = chanceline.solve(chanceline.Line(padded, line.precedence, cycle_time=line.cycle_time), polish=False)
        proven += result.status == "optimal"
        agreeing += result.stations == int(known["la_stations"])
        optimal += result.stations == int(known["stations"])
    print(lines.machine())
    print(f"of {len(files)} lines: {proven} solved, {agreeing} equal la_stations, {optimal} reach the true optimum")


if __name__ == "__main__":
    main()
