"""What a user starts: the Prefect flows and the command line."""

import os

from flows.proxies import keep_loopback_off_the_proxy

# Prefect reads these when it is imported, and every module here is imported after this one.
os.environ.setdefault("DO_NOT_TRACK", "1")
os.environ.setdefault("PREFECT_SERVER_ANALYTICS_ENABLED", "false")
os.environ.setdefault("PREFECT_CLOUD_ENABLE_ORCHESTRATION_TELEMETRY", "false")
os.environ.setdefault("PREFECT_TELEMETRY_ENABLE_RESOURCE_METRICS", "false")
os.environ.setdefault("PREFECT_SERVER_EPHEMERAL_STARTUP_TIMEOUT_SECONDS", "120")
# numpy reads this one. Without it, its idle threads would spin after each of the score's small products.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
keep_loopback_off_the_proxy()
