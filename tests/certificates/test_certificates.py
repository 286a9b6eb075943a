import csv
import json
import subprocess
import sys
from dataclasses import replace

import oracle
import pytest
import rules_oracle

import chanceline
from chanceline import ContradictionError, InputError, Line, Task, certify, check_certificate
from chanceline.certificates import check, make

FROZEN = oracle.CASES / "certificates"  # Never write these again: stored certificates must stay readable.
CYCLE_TIMES = {"weights": 15, "solver": 20}


def frozen(kind):
    line = chanceline.read(FROZEN / "line.csv", cycle_time=CYCLE_TIMES[kind], z=2)
    return line, json.loads((FROZEN / f"{kind}-1.json").read_text())


def edited(kind, path, value):
    """The frozen line and certificate, with the entry at `path` set, or removed if `value` is `...`."""
    line, certificate = frozen(kind)
    *parents, key = (int(part) if part.isdigit() else part for part in path.split("."))
    holder = certificate
    for parent in parents:
        holder = holder[parent]
    if value is ...:
        del holder[key]
    else:
        holder[key] = value
    return line, certificate


def one_station_more(plan):
    crowded = next(j for j, load in enumerate(plan) if len(load) > 1)
    return [*plan[:crowded], plan[crowded][:1], plan[crowded][1:], *plan[crowded + 1 :]]


