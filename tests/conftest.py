import matplotlib
from hypothesis import HealthCheck, settings

matplotlib.use("Agg")

# The same examples every time. There is no deadline, because the first example compiles.
settings.register_profile(
    "kermack", derandomize=True, deadline=None, suppress_health_check=[HealthCheck.too_slow]
)
settings.load_profile("kermack")
