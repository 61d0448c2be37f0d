"""The three steps, replayed and scored: files, closed-loop simulation, backtests, the demo."""
