"""One right model, and the mistakes that a student might make in it."""

import math

import pyomo.environ as pyo
from ortools.sat.python import cp_model

import chanceline


def _with_load(line, relation):
    """`relation` gets a station's mean, variance and summed deviation, and the time that it has."""
    m = chanceline.pyomo_model(line, "assignment")

    @m.Constraint(m.stations)
    def in_time(m, j):
        sizes = m.mean, m.variance, {i: math.sqrt(m.variance[i]) for i in m.tasks}
        return relation(*(sum(size[i] * m.x[i, j] for i in m.tasks) for size in sizes), m.cycle_time * m.used[j])

    return m


def _mltt_without(line, name):
    m = chanceline.pyomo_model(line, "mltt")
    m.del_component(name)
    return m


def _with_precedence(line, relation):
    m = _mltt_without(line, "precedence")
    at = {i: sum(j * m.x[i, j] for j in m.stations) for i in m.tasks}
    m.order = pyo.Constraint(line.precedence, rule=lambda m, i, h: relation(at[i], at[h]))
    return m


def right(line):
    return chanceline.pyomo_model(line, "mltt")


def no_load(line):
    m = chanceline.pyomo_model(line, "assignment")
    m.opens = pyo.Constraint(m.tasks, m.stations, rule=lambda m, i, j: m.x[i, j] <= m.used[j])
    return m


def margin_reversed(line):
    return _with_load(line, lambda mean, variance, deviation, time: mean - float(line.z) * deviation <= time)


def variance_for_deviation(line):
    return _with_load(line, lambda mean, variance, deviation, time: mean + float(line.z) * variance <= time)


def deviation_for_variance(line):
    tasks = [chanceline.Task(task.id, task.mean, variance=task.sd) for task in line.tasks]
    return right(chanceline.Line(tasks, line.precedence, cycle_time=line.cycle_time, z=line.z))


def alpha_for_z(line):
    return right(line.replace(z=line.alpha))


def two_sided_z(line):
    return right(line.replace(alpha=(1 + line.alpha) / 2))


def mltt_without_10(line):
    return _mltt_without(line, "mean_load")


def mltt_without_12(line):
    return _mltt_without(line, "product_only_if_both")


def precedence_reversed(line):
    return _with_precedence(line, lambda first, second: first >= second)


def precedence_strict(line):
    return _with_precedence(line, lambda first, second: first + 1 <= second)


def one_arc_forgotten(line):
    m = right(line)
    m.precedence[line.precedence[6]].deactivate()
    return m


def last_station_forgotten(line):
    m = right(line)
    m.squared_slack[len(m.stations)].deactivate()
    return m


def first_station_reversed(line):
    m = right(line)
    m.order = pyo.Constraint(line.precedence, rule=lambda m, i, h: m.x[i, 1] <= m.x[h, 1])
    return m


def continuous_x(line):
    m = _with_load(line, lambda mean, variance, deviation, time: mean <= time)
    m.x.domain = pyo.UnitInterval
    return m


def continuous_but_tied(line):
    m = right(line)
    m.x.domain = pyo.UnitInterval
    m.whole = pyo.Var(m.tasks, m.stations, domain=pyo.Binary)
    m.tied = pyo.Constraint(m.tasks, m.stations, rule=lambda m, i, j: m.x[i, j] == m.whole[i, j])
    return m


def no_return(line):
    right(line)


def at_most_once(line):
    m = _mltt_without(line, "assigned_once")
    m.once = pyo.Constraint(m.tasks, rule=lambda m, i: sum(m.x[i, j] for j in m.stations) <= 1)
    return m


def used_not_linked(line):
    m = _mltt_without(line, "mean_load")
    m.in_time = pyo.Constraint(
        m.stations, rule=lambda m, j: sum(m.mean[i] * m.x[i, j] for i in m.tasks) <= m.cycle_time
    )
    return m


def squared(line):
    m = _with_load(line, lambda mean, variance, deviation, time: mean <= time)

    @m.Constraint(m.stations)
    def squared_load(m, j):
        mean, variance = (sum(size[i] * m.x[i, j] for i in m.tasks) for size in (m.mean, m.variance))
        return m.z**2 * variance <= (m.cycle_time - mean) ** 2

    return m


def norm(line):
    m = chanceline.pyomo_model(line, "assignment")

    @m.Constraint(m.stations)
    def norm_load(m, j):
        deviation = sum(m.variance[i] * m.x[i, j] ** 2 for i in m.tasks) ** 0.5
        return m.cycle_time * m.used[j] - m.z * deviation >= sum(m.mean[i] * m.x[i, j] for i in m.tasks)

    return m


def cp_on_padded_means(line):
    m, stations = cp_model.CpModel(), range(1, 7)
    x = {(task.id, j): m.new_bool_var("") for task in line.tasks for j in stations}
    used = {j: m.new_bool_var("") for j in stations}
    for task in line.tasks:
        m.add_exactly_one(x[task.id, j] for j in stations)
    for j in stations:
        padded = sum(math.ceil(task.mean * 5 / 4) * x[task.id, j] for task in line.tasks)
        m.add(padded <= int(line.cycle_time) * used[j]).with_name("padded")
    m.minimize(sum(used.values()))
    return m, x
