"""Units, and the validated models of rigs, projects and procedures."""
