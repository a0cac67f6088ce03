"""init="search": two agglomerative starts, then rounds of moves for the cells that can still win.

A round's visits all read the table as the round found it, so threads change no result.
"""

from collections import Counter

import numpy as np

from mergelib.mixture import moves
from mergelib.mixture.batch import MAX_ITER, Engine, Runs, Starts
from mergelib.mixture.canonical import column_order
from mergelib.mixture.starts import UNIT_FREE_AGGLOMERATIONS, agglomerative_partitions
from mergelib.mixture.sweep import CRITERIA
from mergelib.mixture.table import Cell, Table
from mergelib.mixture.workers import Workers

MAX_SEARCHED = 20_000  # a larger data set is searched on a sample, then fitted whole

_MAX_ROUNDS = 24
_PATIENCE = 6  # rounds in a row that bring no new leader
_VISITS_BY_BIC, _VISITS_BY_ICL = 5, 1  # in each round
_VISITS = _VISITS_BY_BIC + _VISITS_BY_ICL
_SHORT_ITERATIONS = 10
_RANDOM_STARTS = 8
_FINALISTS = 3
_POLISHED = 3
_POLISH = 1e-3  # times the tolerance
_MAX_POLISH_ITERATIONS = 1000
_GAIN = 0.01  # in log-likelihood: less is the same optimum again
_NEWS = 0.5  # in BIC or ICL: less is no new leader


def search(
    engine: Engine,
    sizes: list[int],
    models: tuple[str, ...],
    is_noise: np.ndarray | None,
    tol: float,
    seed: int,
    workers: Workers,
) -> Table:
    n = len(engine.X)
    sampled, n_cells = n > MAX_SEARCHED, len(sizes) * len(models)
    workers.expect(n_cells * (1 + sampled) + _MAX_ROUNDS * _VISITS)
    searched = engine
    if sampled:
        rows = np.sort(np.random.default_rng(seed).choice(n, MAX_SEARCHED, replace=False))
        searched, is_noise = engine.take(rows), None if is_noise is None else is_noise[rows]

    table = _agglomerative_table(searched, sizes, models, is_noise, tol, seed, workers)
    _Search(table, tol, seed).play(workers)
    if sampled:
        table = _fit_whole(engine, table, tol, workers)
    else:
        _polish(table, tol, workers)
    for row in table.rows:
        _sort_components(row, column_order(searched.X)[-1])
    return table


def _agglomerative_table(
    engine: Engine,
    sizes: list[int],
    models: tuple[str, ...],
    is_noise: np.ndarray | None,
    tol: float,
    seed: int,
    workers: Workers,
) -> Table:
    builders = UNIT_FREE_AGGLOMERATIONS[: engine.X.shape[1]]  # for one variable the two coincide
    trees = list(
        workers.map(
            lambda build: agglomerative_partitions(engine.X, build, is_noise, seed), builders
        )
    )
    starts = workers.map(
        lambda size: Starts.join([engine.start(tree(size), size) for tree in trees]), sizes
    )
    rows = workers.run_all(engine, list(starts), models, tol)
    return Table(engine, sizes, models, [_best(runs) for runs in rows])


def _best(runs: Runs) -> Runs:
    """For each model, the first run that reached the best optimum."""
    loglik = np.fmax(runs.loglik, -np.inf)
    best = (loglik >= loglik.max(axis=0) - _GAIN).argmax(axis=0)
    return Runs(*(part[best, np.arange(len(best))][None] for part in runs))


