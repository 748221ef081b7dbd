"""The Prefect plumbing behind the commands: servers, flow runs, and the monitor's deployment and schedule."""
