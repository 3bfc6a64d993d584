# Published models on which benchmarks/derivations.py measures the derivations: 22 of ecology, and then 22 of epidemics.
# The list was fixed before any of them was derived. The equations are written from knowledge of the literature, and
# were not compared with the printed papers, so a notation or a detail may differ. The parameter values are ours.

maynard_smith_slatkin:
  source: Maynard Smith and Slatkin (1973)
  time: discrete
  variables: {N: 1}
  parameters: {R: 3, a: 0.5, b: 2.5}
  equations: {N: R*N/(1 + (a*N)^b)}
delayed_ricker:
  source: Levin and May (1976)
  time: discrete
  variables: {N: 2}
  parameters: {r: 0.8, K: 10}
  equations: {N: N*exp(r*(1 - N(t - 1)/K))}
hassell_comins:
  source: Hassell and Comins (1976)
  time: discrete
  variables: {X: 1, Y: 2}
  parameters: {l1: 4, l2: 3, a1: 0.1, a2: 0.12, b1: 1.5, b2: 1.2, alpha: 0.5, beta: 0.6}
  equations:
    X: l1*X*(1 + a1*(X + alpha*Y))^(-b1)
    Y: l2*Y*(1 + a2*(Y + beta*X))^(-b2)
neubert_kot:
  source: Neubert and Kot (1992)
  time: discrete
  variables: {x: 0.5, y: 0.1}
  parameters: {r: 1.5, c: 1.7}
  equations: {x: (r + 1)*x - r*x^2 - c*x*y, y: c*x*y}
competition_after_parasitism:
  source: May, Hassell, Anderson and Tonkyn (1981)
  time: discrete
  variables: {N: 10, P: 2}
  parameters: {F: 3, g: 0.03, a: 0.12, k: 0.8}
  definitions: {f: (1 + a*P/k)^(-k)}
  equations: {N: F*N*f*exp(-g*N*f), P: N*(1 - f)}
two_parasitoids:
  source: May and Hassell (1981)
  time: discrete
  variables: {N: 10, P: 2, Q: 2}
  parameters: {F: 2, a: 0.25, b: 0.35, k: 0.5}
  definitions: {f: (1 + a*P/k)^(-k), g: (1 + b*Q/k)^(-k)}
  equations: {N: F*N*f*g, P: N*(1 - f), Q: N*f*(1 - g)}
flour_beetles:
  source: Dennis, Desharnais, Cushing and Costantino (1995)
  time: discrete
  variables: {L: 70, P: 30, A: 60}
  parameters: {b: 7, cel: 0.012, cea: 0.011, cpa: 0.005, ml: 0.2, ma: 0.1}
  equations:
    L: b*A*exp(-cel*L - cea*A)
    P: (1 - ml)*L
    A: P*exp(-cpa*A) + (1 - ma)*A
juveniles_and_adults:
  source: Neubert and Caswell (2000)
  time: discrete
  variables: {J: 1, A: 1}
  parameters: {phi: 12, s1: 0.5, s2: 0.3, g: 0.4}
  equations:
    J: s1*(1 - g)*J + phi*exp(-(J + A))*A
    A: s1*g*J + s2*A
lotka_volterra_competition:
  source: Gause (1934)
  time: continuous
  variables: {N1: 2, N2: 2}
  parameters: {r1: 0.8, r2: 0.6, K1: 100, K2: 70, a12: 0.7, a21: 0.4}
  equations:
    N1: r1*N1*(K1 - N1 - a12*N2)/K1
    N2: r2*N2*(K2 - N2 - a21*N1)/K2
holling_tanner:
  source: Tanner (1975)
  time: continuous
  variables: {H: 4, P: 1}
  parameters: {r: 1, K: 7, w: 0.9, D: 1, s: 0.2, J: 0.8}
  equations:
    H: r*H*(1 - H/K) - w*H*P/(D + H)
    P: s*P*(1 - J*P/H)
bazykin:
  source: Bazykin (1998)
  time: continuous
  variables: {x: 3, y: 1}
  parameters: {alpha: 0.3, eps: 0.02, gamma: 1, delta: 0.25}
  equations:
    x: x - x*y/(1 + alpha*x) - eps*x^2
    y: -gamma*y + x*y/(1 + alpha*x) - delta*y^2
