"""What a user starts: the Prefect flows and the command line."""
