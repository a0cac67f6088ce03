"""components="auto": climb a ladder of sizes, then split and merge around the best fits.

Every batch of runs reads the table as it stood before the batch, so threads change no result.
"""

import math
from collections.abc import Iterable

import numpy as np

from mergelib.mixture import moves
from mergelib.mixture.batch import Engine, Runs, Starts
from mergelib.mixture.effort import THRIFTY
from mergelib.mixture.finishing import FINISHING_STEPS, fit_whole, polish, sample_of
from mergelib.mixture.kernels.failures import TOO_FEW
from mergelib.mixture.models import can_tilt
from mergelib.mixture.resizing import Resizing
from mergelib.mixture.starts import STARTS, Partitions, agglomerative_partitions
from mergelib.mixture.table import Cell, Table
from mergelib.mixture.ward import WARD_TREES, ward_partitions
from mergelib.mixture.workers import Workers

MAX_COMPONENTS = 256

_RUNG = 1.25  # from one size on the ladder to the next, beyond nine
_SCOUTS = ("EII", "VII", "VEI", "VVI", "EEE", "VEE", "EEV", "VVV")
_EDGE = 1e-3  # in BIC: less is a tie
_RUNGS_TO_CATCH_UP = 4
_FAR = 2  # times the leader's size
_PROBED = 30
_REST = 2  # rungs that a model sits out once its BIC has fallen
_LADDER_TOLERANCE = 10.0  # times the tolerance
_LADDER_ITERATIONS = 15
_ITERATIONS = 200
_REPAIRS = 3
_CLIMBED_MODELS = 2
_MAX_CLIMBS = 6
_MAX_MOVES = 40  # in one climb
_CLIMB_STEPS = 5  # of progress
_RANDOM_STARTS, _RANDOM_UP_TO = 8, 12  # beyond that many components, random starts miss some


