"""The options of the baselines."""

from dataclasses import dataclass

from chanceline.core.options import option


def _power() -> float:
    return option(2.0, "the exponent of a task's priority on the wheel", most=10)


def _shake() -> int:
    return option(5, "the moves that shake an order", least=1, most=1000)


@dataclass(frozen=True)
class Options:
    seed: int = option(0, "the seed of the random numbers")
    evaluations: int = option(0, "stop after so many decoded plans; 0 for no limit")


@dataclass(frozen=True)
class RestartOptions(Options):
    patience: int = option(200_000, "start afresh after so many plans without gain; 0 for never")


@dataclass(frozen=True)
class PopulationOptions(RestartOptions):
    population: int = option(50, "the size of the population", least=4, most=1000)


@dataclass(frozen=True)
class RtpsOptions(Options):
    power: float = _power()


@dataclass(frozen=True)
class AcoOptions(PopulationOptions):
    power: float = _power()
    evaporation: float = option(0.05, "the part of the pheromone renewed in each round", most=1)


@dataclass(frozen=True)
class HuntOptions(PopulationOptions):
    period: int = option(500, "the rounds in which the hunt closes in", least=1, most=10**6)


@dataclass(frozen=True)
class PsoOptions(PopulationOptions):
    inertia: float = option(0.73, "the part of its speed that a particle keeps", most=1)
    pull: float = option(1.5, "the pull of its own best place, and of its neighbours'", most=4)


@dataclass(frozen=True)
class CsOptions(PopulationOptions):
    step: float = option(0.1, "the scale of a Levy flight", most=10)
    discovery: float = option(0.25, "the part of a nest's keys that is rebuilt", most=1)


@dataclass(frozen=True)
class SaOptions(RestartOptions):
    temperature: float = option(0.02, "the first temperature, times the stations", most=1000)
    steps: int = option(1000, "the moves at each of the 100 temperatures", least=1, most=10**6)


@dataclass(frozen=True)
class LahcOptions(RestartOptions):
    history: int = option(100, "how many moves back the cost to match lies", least=1, most=10**7)


@dataclass(frozen=True)
class TsOptions(RestartOptions):
    neighbours: int = option(100, "the moves tried for each step", least=1, most=1000)
    tenure: int = option(10, "the steps for which a moved task is tabu")


@dataclass(frozen=True)
class GaOptions(PopulationOptions):
    crossover: float = option(0.8, "the chance that a child has two parents", most=1)
    mutation: float = option(0.5, "the chance that a child gets a move", most=1)


@dataclass(frozen=True)
class DpsoOptions(PopulationOptions):
    pull: float = option(0.5, "the chance of crossing with its own best order, and with the swarm's", most=1)
    mutation: float = option(0.8, "the chance that a particle gets a move", most=1)


@dataclass(frozen=True)
class DcsOptions(PopulationOptions):
    discovery: float = option(0.25, "the part of the nests that is abandoned in each round", most=1)
    shake: int = _shake()


@dataclass(frozen=True)
class AbcOptions(PopulationOptions):
    limit: int = option(500, "the failed trials after which a source is abandoned")


@dataclass(frozen=True)
class IabcOptions(AbcOptions):
    shake: int = _shake()


@dataclass(frozen=True)
class BaOptions(PopulationOptions):
    sites: int = option(15, "the best patches, which are searched; the other bees scout", least=1)
    elite: int = option(3, "the best sites, which get three times the recruits")
    recruits: int = option(10, "the bees sent to a site", least=1, most=100)
    limit: int = option(2000, "the failed trials after which a site is abandoned")


@dataclass(frozen=True)
class MboOptions(PopulationOptions):
    neighbours: int = option(3, "the trials that a bird makes in each tour", least=1, most=20)
    tours: int = option(10, "the tours before the leader changes", least=1)


@dataclass(frozen=True)
class ImboOptions(MboOptions):
    shake: int = _shake()