spruce_budworm:
  source: Ludwig, Jones and Holling (1978)
  time: continuous
  variables: {B: 1}
  parameters: {r: 0.5, K: 10, beta: 1, alpha: 1}
  equations: {B: r*B*(1 - B/K) - beta*B^2/(alpha^2 + B^2)}
ratio_dependent:
  source: Arditi and Ginzburg (1989)
  time: continuous
  variables: {N: 5, P: 1}
  parameters: {r: 1, K: 10, a: 1.2, h: 0.5, c: 0.6, m: 0.5}
  definitions: {g: a*N/(P + a*h*N)}
  equations: {N: r*N*(1 - N/K) - g*P, P: c*g*P - m*P}
chemostat_competition:
  source: Hsu, Hubbell and Waltman (1977)
  time: continuous
  variables: {S: 1, x1: 0.1, x2: 0.1}
  parameters: {S0: 2, D: 0.4, m1: 1, m2: 1.4, a1: 0.3, a2: 0.9, y1: 0.5, y2: 0.6}
  equations:
    S: (S0 - S)*D - m1*x1*S/(y1*(a1 + S)) - m2*x2*S/(y2*(a2 + S))
    x1: m1*x1*S/(a1 + S) - D*x1
    x2: m2*x2*S/(a2 + S) - D*x2
droop:
  source: Droop (1968); Lange and Oyarzun (1992)
  time: continuous
  variables: {S: 1, Q: {initial: 0.5, domain: positive}, x: 0.2}
  parameters: {S0: 3, D: 0.4, rho: 1.5, k: 0.6, mu: 1.2, q: 0.3}
  equations:
    S: D*(S0 - S) - rho*S*x/(k + S)
    Q: rho*S/(k + S) - mu*(Q - q)
    x: mu*(1 - q/Q)*x - D*x
intraguild_predation:
  source: Holt and Polis (1997)
  time: continuous
  variables: {R: 2, N: 0.5, P: 0.3}
  parameters: {r: 1, K: 3, a: 1, a2: 0.4, alpha: 0.6, b: 0.8, b2: 0.5, beta: 0.7, m: 0.3, m2: 0.45}
  equations:
    R: R*(r*(1 - R/K) - a*N - a2*P)
    N: N*(a*b*R - m - alpha*P)
    P: P*(b2*a2*R + beta*alpha*N - m2)
plankton:
  source: Franks, Wroblewski and Flierl (1986)
  time: continuous
  variables: {N: 1.6, P: 0.3, Z: 0.1}
  parameters: {V: 2, k: 1, m: 0.1, R: 1.5, L: 1, gamma: 0.3, g: 0.2}
  definitions: {uptake: V*N*P/(k + N), grazing: R*Z*(1 - exp(-L*P))}
  equations:
    N: -uptake + m*P + g*Z + gamma*grazing
    P: uptake - m*P - grazing
    Z: (1 - gamma)*grazing - g*Z
delayed_maturation:
  source: Aiello and Freedman (1990)
  time: continuous
  variables: {xi: 1, xm: 1}
  parameters: {alpha: 2, gamma: 0.3, beta: 0.5, tau: 2}
  equations:
    xi: alpha*xm - gamma*xi - alpha*exp(-gamma*tau)*xm(t - tau)
    xm: alpha*exp(-gamma*tau)*xm(t - tau) - beta*xm^2
wangersky_cunningham:
  source: Wangersky and Cunningham (1957)
  time: continuous
  variables: {x: 2, y: 1}
  parameters: {r: 1, K: 5, a: 0.5, b: 0.3, d: 0.4, tau: 0.5}
  equations:
    x: r*x*(1 - x/K) - a*x*y
    y: b*x(t - tau)*y(t - tau) - d*y
invulnerable_adults:
  source: Murdoch, Nisbet, Blythe, Gurney and Reeve (1987), with constant rates of maturation in place of lags
  time: continuous
  variables: {U: 5, A: 3, J: 1, P: 1}
  parameters: {E: 2, mU: 0.5, dU: 0.1, dA: 0.2, a: 0.6, mJ: 1, dJ: 0.1, dP: 0.8}
  equations:
    U: E*A - (mU + dU)*U - a*P*U
    A: mU*U - dA*A
    J: a*P*U - (mJ + dJ)*J
    P: mJ*J - dP*P
two_logistic_patches:
  source: Freedman and Waltman (1977); Holt (1985)
  time: continuous
  variables: {N1: 1, N2: 1}
  parameters: {r1: 1, r2: 0.4, K1: 10, K2: 4, D: 0.3}
  equations:
    N1: r1*N1*(1 - N1/K1) + D*(N2 - N1)
    N2: r2*N2*(1 - N2/K2) + D*(N1 - N2)
