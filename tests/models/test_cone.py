"""The cone formulation, against plain enumeration."""

import oracle
import pytest
from rules_oracle import is_valid, optimum, ruled_line

from chanceline import InputError, Line, Task, example, solve


@pytest.mark.parametrize("solver", ["scip", "gurobi", "cplex"])
@pytest.mark.parametrize("tight", ["", ":tight"])
def test_it_equals_enumeration_and_needs_cuts_only_for_rounding(solver, tight, require, poor_start):
    require(solver)
    for seed in range(24):
        line = ruled_line(seed, None if seed % 4 else (), ["straight", "u"][seed // 4 % 2], most=6)
        line = oracle.correlated(line, seed) if seed % 3 == 0 else line
        line = oracle.mixed(line, seed) if seed % 5 < 2 else line
        if line.rules.together or line.rules.fixed_stations:  # a station for each task would break these
            line = line.replace(rules=type(line.rules)(**vars(line.rules) | {"together": (), "fixed_stations": ()}))
        result = solve(line, f"cone{tight}:solver={solver}")
        assert result.stations == optimum(line) and result.status in ("optimal", "infeasible"), line
        assert result.plan is None or is_valid(line, result.plan)
    result = solve(example("desk-lamp"), f"cone{tight}:solver={solver}")
    assert (result.status, result.stations, result.stats["cuts"]) == ("optimal", 4, 0)


@pytest.mark.parametrize("solver", ["highs", "glpk", "cbc"])
def test_a_linear_solver_refuses_it_even_if_no_model_is_needed(solver):
    with pytest.raises(InputError, match=f"{solver} cannot take. Use solver=scip"):
        solve(Line([Task("a", 1)], cycle_time=2), f"cone:tight:solver={solver}")
