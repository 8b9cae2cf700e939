"""Where the store is when nobody says."""

STORE = "./geode-store"
STORE_VARIABLE = "GEODE_STORE"
