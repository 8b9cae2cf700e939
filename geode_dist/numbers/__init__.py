"""The numbers G and C, and the exact arithmetic behind them."""
