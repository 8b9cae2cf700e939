"""The order of pieces that need each other, on random graphs."""

import random
from types import SimpleNamespace

import pytest

from geode_dist.cluster.graph import Graph


def random_pieces(draw):
    pieces = []
    for number in range(40):
        needs = draw.sample(pieces, min(len(pieces), draw.randrange(4)))
        pieces.append(SimpleNamespace(name=str(number), needs=needs, seconds=draw.random()))
    return pieces


@pytest.mark.parametrize("seed", range(20))
def test_a_piece_is_there_for_as_long_as_it_is_needed(seed):
    draw = random.Random(seed)
    pieces, room = random_pieces(draw), draw.randint(1, 6)
    goal = SimpleNamespace(name="goal", needs=pieces[-5:], seconds=1)
    store = {piece.name for piece in draw.sample(pieces, 5)}
    graph = Graph([goal], lambda piece: piece.name in store, lambda: room)
    running, made, unused = [], [], store - graph.pieces.keys()
    while running := running + list(graph):
        assert len(running) <= room
        assert all(other.name in store for piece in running for other in piece.needs)
        piece = running.pop(draw.randrange(len(running)))
        made.append(piece.name)
        store.add(piece.name)
        store -= set(graph.done(piece))
    assert sorted(made) == sorted(graph.missing) and store == unused | {"goal"}
