"""One folder a study. docs/architecture.md says how to add one."""