competition_and_colonisation:
  source: Tilman (1994)
  time: continuous
  variables: {p1: 0.1, p2: 0.1, p3: 0.1}
  parameters: {c1: 0.125, c2: 0.25, c3: 0.7, m: 0.1}
  equations:
    p1: c1*p1*(1 - p1) - m*p1
    p2: c2*p2*(1 - p1 - p2) - m*p2 - c1*p1*p2
    p3: c3*p3*(1 - p1 - p2 - p3) - m*p3 - c1*p1*p3 - c2*p2*p3

mseir:
  source: Hethcote (2000), in shares of the population
  time: continuous
  variables: {m: 0, e: 0, i: 0.01, r: 0}
  parameters: {beta: 4, delta: 0.5, eps: 1, gamma: 0.8, d: 0.02, q: 0.01}
  equations:
    m: (d + q)*(e + i + r) - delta*m
    e: beta*i*(1 - m - e - i - r) - (eps + d + q)*e
    i: eps*e - (gamma + d + q)*i
    r: gamma*i - (d + q)*r
seir_varying_population:
  source: Li, Graef, Wang and Karsai (1999), in shares of the population
  time: continuous
  variables: {s: 0.9, e: 0.05, i: 0.05}
  parameters: {b: 0.05, lambda: 1.5, eps: 0.5, gamma: 0.3, alpha: 0.1}
  equations:
    s: b - b*s - lambda*i*s + alpha*i*s
    e: lambda*i*s - (eps + b)*e + alpha*i*e
    i: eps*e - (gamma + alpha + b)*i + alpha*i^2
seir_vertical:
  source: Li, Smith and Wang (2001)
  time: continuous
  variables: {S: 0.9, E: 0.05, I: 0.05}
  parameters: {b: 0.05, lambda: 1.2, eps: 0.4, gamma: 0.3, p: 0.2, q: 0.4}
  equations:
    S: b - lambda*I*S - p*b*E - q*b*I - b*S
    E: lambda*I*S + p*b*E + q*b*I - (eps + b)*E
    I: eps*E - (gamma + b)*I
herpes_relapse:
  source: Tudor (1990)
  time: continuous
  variables: {S: 0.99, I: 0.01, R: 0}
  parameters: {beta: 0.5, mu: 0.05, gamma: 1, delta: 0.2}
  equations:
    S: mu - beta*S*I - mu*S
    I: beta*S*I - (gamma + mu)*I + delta*R
    R: gamma*I - (delta + mu)*R
sirs_sigmoid_incidence:
  source: Ruan and Wang (2003)
  time: continuous
  variables: {S: 8, I: 1, R: 1}
  parameters: {B: 1, d: 0.1, k: 0.3, alpha: 0.5, gamma: 0.4, nu: 0.1}
  definitions: {incidence: k*I^2*S/(1 + alpha*I^2)}
  equations:
    S: B - d*S - incidence + nu*R
    I: incidence - (d + gamma)*I
    R: gamma*I - (d + nu)*R
sis_leaky_vaccine:
  source: Kribs-Zaleta and Velasco-Hernandez (2000)
  time: continuous
  variables: {S: 700, I: 300, V: 0}
  parameters: {beta: 4, c: 1, mu: 0.01, phi: 0.6, theta: 0.02, sigma: 0.15}
  definitions: {N: S + I + V}
  equations:
    S: mu*N - beta*S*I/N - (mu + phi)*S + c*I + theta*V
    I: beta*(S + sigma*V)*I/N - (mu + c)*I
    V: phi*S - sigma*beta*V*I/N - (mu + theta)*V
sirs_vaccination:
  source: Arino, McCluskey and van den Driessche (2003)
  time: continuous
  variables: {S: 0.8, I: 0.1, R: 0, V: 0.1}
  parameters: {alpha: 0.5, d: 0.001, beta: 0.4, phi: 0.05, theta: 0.001, sigma: 0.08, gamma: 0.05, nu: 0.03}
  equations:
    S: (1 - alpha)*d - d*S - beta*S*I - phi*S + theta*V + nu*R
    I: beta*S*I + sigma*beta*V*I - (d + gamma)*I
    R: gamma*I - (d + nu)*R
    V: alpha*d + phi*S - (d + theta)*V - sigma*beta*V*I
