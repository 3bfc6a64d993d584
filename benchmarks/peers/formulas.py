"""The models' arithmetic, once for all peers, with shared terms and hoisted reciprocals."""

PER_K, AT, ATH = 1 / 22.47, 1.5 * 0.5, 1.5 * 0.3
START = 10.0, 3.0
DT, LAG, KICK = 0.01, 100, 0.02 * 0.01**0.5


def formulas(xp, wrap=lambda function: function):
    exp, log = xp.exp, xp.log

    def beddington(H, P, r, b):
        q = AT * P / (1 + ATH * H + b * P)
        return H * exp(r * (1 - H * PER_K) - q), H * (1 - exp(-q))

    def beddington_tangent(H, P, u, v, r, b):
        """Also the Jacobian times the vector (u, v)."""
        share = 1 / (1 + ATH * H + b * P)
        q = AT * P * share
        growth, escape = exp(r * (1 - H * PER_K) - q), exp(-q)
        dq = (AT * v - q * (ATH * u + b * v)) * share
        return (
            H * growth,
            H * (1 - escape),
            growth * (u - H * (r * PER_K * u + dq)),
            u * (1 - escape) + H * escape * dq,
        )

    def allee(H, P):
        escape = exp(-0.8 * log(1 + 0.25 / 0.8 * P))
        return H * exp(2 * (1 - H * 0.1) * (H - 0.1) / (H + 0.5)) * escape, H * (1 - escape) - 0.01 * P

    def hyperparasitism(x, y, z, old_y, old_z, first, second, third):
        return (
            x * (1 + DT * (1 - 0.25 * x - 0.5 * y) + KICK * first),
            y * (1 + DT * (0.5 * x - 0.3 - 0.4 * z / (z + y)) + KICK * second),
            z * (1 - DT * 0.3 + KICK * third) + DT * 0.6 * old_y * old_z / (old_z + old_y),
        )

    return tuple(map(wrap, (beddington, beddington_tangent, allee, hyperparasitism)))
