"""One module per command. Each has `declare(parser)` and `run(arguments) -> exit status`; its docstring is its help."""