saturated_treatment:
  source: Zhang and Liu (2008)
  time: continuous
  variables: {S: 100, I: 20, R: 0}
  parameters: {A: 16, d: 0.1, lambda: 0.01, k: 0.01, gamma: 0.12, eps: 0.2, r: 2, alpha: 2}
  equations:
    S: A - d*S - lambda*S*I/(1 + k*I)
    I: lambda*S*I/(1 + k*I) - (d + gamma + eps)*I - r*I/(1 + alpha*I)
    R: gamma*I + r*I/(1 + alpha*I) - d*R
ross_macdonald:
  source: Aron and May (1982)
  time: continuous
  variables: {x: 0.01, y: 0}
  parameters: {m: 4, a: 0.3, b: 0.4, c: 0.5, r: 0.05, mu: 0.12}
  equations: {x: m*a*b*y*(1 - x) - r*x, y: a*c*x*(1 - y) - mu*y}
dengue:
  source: Esteva and Vargas (1998)
  time: continuous
  variables: {SH: 9990, IH: 10, RH: 0, SV: 20000, IV: 0}
  parameters: {NH: 10000, A: 5000, m: 100, b: 0.5, betaH: 0.75, betaV: 1, muH: 0.0001, muV: 0.25, gamma: 0.14}
  equations:
    SH: muH*NH - betaH*b*SH*IV/(NH + m) - muH*SH
    IH: betaH*b*SH*IV/(NH + m) - (muH + gamma)*IH
    RH: gamma*IH - muH*RH
    SV: A - betaV*b*SV*IH/(NH + m) - muV*SV
    IV: betaV*b*SV*IH/(NH + m) - muV*IV
malaria:
  source: Chitnis, Cushing and Hyman (2006), with constant recruitment and death rates
  time: continuous
  variables: {Sh: 500, Eh: 10, Ih: 30, Rh: 0, Sv: 4000, Ev: 100, Iv: 50}
  parameters: {Lh: 0.05, Lv: 500, b: 0.4, bhv: 0.02, bvh: 0.4, nuh: 0.1, nuv: 0.09, gamma: 0.004, delta: 0.0001,
    rho: 0.0006, muh: 0.0001, muv: 0.12}
  definitions: {Nh: Sh + Eh + Ih + Rh, lh: b*bhv*Iv/Nh, lv: b*bvh*Ih/Nh}
  equations:
    Sh: Lh + rho*Rh - lh*Sh - muh*Sh
    Eh: lh*Sh - (nuh + muh)*Eh
    Ih: nuh*Eh - (gamma + delta + muh)*Ih
    Rh: gamma*Ih - (rho + muh)*Rh
    Sv: Lv - lv*Sv - muv*Sv
    Ev: lv*Sv - (nuv + muv)*Ev
    Iv: nuv*Ev - muv*Iv
virus_and_immune_cells:
  source: Nowak and Bangham (1996)
  time: continuous
  variables: {x: 100, y: 0, v: 1, z: 1}
  parameters: {lambda: 10, d: 0.1, beta: 0.01, a: 0.5, k: 10, u: 3, p: 1, c: 0.05, b: 0.2}
  equations:
    x: lambda - d*x - beta*x*v
    y: beta*x*v - a*y - p*y*z
    v: k*y - u*v
    z: c*y*z - b*z
hiv_latent_cells:
  source: Perelson, Kirschner and De Boer (1993)
  time: continuous
  variables: {T: 1000, L: 0, A: 0, V: 0.001}
  parameters: {s: 10, r: 0.03, Tmax: 1500, muT: 0.02, mub: 0.24, muV: 2.4, k1: 0.000024, k2: 0.003, N: 1200}
  equations:
    T: s - muT*T + r*T*(1 - (T + L + A)/Tmax) - k1*V*T
    L: k1*V*T - muT*L - k2*L
    A: k2*L - mub*A
    V: N*mub*A - k1*V*T - muV*V
intracellular_delay:
  source: Herz, Bonhoeffer, Anderson, May and Nowak (1996)
  time: continuous
  variables: {x: 100, y: 0, v: 1}
  parameters: {lambda: 10, d: 0.1, beta: 0.01, a: 0.5, k: 10, u: 3, m: 0.2, tau: 1}
  equations:
    x: lambda - d*x - beta*x*v
    y: beta*exp(-m*tau)*x(t - tau)*v(t - tau) - a*y
    v: k*y - u*v
