"""Times and sizes as people read them."""


def _scaled(value: float, units: dict[str, float]) -> str:
    unit = next(
        (unit for unit, size in reversed(units.items()) if value >= size), next(iter(units))
    )
    number = value / units[unit]
    return f"{number:.1f} {unit}" if number < 10 else f"{number:,.0f} {unit}"


def duration(seconds: float) -> str:
    """
    >>> duration(2.54), duration(5400)
    ('2.5 s', '1.5 h')
    """
    return _scaled(seconds, {"s": 1, "min": 60, "h": 3600, "days": 86400, "years": 365 * 86400})


def quantity(size: float) -> str:
    """
    >>> quantity(3.2e9)
    '3.2 GB'
    """
    return _scaled(size, {"kB": 1e3, "MB": 1e6, "GB": 1e9, "TB": 1e12})
