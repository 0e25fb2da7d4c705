"""The multiplicative tariff: a GLM with a log link."""

from fairness_core.models.encoding import Encoder
from fairness_core.models.interface import DetailTables, Experience, Fitted, Tuning
from fairness_core.models.regression import Payments, regress


def glm(data: Experience, tuning: Tuning) -> Fitted:
    """Quasi-Poisson, so that premiums add up to the claims in every level of every factor."""
    encoder, paid = Encoder.learn(data, tuning.base), Payments.of(data)
    matrix, terms = encoder.matrix(data.factors), encoder.terms()
    fit = regress(matrix, paid.rate, data.exposure, 1.0)

    def details() -> DetailTables:
        return {"coefficients": fit.table(terms, fit.covariance(matrix, paid.rate, data.exposure))}

    return Fitted(
        lambda frame: paid.net_share * fit.mean(encoder.matrix(frame)),
        details,
        notes=(*encoder.notes, *fit.notes(terms), *paid.notes),
        converged=fit.converged,
    )
