"""The objectives, solved from their definitions on (state, level, waypoint) triples.

Slow and plain on purpose. It shares no code with the solver or the verifier.
"""

EMPTY = "empty battery"


class Product:
    """The finite MDP whose nodes are (state, level, awaited waypoint) on arrival in the state."""

    def __init__(self, model, mission):
        self.model, self.objective, self.capacity = model, mission.objective, mission.capacity
        self.reloads, self.avoid = set(mission.reloads.tolist()), set(mission.avoid.tolist())
        self.waypoints = [set(states.tolist()) for states in mission.waypoints]
        self.recurring = self.objective in ("buchi", "patrol")
        self.nodes = [
            (state, level, awaited)
            for state in range(model.num_states)
            for level in range(self.capacity + 1)
            for awaited in range(len(self.waypoints) + (not self.recurring))
        ]
        self.goals = {node for node in self.nodes if self._visit(node)[1]}

    def _visit(self, node):
        """The waypoint awaited on departure, and whether the mission or a lap has just ended."""
        state, _, awaited = node
        count, ended = len(self.waypoints), awaited == len(self.waypoints)
        for _ in range(count):
            if awaited < count and state in self.waypoints[awaited]:
                awaited += 1
                if awaited == count:
                    ended = True
                    awaited = 0 if self.recurring else count
        return awaited, ended

    def step(self, node, action):
        state, level, _ = node
        left = (self.capacity if state in self.reloads else level) - self.model.consumption[action]
        if left < 0 or state in self.avoid:
            return {EMPTY}
        awaited = self._visit(node)[0]
        return {(int(to), int(left), awaited) for to in self.model.outcomes(action)[0]}

    def winning(self, actions_of):
        """The safe nodes and the winning nodes, when each may play `actions_of(node)`."""
        moves = {node: [self.step(node, a) for a in actions_of(node)] for node in self.nodes}

        def shrink(region, keep):
            while (smaller := keep(region)) != region:
                region = smaller
            return region

        def can_stay(region):
            return {node for node in region if any(move <= region for move in moves[node])}

        def can_reach(goals, region):
            found = set(goals)
            while more := {
                node
                for node in region - found
                if any(move <= region and move & found for move in moves[node])
            }:
                found |= more
            return found

        safe = shrink(set(self.nodes), can_stay)
        if self.objective == "safety":
            return safe, safe
        if self.objective == "positive":
            return safe, can_reach(self.goals & safe, safe)
        if self.recurring:
            return safe, shrink(safe, lambda w: can_reach(self.goals & can_stay(w), w))
        return safe, shrink(safe, lambda w: can_reach(self.goals & safe, w))

    def least_levels(self, nodes, awaited=0):
        levels = range(self.capacity + 1)
        return [
            next((level for level in levels if (state, level, awaited) in nodes), None)
            for state in range(self.model.num_states)
        ]

    def best(self):
        return self.winning(lambda node: self.model.actions(node[0]))

    def under(self, strategy):
        """As `best`, for a vehicle that plays what `strategy.select` says."""

        def chosen(node):
            state, level, awaited = node
            try:
                name = strategy.select(self.model.names[state], level, awaited)
            except ValueError:
                return []
            return [self.model.find_action(state, name)]

        return self.winning(chosen)


def min_levels(model, mission):
    """Each state's minimal level at the start of the mission; None where none suffices."""
    product = Product(model, mission)
    return product.least_levels(product.best()[1])


def assert_exact(strategy):
    """The strategy claims the least possible levels, and wins wherever any strategy can."""
    product = Product(strategy.model, strategy.mission)
    safe, winning = product.best()
    names = list(strategy.model.names)
    assert [strategy.safety_level(name) for name in names] == product.least_levels(safe)
    for awaited in range(len(product.waypoints)):
        claimed = [strategy.min_level(name, awaited) for name in names]
        assert claimed == product.least_levels(winning, awaited)
    assert product.under(strategy) == (safe, winning)
