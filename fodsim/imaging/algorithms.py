"""The imaging algorithms, by the names that users give them."""

# Each algorithm's module and function are named, because importing one loads its kernels.
ALGORITHMS = {
    "backprojection": ("backprojection.direct", "backproject"),
    "factorised": ("backprojection.ffbp", "backproject_factorised"),
    "range-doppler": ("frequency_domain.rda", "focus_range_doppler"),
    "omega-k": ("frequency_domain.omega_k", "focus_omega_k"),
}
FREQUENCY_DOMAIN = ("range-doppler", "omega-k")
"""These algorithms need a straight track, and pixels near its broadside."""
