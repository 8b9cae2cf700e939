"""Guesses and proofs through the system, beside an earlier release."""

from collections.abc import Iterator, Sequence

from benchmarks.measure import COMMAND, EARLIER, empty_store, process, ratio, seconds, table


def _guess_and_prove(command: Sequence[str], flags: str) -> tuple[float, float, object]:
    with empty_store() as folder:
        file, where = folder / "rec.json", ("--store", folder / "store")
        guess = process(
            *command, "guess", *flags.split(), "--format=json", "--output", file, *where
        )
        prove = process(*command, "prove", file, "--output", folder / "cert.json", *where)
    return guess.seconds, prove.seconds, prove.output  # which has the SHA-256 of the c_j


def _commands() -> Iterator[Sequence[object]]:
    for flags in ("--dim 4", "--dim 5", "--dim 3 --axis 3", "--dim 4 --axis 1"):
        *ours, theorem = _guess_and_prove(COMMAND, flags)
        earlier = "-"
        if EARLIER and flags != "--dim 4 --axis 1":
            *theirs, same = _guess_and_prove([EARLIER], flags)
            assert same == theorem
            earlier = f"{' and '.join(map(seconds, theirs))}, {ratio(sum(theirs) / sum(ours))}"
        yield f"`{flags}`", *map(seconds, ours), earlier


def main() -> None:
    table("Guess and prove", ("flags", "`guess`", "`prove`", "earlier release"), _commands())