def test_certified_optima_equal_enumeration_and_no_worse_plan_passes():
    kinds = set()
    for seed in [*range(250), 389, 481]:  # the last two need a solver
        line = oracle.random_line(seed)
        outcome = certify(line)
        assert outcome.certified and outcome.stations == oracle.optimum(line), seed
        stored = json.loads(json.dumps(outcome.certificate))
        assert check_certificate(line, stored) == [], seed
        kinds.add(outcome.proof)
        if outcome.stations < len(line.tasks):
            stored |= {"plan": one_station_more(stored["plan"]), "stations": outcome.stations + 1}
            if outcome.proof == "weights":
                assert "prove too little" in check_certificate(line, stored)[0], seed
                proof = stored["proof"]
                proof["cap"] = max(1, (sum(proof["weights"].values()) - 1) // outcome.stations)
                assert check_certificate(line, stored), seed
            else:
                with pytest.raises(ContradictionError, match="found a valid plan"):
                    check_certificate(line, stored)
    assert kinds == {"weights", "solver"}


@pytest.mark.parametrize("case", oracle.expected("exact"), ids=lambda case: case["file"])
def test_the_cases_on_the_boundary_are_certified_unless_infeasible(case):
    line = chanceline.read(oracle.CASES / "exact" / case["file"])
    outcome = certify(line)
    assert (outcome.stations, bool(outcome)) == (oracle.optimum(line), oracle.optimum(line) is not None)


def test_a_wrong_optimum_from_bbr_is_a_contradiction(monkeypatch):
    line, _ = frozen("weights")
    right = chanceline.solve(line)
    wrong = replace(right, plan=tuple(one_station_more(right.plan)), lower_bound=right.stations + 1)
    monkeypatch.setattr(make, "run_method", lambda *_, **__: wrong)
    with pytest.raises(ContradictionError, match="found a valid plan"):
        certify(line)


@pytest.mark.parametrize("kind", CYCLE_TIMES)
def test_a_wrong_cap_from_bbr_is_a_contradiction(monkeypatch, kind):
    from chanceline.bbr.beam import root_weights as strongest

    right = strongest.root_weights
    monkeypatch.setattr(strongest, "root_weights", lambda *a: [replace(w, cap=w.cap // 2) for w in right(*a)])
    with pytest.raises(ContradictionError, match="is false"):
        certify(frozen(kind)[0])


def test_small_numbers_that_take_too_long_to_check_give_way_to_the_unrounded_ones(monkeypatch):
    real = check.heavier_load
    monkeypatch.setattr(check, "heavier_load", lambda *a: real(*a) if a[2] > 1000 else real(*a[:2], 0, 0))
    assert certify(frozen("weights")[0]).certificate["proof"]["cap"] > 1000


def test_an_lp_that_is_stuck_gives_way_to_the_solver(monkeypatch):
    from chanceline.bbr.weights.columns import Columns

    def fruitless_pricing(columns, fractions):
        columns.master.changed = True
        assert columns.rounds < 1000
        return ()

    line, _ = frozen("solver")
    result = chanceline.solve(line)
    monkeypatch.setattr(make, "run_method", lambda *_, **__: result)
    monkeypatch.setattr(Columns, "_price", fruitless_pricing)
    assert certify(line, time_limit=None).proof == "solver"


def test_a_line_that_bbr_leaves_open_is_not_certified_and_nothing_is_written(tmp_path):
    outcome = certify(frozen("solver")[0], time_limit=0)
    assert (outcome.certified, outcome.proof) == (False, None) and "--time-limit" in outcome.message
    with pytest.raises(InputError, match="no certificate"):
        outcome.write(tmp_path / "cert.json")


def test_running_out_of_time_before_any_plan_is_explained():
    outcome = certify(rules_oracle.ruled_line(37, ["fixed", "together"]), time_limit=0)
    assert outcome.result.status == "unknown" and "no plan" in outcome.message and "--time-limit" in outcome.message


def test_a_written_certificate_holds_for_the_same_tasks_in_another_order(tmp_path):
    line = chanceline.example("gearbox")
    certify(line, time_limit=None).write(tmp_path / "cert.json")
    shuffled = Line(line.tasks[::-1], line.precedence[::-1], cycle_time=line.cycle_time, z=line.z)
    assert check_certificate(shuffled, tmp_path / "cert.json", time_limit=None) == []


def test_the_frozen_certificates_pass_without_bbr_or_numba():
    code = f"""
import sys, chanceline
def loaded():
    return {{name for name in sys.modules if name.startswith(("numba", "chanceline.bbr"))}}
for kind, cycle_time in {CYCLE_TIMES}.items():
    assert chanceline.check_certificate(chanceline.read("line.csv", cycle_time=cycle_time, z=2), kind + "-1.json") == []
assert not loaded(), loaded()
from chanceline.cli.app import app
for kind in {CYCLE_TIMES}:
    assert not app(["check", "line.csv", kind + "-1.json"], standalone_mode=False)
assert not loaded(), loaded()
"""
    done = subprocess.run([sys.executable, "-c", code], cwd=FROZEN, capture_output=True, text=True, timeout=120)
    assert (done.returncode, done.stdout.count("Certified")) == (0, 2), done.stderr


@pytest.mark.parametrize(
    ("kind", "path", "value", "words"),
    [
        ("weights", "line.digest", "0" * 64, "another line"),
        ("weights", "line.cycle_time", "99", "for cycle time 99"),
        ("weights", "line.z", "3", "for z = 3"),
        ("weights", "stations", 2, "says 2 stations"),
        ("weights", "plan", [["A", "B", "C"], ["D"], ["E"]], "overloaded"),
        ("weights", "plan", [], "in no station"),
        ("solver", "plan", [["A", "C"], [], ["B", "D"], ["E"]], "Station 2 is empty"),
        ("weights", "proof.cap", 1000, "prove too little"),
        ("weights", "proof.weights.B", 0, "prove too little"),
        ("weights", "proof.weights.B", 1000, "is false"),
        ("weights", "proof.weights.B", ..., "no weight: B"),
        ("weights", "proof.weights.X", 1, "not tasks of this line: X"),
        ("solver", "proof.given.0.cap", 6000, "is false"),
        ("solver", "proof.given.1.weights.C", 8000, "is false"),
        ("solver", "proof.given.1.weights.C", ..., "no weight: C"),
    ],
)
def test_a_changed_certificate_fails_with_the_reason(kind, path, value, words):
    assert words in " ".join(check_certificate(*edited(kind, path, value)))


def test_an_edit_that_leaves_the_proof_true_fails_by_the_checksum_alone():
    line = chanceline.example("gearbox")
    certificate = chanceline.certify(line).certificate
    proof = certificate["proof"]
    proof.update(cap=2 * proof["cap"], weights={task: 2 * weight for task, weight in proof["weights"].items()})
    assert "checksum does not match" in chanceline.check_certificate(line, certificate)[0]
    del certificate["checksum"]
    assert chanceline.check_certificate(line, certificate) == []


def test_a_changed_line_fails_even_where_the_proof_would_hold():
    line, certificate = frozen("weights")
    longer = [Task("D", "2.0001") if task.id == "D" else task for task in line.tasks]
    for tasks, arcs in (longer, line.precedence), (line.tasks, line.precedence[1:]):
        assert "another line" in check_certificate(Line(tasks, arcs, cycle_time=15, z=2), certificate)[0]


@pytest.mark.parametrize(
    ("kind", "path", "value", "words"),
    [
        *(("weights", "proof.weights.B", bad, "weight of task B") for bad in (-1, 0.5, 1.0, True, "1", None, 10**16)),
        *(("weights", "proof.cap", bad, "cap") for bad in (0, -1, 2.5, float("nan"), ...)),
        *(("weights", "format", bad, '"format"') for bad in (0, "1", True, ...)),
        ("weights", "format", 2, "must be 1 for this line"),
        ("weights", "line.layout", "u", "must be 2 for this line"),
        ("weights", "format", 4, "Upgrade"),
        ("weights", "kind", "result", '"kind" must be'),
        ("weights", "proof", ..., 'no "proof"'),
        ("weights", "proof.kind", "trust", '"weights" or "solver"'),
        ("weights", "proof.weights", [1, 1], "must be an object"),
        ("weights", "plan", [[1]], "lists of task ids"),
        ("weights", "line.digest", ..., 'no "digest"'),
        ("weights", "lower_bound", 9, 'holds "lower_bound"'),
        ("solver", "proof.version", ..., 'no "version"'),
        ("solver", "proof.given.1", 3, 'entry 2 of "given"'),
        ("solver", "proof.given.0.weights.A", -5, "weight of task A"),
    ],
)
def test_a_malformed_certificate_is_bad_input(kind, path, value, words):
    with pytest.raises(InputError, match=words):
        check_certificate(*edited(kind, path, value))


def test_a_key_that_appears_twice_is_bad_input_however_it_is_spelt(tmp_path):
    text = (FROZEN / "weights-1.json").read_text().replace('"stations":', '"st\\u0061tions": 2, "stations":')
    (tmp_path / "cert.json").write_text(text)
    with pytest.raises(InputError, match="'stations' appears twice"):
        check_certificate(frozen("weights")[0], tmp_path / "cert.json")


def test_wrong_arguments_are_bad_input():
    line, certificate = frozen("weights")
    for call in (
        lambda: certify("line.csv"),
        lambda: certify(line, time_limit=-1),
        lambda: check_certificate("line.csv", certificate),
        lambda: check_certificate(line, None),
        lambda: check_certificate(line, chanceline.solve(line).to_dict()),
        lambda: check_certificate(line, FROZEN / "line.csv"),
    ):
        with pytest.raises(InputError):
            call()


@pytest.mark.parametrize("file", ["P58_54_WARNECKE_0", "P70_176_TONGE_0", "P70_527_TONGE_3", "P45_57_KILBRID_2"])
def test_public_lines_are_certified_at_their_known_optimum(instances, file):
    with open(instances / "best-known.csv", newline="") as table:
        known = next(row for row in csv.DictReader(table) if row["file"] == f"scholl/{file}.txt")
    outcome = certify(chanceline.read(instances / known["file"]))
    assert outcome.certified and outcome.stations == int(known["stations"])
