from ._simulate import draw_dipoles, make_info, simulate_evoked, simulate_raw

__all__ = ["draw_dipoles", "make_info", "simulate_evoked", "simulate_raw"]
