"""What counts as damage: the alert rule, lost passages, and the findings that weigh them."""
