"""The released import path of ``brit.paper.printed``."""

from brit.paper.printed import overwrite_prior, printed_free_energy, quadrature_loglik

__all__ = ["overwrite_prior", "printed_free_energy", "quadrature_loglik"]
