"""The order in which to make pieces that need each other, and when to remove them again."""

import heapq
from collections import defaultdict
from collections.abc import Callable, Sequence
from graphlib import TopologicalSorter

from geode_dist.cluster.pieces import Piece


class Graph:
    """Some goals, and all the pieces that they need, short of those that are `stored`.

    It is an iterator over the pieces that can be started. That is empty while none is ready, or
    while `room()` have been started and are not `done`, and may have more pieces later.

    Earlier goals come first. Next comes a piece that needs others, since it lets them be removed,
    and then the piece with the longest way to its goal.
    """

    def __init__(
        self,
        goals: Sequence[Piece],
        stored: Callable[[Piece], bool] = lambda _: False,
        room: Callable[[], int] = lambda: 1,
    ) -> None:
        self._room, self._running = room, 0
        self.pieces: dict[str, Piece] = {}
        self.missing: dict[str, list[str]] = {}
        """For each piece that has to be made, the names of those that it needs."""
        self._users: dict[str, set[str]] = defaultdict(set)
        goal_of = {}
        for number, goal in enumerate(goals):
            unseen = [goal]
            while unseen:
                if (name := (piece := unseen.pop()).name) in self.pieces:
                    continue
                self.pieces[name], goal_of[name] = piece, number
                if not stored(piece):
                    unseen += (needs := piece.needs)
                    self.missing[name] = [other.name for other in needs]
                    for other in self.missing[name]:
                        self._users[other].add(name)

        self._waiting = {x: self.missing.keys() & needs for x, needs in self.missing.items()}
        self.way: dict[str, float] = {}
        """The estimated seconds from the start of each missing piece to the end of its goal."""
        for name in reversed(list(TopologicalSorter(self._waiting).static_order())):
            later = max((self.way[user] for user in self._users[name]), default=0)
            self.way[name] = self.pieces[name].seconds + later
        self._rank = {x: (goal_of[x], not self.missing[x], -self.way[x], x) for x in self.missing}
        self._ready = sorted(self._rank[x] for x, needs in self._waiting.items() if not needs)

    def __iter__(self) -> "Graph":
        return self

    def __next__(self) -> Piece:
        if not self._ready or self._running >= self._room():
            raise StopIteration
        self._running += 1
        return self.pieces[heapq.heappop(self._ready)[-1]]

    def done(self, piece: Piece) -> list[str]:
        """Note that a piece is stored. Return the names of those that nothing needs any more."""
        self._running -= 1
        for user in self._users[piece.name]:
            self._waiting[user].remove(piece.name)
            if not self._waiting[user]:
                heapq.heappush(self._ready, self._rank[user])
        for other in self.missing[piece.name]:
            self._users[other].remove(piece.name)
        return [other for other in self.missing[piece.name] if not self._users[other]]
