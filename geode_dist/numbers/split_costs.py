from geode_dist.numbers.exact import splitting_seconds as by_splitting

__all__ = ["by_splitting"]