two_strain_tuberculosis:
  source: Castillo-Chavez and Feng (1997)
  time: continuous
  variables: {S: 9000, L1: 500, I1: 50, T: 0, L2: 50, I2: 5}
  parameters: {Lambda: 150, mu: 0.015, b1: 13, bT: 6, b2: 0.04, k1: 0.5, k2: 1, r1: 1, r2: 2, p: 0.3, q: 0.1,
    d1: 0.1, d2: 0.1}
  definitions: {N: S + L1 + I1 + T + L2 + I2}
  equations:
    S: Lambda - b1*S*I1/N - b2*S*I2/N - mu*S
    L1: b1*S*I1/N - (mu + k1 + r1)*L1 + p*r2*I1 + bT*T*I1/N - b2*L1*I2/N
    I1: k1*L1 - (mu + d1 + r2)*I1
    T: r1*L1 + (1 - p - q)*r2*I1 - bT*T*I1/N - b2*T*I2/N - mu*T
    L2: q*r2*I1 - (mu + k2)*L2 + b2*(S + L1 + T)*I2/N
    I2: k2*L2 - (mu + d2)*I2
superinfection:
  source: Nowak and May (1994)
  time: continuous
  variables: {x: 5, y1: 0.5, y2: 0.5}
  parameters: {k: 1, u: 0.1, b1: 0.3, b2: 0.35, v1: 0.1, v2: 0.6, s: 0.5}
  equations:
    x: k - u*x - x*(b1*y1 + b2*y2)
    y1: y1*(b1*x - u - v1 - s*b2*y2)
    y2: y2*(b2*x - u - v2 + s*b2*y1)
cholera:
  source: Codeco (2001)
  time: continuous
  variables: {S: 9999, I: 1, B: 0}
  parameters: {H: 10000, n: 0.0001, a: 1, K: 1000000, r: 0.2, m: 0.33, c: 10}
  equations:
    S: n*(H - S) - a*B*S/(K + B)
    I: a*B*S/(K + B) - r*I
    B: c*I - m*B
fox_rabies:
  source: Anderson, Jackson, May and Smith (1981)
  time: continuous
  variables: {X: 2, I: 0.01, Y: 0.01}
  parameters: {a: 1, b: 0.5, gamma: 0.25, beta: 80, sigma: 13, alpha: 73}
  definitions: {N: X + I + Y}
  equations:
    X: (a - b)*X - gamma*X*N - beta*X*Y
    I: beta*X*Y - (sigma + b + gamma*N)*I
    Y: sigma*I - (alpha + b + gamma*N)*Y
macroparasites:
  source: Anderson and May (1978)
  time: continuous
  variables: {H: 20, P: 30}
  parameters: {a: 3, b: 1, alpha: 0.5, lambda: 7, H0: 10, mu: 0.1, k: 2}
  equations:
    H: (a - b)*H - alpha*P
    P: lambda*P*H/(H0 + H) - (b + mu + alpha)*P - alpha*(k + 1)*P^2/(k*H)
gonorrhoea_two_groups:
  source: Lajmanovich and Yorke (1976)
  time: continuous
  variables: {y1: 0.01, y2: 0.01}
  parameters: {b11: 1.5, b12: 0.3, b21: 0.2, b22: 0.4, a1: 1, a2: 0.9}
  equations:
    y1: (1 - y1)*(b11*y1 + b12*y2) - a1*y1
    y2: (1 - y2)*(b21*y1 + b22*y2) - a2*y2
discrete_sis:
  source: Castillo-Chavez and Yakubu (2001)
  time: discrete
  variables: {S: 90, I: 10}
  parameters: {Lambda: 10, mu: 0.1, sigma: 0.3, alpha: 1.2}
  definitions: {G: exp(-alpha*I/(S + I))}
  equations:
    S: Lambda + exp(-mu)*G*S + exp(-mu)*(1 - exp(-sigma))*I
    I: exp(-mu)*(1 - G)*S + exp(-mu)*exp(-sigma)*I
discrete_sir:
  source: Allen (1994)
  time: discrete
  variables: {S: 99, I: 1, R: 0}
  parameters: {alpha: 0.8, beta: 0.1, gamma: 0.2}
  definitions: {N: S + I + R}
  equations:
    S: S*(1 - alpha*I/N) + beta*(N - S)
    I: I*(1 - gamma - beta + alpha*S/N)
    R: R*(1 - beta) + gamma*I