class _Search:
    def __init__(self, table: Table, tol: float, seed: int) -> None:
        self.table, self.tol, self.seed = table, tol, seed
        self.visits: Counter[Cell] = Counter()
        self.failures: Counter[Cell] = Counter()  # since the cell or a neighbour last improved
        self.tried: set[tuple[Cell, Cell, float]] = set()  # (cell, source, the source's loglik)
        self.moved: dict[tuple[Cell, int, float], Starts] = {}

    def play(self, workers: Workers) -> None:
        patience = _PATIENCE if self.table.engine.X.shape[1] > 1 else 1  # few optima on a line
        leaders = [self._leaders()]
        for done in range(1, _MAX_ROUNDS + 1):
            self._play_round(workers)
            leaders.append(self._leaders())
            settled = done >= patience and (leaders[-1] <= leaders[-1 - patience] + _NEWS).all()
            workers.advance(_VISITS * (_MAX_ROUNDS - done + 1 if settled else 1))
            if settled:
                return

    def _leaders(self) -> np.ndarray:
        return np.array([self.table.values(criterion).max() for criterion in ("bic", "icl")])

    def _play_round(self, workers: Workers) -> None:
        bic = self.table.values("bic")
        cells = self._contenders(bic, _VISITS_BY_BIC, [])
        cells += self._contenders(self.table.values("icl"), _VISITS_BY_ICL, cells)
        tasks = [(cell, self._fresh_starts(cell, bic)) for cell in cells]
        runs = list(workers.map(lambda task: self._visit(*task), tasks))
        for cell, run in zip(cells, runs, strict=True):
            self.visits[cell] += 1
            self.failures[cell] += 1
            if run.loglik[0, 0] > np.fmax(self._loglik(cell), -np.inf) + _GAIN:
                self.table.store(cell, run)
                for row in (cell[0] - 1, cell[0], cell[0] + 1):
                    self.failures[row, cell[1]] = 0

    def _contenders(self, values: np.ndarray, count: int, taken: list[Cell]) -> list[Cell]:
        """The cells of best rank, where each fruitless visit pushes a cell far down the list."""
        hope = values.copy()
        for near, far in ((np.s_[1:], np.s_[:-1]), (np.s_[:-1], np.s_[1:])):
            # A cell well below a neighbour of the same model is likely in a poor optimum.
            hope[near] = np.maximum(hope[near], values[far] - 2 * np.log(self.table.engine.size))
        order = np.argsort(-hope.round(2), axis=None, kind="stable").tolist()
        cells = [divmod(index, hope.shape[1]) for index in order]
        cells = [cell for cell in cells if self.table.sizes[cell[0]] > 1 and cell not in taken]
        cost = {cell: (rank + 3) * 3 ** self.failures[cell] for rank, cell in enumerate(cells)}
        patient = [cell for cell in cells if self.failures[cell] < 4]
        return sorted(patient, key=cost.__getitem__)[:count]

    def _fresh_starts(self, cell: Cell, bic: np.ndarray) -> list[Starts]:
        """Moves from the neighbouring fits that this cell has not tried as they now are."""
        row, column = cell
        size = self.table.sizes[row]
        sources = []
        for other, other_size in enumerate(self.table.sizes):
            if abs(other_size - size) <= 1:
                leaders = np.argsort(-bic[other].round(2), kind="stable")[
                    : 4 if other == row else 1
                ]
                sources += [(other, model) for model in dict.fromkeys([column, *leaders.tolist()])]
        keys = [(cell, source, self._loglik(source)) for source in sources if bic[source] > -np.inf]
        fresh = [key[1] for key in keys if key not in self.tried and key[1] != cell]
        self.tried.update(keys)
        return [self._move(source, size) for source in fresh]

    def _move(self, source: Cell, size: int) -> Starts:
        key = (source, size, self._loglik(source))
        if key not in self.moved:
            fit = self.table.rows[source[0]].restart([0], source[1])
            move = {-1: moves.splits, 1: moves.merges}.get(self.table.sizes[source[0]] - size)
            self.moved[key] = move(fit) if move else fit
        return self.moved[key]

    def _visit(self, cell: Cell, starts: list[Starts]) -> Runs:
        """Give every start a short run, and the most promising ones a full run."""
        table, engine = self.table, self.table.engine
        size, model = table.sizes[cell[0]], (table.models[cell[1]],)
        rng = np.random.default_rng([self.seed, size, cell[1], self.visits[cell]])
        noise_weight = 0.1 if engine.noise_density else 0.0
        starts = [*starts, moves.scattered(engine, size, _RANDOM_STARTS, noise_weight, rng)]
        short = engine.run(Starts.join(starts), model, self.tol, _SHORT_ITERATIONS)
        loglik = np.fmax(short.loglik[:, 0], -np.inf)
        # A start that is already back at the cell's optimum has nothing to add.
        loglik[np.abs(loglik - self._loglik(cell)) < 10 * _GAIN] = -np.inf
        finalists = np.argsort(-loglik, kind="stable")[:_FINALISTS]
        return _best(engine.run(short.restart(finalists, 0), model, self.tol))

    def _loglik(self, cell: Cell) -> float:
        return float(self.table.rows[cell[0]].loglik[0, cell[1]])


def _continue(engine: Engine, table: Table, cell: Cell, tol: float, max_iter: int) -> Runs:
    model = (table.models[cell[1]],)
    return engine.run(table.rows[cell[0]].restart([0], cell[1]), model, tol, max_iter)


def _polish(table: Table, tol: float, workers: Workers) -> None:
    """Converge the leaders fully. One that turns singular or spurious drops out."""
    polished: set[Cell] = set()
    while True:
        criteria = map(table.values, CRITERIA)
        leaders = {
            divmod(index, len(table.models))
            for values, count in zip(criteria, (_POLISHED, 1, 1), strict=True)
            for index in np.argsort(-values, axis=None, kind="stable")[:count].tolist()
            if values.flat[index] > -np.inf
        }
        cells = sorted(leaders - polished)
        if not cells:
            return
        runs = workers.map(
            lambda cell: _continue(
                table.engine, table, cell, tol * _POLISH, _MAX_POLISH_ITERATIONS
            ),
            cells,
        )
        for cell, run in zip(cells, runs, strict=True):
            table.store(cell, run)
        polished.update(cells)


def _fit_whole(engine: Engine, sample: Table, tol: float, workers: Workers) -> Table:
    """Carry every fit from the sample on to all of the data."""
    table = Table(engine, sample.sizes, sample.models, sample.rows)
    fitted = sample.values("bic") > -np.inf
    cells = [(row, column) for row, column in np.argwhere(fitted).tolist()]
    runs = workers.map(lambda cell: _continue(engine, table, cell, tol, MAX_ITER), cells)
    for cell, run in zip(cells, runs, strict=True):
        table.store(cell, run)
        workers.advance(1)
    workers.advance(fitted.size - len(cells))
    return table


def _sort_components(row: Runs, tiebreak: int) -> None:
    """Number the components by falling weight, then along one variable."""
    weights = row.weights[..., :-1]
    order = np.lexsort((row.means[..., tiebreak], -weights.round(5)))
    for part in (weights, row.means, row.covariances):
        part[0] = part[0, np.arange(order.shape[1])[:, None], order[0]]
