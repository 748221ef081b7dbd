"""What a user starts: the Prefect flows and the command line."""

import os
import re

_LOOPBACK = ["127.0.0.1", "localhost", "::1"]

# Prefect reads these when it is imported, and every module here is imported after this one.
os.environ.setdefault("DO_NOT_TRACK", "1")
os.environ.setdefault("PREFECT_SERVER_ANALYTICS_ENABLED", "false")
os.environ.setdefault("PREFECT_CLOUD_ENABLE_ORCHESTRATION_TELEMETRY", "false")
os.environ.setdefault("PREFECT_TELEMETRY_ENABLE_RESOURCE_METRICS", "false")
os.environ.setdefault("PREFECT_SERVER_EPHEMERAL_STARTUP_TIMEOUT_SECONDS", "120")
# numpy reads this one. Without it, its idle threads would spin after each of the score's small products.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")


def _keep_loopback_off_the_proxy() -> None:
    """Prefect's client would send even its calls to a server on this machine through HTTP_PROXY.

    It also refuses to start on spellings that other programs take: GNOME's socks://, [::1], and IPv6 networks.
    """
    names = [name for name in os.environ if name.lower().endswith("_proxy")]
    for name in names:
        os.environ[name] = re.sub("^socks://", "socks5://", os.environ[name])
    listed = os.environ.get("no_proxy") or os.environ.get("NO_PROXY", "")
    if names and listed.strip() != "*":
        hosts = [re.sub(r"^\[(.*)\].*", r"\1", host.strip()) for host in listed.split(",")]
        kept = [host for host in hosts if host and not re.search(":.*:.*/", host)]
        os.environ["no_proxy"] = os.environ["NO_PROXY"] = ",".join(dict.fromkeys([*kept, *_LOOPBACK]))


_keep_loopback_off_the_proxy()
