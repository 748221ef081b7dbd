"""What a user starts: the Prefect flows and the command line."""

import os

# Prefect reads these when it is imported, and every module here is imported after this one.
os.environ.setdefault("DO_NOT_TRACK", "1")
os.environ.setdefault("PREFECT_SERVER_ANALYTICS_ENABLED", "false")
os.environ.setdefault("PREFECT_CLOUD_ENABLE_ORCHESTRATION_TELEMETRY", "false")
os.environ.setdefault("PREFECT_TELEMETRY_ENABLE_RESOURCE_METRICS", "false")
os.environ.setdefault("PREFECT_SERVER_EPHEMERAL_STARTUP_TIMEOUT_SECONDS", "120")


def _keep_loopback_off_the_proxy() -> None:
    """Prefect's client would send even its calls to a server on this machine through HTTP_PROXY."""
    if not any(name.lower().endswith("_proxy") and name.lower() != "no_proxy" for name in os.environ):
        return
    listed = os.environ.get("no_proxy") or os.environ.get("NO_PROXY", "")
    if listed.strip() != "*":
        hosts = dict.fromkeys(filter(None, [*map(str.strip, listed.split(",")), "127.0.0.1", "localhost", "::1"]))
        os.environ["no_proxy"] = os.environ["NO_PROXY"] = ",".join(hosts)


_keep_loopback_off_the_proxy()
