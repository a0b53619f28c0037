"""The commands of the board. Each module has `add_arguments(parser)` and `main(args)`."""
