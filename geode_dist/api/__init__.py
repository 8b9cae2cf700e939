"""The public functions. Each imports what it needs when it is called."""

import os
from collections.abc import Iterable
from typing import SupportsIndex

Entries = Iterable[SupportsIndex] | str
Location = str | os.PathLike[str]
