"""One suite for every solver that is present."""

import re
from fractions import Fraction

import oracle
import pyomo.environ as pyo
import pytest

from chanceline import InputError, Line, Task, read, solve
from chanceline.core.graph import members
from chanceline.core.line import problem_of
from chanceline.models import options as model_options
from chanceline.models import solvers
from chanceline.models.backends.other import ran_out_of_time
from chanceline.models.data import no_poll
from chanceline.models.rounding import RoundedTimes
from chanceline.models.tightening.deductions import Deductions

CASES = [(read(oracle.CASES / "exact" / row["file"]), int(row["stations"])) for row in oracle.expected("exact")]
SEEDED = [oracle.random_line(seed, most=6, least=5) for seed in range(100, 104)]
# Their optimum lies above the bound that a tight model starts from, so the solver has to prove it.
STUBBORN = [
    line
    for line in (oracle.random_line(seed, most=7, least=6) for seed in range(150))
    if Deductions(line, no_poll).bound < oracle.optimum(line)
][:3]
LINES = [*CASES, *((line, oracle.optimum(line)) for line in SEEDED + STUBBORN)]
THREES = Line([Task(i, 6) for i in range(3)], cycle_time=10)


@pytest.fixture(params=["", ":tight"], ids=["plain", "tight"])
def options(request, solver):
    if request.param:
        request.getfixturevalue("poor_start")
    return f"{request.param}:solver={solver}"


def test_some_lines_need_the_solvers_proof():
    assert len(STUBBORN) == 3


@pytest.mark.parametrize("name", ["nonlinear", "mltt", "slack"])
def test_exact_formulations_equal_enumeration(name, options):
    for line, stations in LINES:
        result = solve(line, name + options)
        assert (result.status, result.stations, result.stopped_by) == ("optimal", stations, "finished"), line
        oracle.assert_valid(line, result.plan)


def test_la_equals_enumeration_on_padded_times(options):
    for line, stations in LINES:
        times, result = RoundedTimes(problem_of(line)), solve(line, "la" + options)
        loads = [
            load for load in oracle.feasible_loads(line) if sum(times.padded[i] for i in members(load)) <= times.cycle
        ]
        assert result.lower_bound <= stations <= result.stations == oracle.optimum(line, loads), line
        oracle.assert_valid(line, result.plan)


def test_a_load_over_by_a_hair_is_cut_off(solver):
    line = Line([Task(i, 4 + Fraction(1, 10**20), variance=2) for i in range(3)], cycle_time=10, z=1)
    assert solve(line, f"nonlinear:solver={solver}").stations == 3


def test_scip_takes_the_square_root_and_needs_no_cuts(require):
    require("scip")
    line = Line([Task(i, 3, variance=2) for i in range(7)], cycle_time=11, z=1)
    scip, highs = (solve(line, f"nonlinear:solver={name}") for name in ("scip", "highs"))
    assert (scip.stations, highs.stations, scip.stats["cuts"]) == (4, 4, 0) and highs.stats["cuts"] > 0


def test_a_gap_allowed_by_a_native_option_is_not_taken_for_a_proof(solver):
    gap = {"highs": "mip_rel_gap", "scip": "limits/gap", "cbc": "ratioGap", "cplex": "mip_tolerances_mipgap"}
    for line in STUBBORN:
        result = solve(line, f"slack:solver={solver}:solver-options={gap.get(solver, 'mipgap')}=0.9")
        assert result.lower_bound <= oracle.optimum(line) <= result.stations
        assert result.status == "optimal" or "solver-options" in result.message


def test_a_wrong_native_option_is_an_error(solver):
    with pytest.raises(InputError, match="option"):
        solve(THREES, f"la:solver={solver}:solver-options=nonesuch=1")


@pytest.mark.parametrize(
    "method", ["slack:solver-options=mip_max_nodes=0", "cpsat:solver-options=stop_after_presolve=true"]
)
def test_a_native_limit_ends_the_run_without_a_proof(method):
    result = solve(Line([Task(i, 21 + i, sd=3) for i in range(14)], cycle_time=80, z=2), method)
    assert (result.stopped_by, result.status == "optimal") == ("evaluations", False)


@pytest.mark.parametrize(
    ("method", "words"),
    [
        ("la:solver=higs", "Did you mean highs"),
        ("cpsat:solver=scip", "no option 'solver'"),
        ("cpsat:solver-options=nonesuch=1", "nonesuch"),
        ("cpsat:solver-options=random_seed=1;random_seed=2", "two values"),
        ("la:solver-options=objective_bound=1", "void the proof"),
        ("la:solver-options=time_limit=1", "--time-limit"),
        ("la:solver-options=solve_relaxation=true", "split a task"),
    ],
)
def test_a_bad_choice_of_solver_or_option_is_explained(method, words):
    with pytest.raises(InputError, match=words):
        solve(Line([Task(i, 6) for i in range(4)], cycle_time=10), method)


@pytest.mark.parametrize(("name", "words"), [("scip", "pip install pyscipopt"), ("glpk", "apt-get install glpk-utils")])
def test_an_absent_solvers_error_says_how_to_install_it(name, words, monkeypatch):
    monkeypatch.setattr(solvers.Solver, "found", False)
    with pytest.raises(InputError, match=words):
        solve(THREES, f"la:solver={name}")


@pytest.mark.parametrize(
    ("ending", "log", "spent", "late"),
    [
        ("intermediateNonInteger", "Result - Stopped on time limit", 0.8, True),
        ("infeasible", "Pre-processing says infeasible or unbounded", 0.8, True),
        ("infeasible", "Pre-processing says infeasible or unbounded", 0.1, False),
        ("infeasible", "Search completed", 0.8, False),
    ],
)
def test_cbc_stopping_early_is_a_time_out_and_no_proof(ending, log, spent, late):
    assert ran_out_of_time("cbc", getattr(pyo.TerminationCondition, ending), log, spent) == late


def test_a_solver_is_also_reached_by_its_name_in_pyomo():
    assert solve(THREES, "la:solver=appsi_highs").status == "optimal"


@pytest.mark.parametrize(
    "name",
    [
        *["cuto", "CUTOF", "-cutoff", "Cut_Off", "fixO", "tightenF", "mip_tolerances_uppercutoff", "mip_tol_upp"],
        *["mip tolerances objdifference", "MIPABSCUTOFF", "constraints/countsols/active"],
    ],
)
def test_a_cutoff_is_refused_however_it_is_spelt(name):
    with pytest.raises(InputError, match="void the proof"):
        solve(THREES, f"slack:tight:solver-options={name}=1")


@pytest.mark.parametrize("name", ["cuts", "cutD", "mip_tolerances_mipgap", "mip_rel_gap", "timeMode", "fix_variables"])
def test_an_option_that_only_looks_like_a_cutoff_is_kept(name):
    assert model_options.MipOptions(solver_options=f"{name}=1").native == {name: 1}


def test_a_cutoff_under_an_unknown_name_is_found_by_its_effect(require, poor_start, monkeypatch):
    require("cbc")
    monkeypatch.setattr(model_options, "_HIDES_PLANS", re.compile("nothing"))
    with pytest.raises(InputError, match="void the proof"):
        solve(Line([Task(i, 4) for i in range(6)], cycle_time=10), "slack:tight:solver=cbc:solver-options=cuto=1")


def test_the_log_of_cpsat_stays_out_of_the_results_on_stdout(capfd):
    assert solve(THREES, "cpsat:solver-options=log_search_progress=true;log_to_stdout=true").stations == 3
    printed = capfd.readouterr()
    assert printed.out == "" and "CP-SAT" in printed.err