def grow(
    engine: Engine,
    sizes: range,
    models: tuple[str, ...],
    init: str,
    criterion: str,
    is_noise: np.ndarray | None,
    tol: float,
    seed: int,
    workers: Workers,
) -> Table:
    searched, is_noise = sample_of(engine, is_noise, seed)
    sizes = range(sizes[0], max(sizes[0], min(sizes[-1], len(searched.X) // 2)) + 1)
    rungs = _rungs(sizes)
    workers.expect(len(rungs) + _MAX_CLIMBS * _CLIMB_STEPS)
    workers.expect(0 if searched is engine else FINISHING_STEPS + _CLIMB_STEPS)

    growth = _Growth(Table(searched, models), sizes, tol, seed, workers)
    growth.ladder(rungs, _trees(searched, init, is_noise, seed, workers))
    growth.refine()
    if searched is not engine:
        growth.table = fit_whole(engine, growth.table, tol, workers, most=3)
        for cell in growth.table.ranked()[:1]:
            growth.climb(cell, "bic", thorough=False)
        workers.advance(_CLIMB_STEPS)
    if criterion != "bic":
        for cell in growth.table.ranked(criterion)[:1]:
            growth.climb(cell, criterion, thorough=searched is engine)
    if searched is engine:
        polish(growth.table, tol, workers, by_bic=1, max_iter=_ITERATIONS)
    return growth.table


def _trees(
    engine: Engine, init: str, is_noise: np.ndarray | None, seed: int, workers: Workers
) -> list[Partitions]:
    if init != "search":
        return [workers.call(agglomerative_partitions, engine.X, STARTS[init], is_noise, seed)]
    trees = WARD_TREES if engine.X.shape[1] > 1 else WARD_TREES[:1]
    return list(workers.map(lambda tree: ward_partitions(engine, tree, is_noise, seed), trees))


def _rungs(sizes: range) -> list[int]:
    rungs = [sizes[0]]
    while (last := rungs[-1]) < sizes[-1]:
        rungs.append(min(last + 1 if last < 9 else round(last * _RUNG), sizes[-1]))
    return rungs


class _Growth:
    def __init__(self, table: Table, sizes: range, tol: float, seed: int, workers: Workers) -> None:
        self.table, self.sizes, self.tol, self.workers = table, sizes, tol, workers
        self.rng = np.random.default_rng(seed)

    def ladder(self, rungs: list[int], trees: list[Partitions]) -> None:
        """Follow each of the cheaper models while it gains on the leader, and else look in on it.

        The ladder is climbed to the top: for a spiral, or a grid of clusters, BIC rises only late.
        """
        table = self.table
        scouts = [model for model in table.models if model in _SCOUTS]
        scouts = scouts if len(scouts) > 3 else list(table.models)
        last, due = dict.fromkeys(scouts, -math.inf), dict.fromkeys(scouts, 0)
        leader = rungs[0], scouts[0]
        for rung, size in enumerate(rungs):
            awake = [model for model in scouts if due[model] <= rung]
            tasks = [
                (start, model, last[model])
                for model, starts in self._ladder_starts(size, awake, leader[1], trees)
                for start in starts
            ]
            cells = self._attempt(tasks, self.tol * _LADDER_TOLERANCE, _LADDER_ITERATIONS)
            leader = max(
                [leader, *cells], key=lambda cell: table.value(cell) + _EDGE * (cell == leader)
            )
            found = {
                model: max([-math.inf, *(table.value(cell) for cell in cells if cell[1] == model)])
                for model in awake
            }
            ranks = sorted(awake, key=lambda model: -round(found[model], 2))
            for model, bic in found.items():
                behind = table.value(leader) - bic
                if behind <= _RUNGS_TO_CATCH_UP * (bic - last[model]) < math.inf or size < 3:
                    rest = 0 if model in ranks[:2] or size < 3 else 1
                elif model == scouts[0]:
                    rest = int(size > _FAR * leader[0])
                elif size <= _FAR * leader[0] or (can_tilt(model) and bic > -math.inf):
                    rest = _REST
                else:
                    rest = 2 * _REST if size < _PROBED else len(rungs)
                due[model], last[model] = rung + 1 + rest, bic if bic > -math.inf else last[model]
            self.workers.advance(1)

    def _ladder_starts(
        self, size: int, models: list[str], leader: str, trees: list[Partitions]
    ) -> list[tuple[str, list[Starts]]]:
        """The leading model starts from every tree. One that can follow a curve takes two."""
        counts = [
            1 if size == 1 else len(trees) if model == leader or size < 5 else 1 + can_tilt(model)
            for model in models
        ]
        engine, needed = self.table.engine, trees[: max(counts, default=0)]
        cuts = list(self.workers.map(lambda tree: engine.start(tree(size), size), needed))
        return [(model, cuts[:count]) for model, count in zip(models, counts, strict=True)]

    def refine(self) -> None:
        """Try every model from the leading fits, and climb from the best, until nothing is new."""
        table, climbs = self.table, 0
        shared: set[tuple[Cell, float]] = set()
        summits: set[tuple[Cell, float]] = set()
        while climbs < _MAX_CLIMBS:
            leaders = self._leaders()
            fresh = [cell for cell in leaders if not self._is_among(cell, shared)]
            shared.update((cell, table.value(cell)) for cell in fresh)
            tasks = [
                (table.restart(cell), model, table.value(leaders[-1]))
                for cell in fresh
                for model in table.models
            ]
            self._attempt(tasks, self.tol, _ITERATIONS)
            waiting = [cell for cell in self._leaders() if not self._is_among(cell, summits)]
            if not waiting:
                break
            summit = self.climb(waiting[0], "bic", thorough=True)
            summits.add((summit, table.value(summit)))
            climbs += 1
            self.workers.advance(_CLIMB_STEPS)
        self.workers.advance(_CLIMB_STEPS * (_MAX_CLIMBS - climbs))

    def _leaders(self) -> list[Cell]:
        """The best cell of each of the best models."""
        best: dict[str, Cell] = {}
        for cell in self.table.ranked():
            best.setdefault(cell[1], cell)
        return list(best.values())[:_CLIMBED_MODELS]

    def _is_among(self, cell: Cell, summits: set[tuple[Cell, float]]) -> bool:
        bar = self.table.value(cell) - self._news
        return any(summit[1] == cell[1] and value > bar for summit, value in summits)

    @property
    def _news(self) -> float:
        """A smaller gain in BIC may come from a few more iterations at the same optimum."""
        return max(0.5, 20 * self.tol * self.table.engine.size)

    def climb(self, cell: Cell, criterion: str, thorough: bool) -> Cell:
        """Split and merge while that raises the criterion, and return the cell reached."""
        table, model = self.table, cell[1]
        for _ in range(_MAX_MOVES):
            value = table.value(cell, criterion)
            for starts in self._waves(cell, thorough):
                tasks = [(start, model, value) for start in starts]
                reached = [cell, *self._attempt(tasks, self.tol, _ITERATIONS)]
                best = max(reached, key=lambda each: table.value(each, criterion))
                if table.value(best, criterion) > value + self._news:
                    break
            else:
                return max(cell, best, key=lambda each: table.value(each, criterion))
            cell = best
        return cell

    def _waves(self, cell: Cell, thorough: bool) -> Iterable[list[Starts]]:
        """Starts near a cell's fit: the moves that promise a gain, then ever longer shots."""
        engine, (size, model) = self.table.engine, cell
        near = self.workers.call(Resizing, engine, self.table.restart(cell), model)
        splits, merges = near.splits, near.merges
        room, spare = self.sizes[-1] - size, size - self.sizes[0]
        good_splits, good_merges = (sum(gain > 0 for gain, _ in each) for each in (splits, merges))
        several = max(2, size // 8)
        waves = [
            [(min(good_splits, room + good_merges), min(good_merges, spare + good_splits))],
            [(1, 0), (0, 1)],
        ]
        if thorough:
            waves[1] += [(1, 1), (min(several, room), 0), (0, several), (several, several)]
        tried = {(0, 0)}
        for wave in waves:
            counts = [each for each in dict.fromkeys(wave) if each not in tried]
            tried.update(counts)
            yield [near.start(splits[:up], merges[:down]) for up, down in counts]
        if thorough:
            yield [
                *(near.start([split], []) for split in splits[1:3]),
                *(near.start([], [merge]) for merge in merges[1:3]),
                *(near.start(splits[:1], [merge]) for merge in merges[1:2]),
            ]
            sizes = [each for each in (size, size + 1) if each in self.sizes and each > 1]
            if size <= _RANDOM_UP_TO:
                yield [self._best_scattered(each, model) for each in sizes]

    def _best_scattered(self, size: int, model: str) -> Starts:
        engine = self.table.engine
        starts = moves.scattered(engine, size, _RANDOM_STARTS, self.rng)
        runs = self.workers.call(lambda: engine.run(starts, (model,), self.tol, 10, inner_steps=1))
        return runs.best(0.01).restart(slice(1), 0)

    def _attempt(
        self, tasks: list[tuple[Starts, str, float]], tol: float, n_iter: int
    ) -> list[Cell]:
        """Run starts, each with its model and the BIC to beat. Return the cells that got a fit."""
        results = list(self.workers.map(lambda task: self._run(*task, tol, n_iter), tasks))
        cells = []
        for (_, model, _), run in zip(tasks, results, strict=True):
            if run is not None:
                self.table.offer(run, model, margin=1e-3)
                if np.isfinite(run.loglik.item()):
                    cells.append((run.means.shape[2], model))
        return cells

    def _run(self, start: Starts, model: str, bic: float, tol: float, n_iter: int) -> Runs | None:
        """One small component fails a whole fit, so leave such components out and go on."""
        engine, run = self.table.engine, None
        p = len(engine.centre)
        least = max(TOO_FEW * p, p + 0.5) if can_tilt(model) else 1.5 if "V" in model else 1e-3
        for _ in range(_REPAIRS + 1):
            counts = start.weights[0, :-1] * engine.size
            kept = counts >= least
            if len(counts) == 1:
                kept[0] = True
            elif run is not None and kept.all():
                kept[counts.round(3).argmin()] = not counts.min() < 3 * (p + 1)
                if kept.all():
                    break
            size = int(kept.sum())
            if size not in self.sizes or 2 * size < len(counts):
                break
            start = moves.keeping(start, kept)
            run = THRIFTY.run(self.table, start, model, bic, tol, n_iter)
            if np.isfinite(run.loglik.item()):
                break
            ended = run.restart(slice(1), 0)
            if all(np.isfinite(part).all() for part in ended):
                start = ended
        return run
