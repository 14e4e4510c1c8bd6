"""The `cmdp-planner` command: one module per subcommand."""
