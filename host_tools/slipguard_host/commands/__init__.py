"""The commands of the laptop. Each module has `add_arguments(parser)` and `main(args)`."""
