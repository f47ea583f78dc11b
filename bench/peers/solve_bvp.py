"""Boundary value problems, reduced by hand to explicit ODEs, by SciPy's solve_bvp with analytic Jacobians.

Given a problem and a number of samples, it prints for each tolerance the best time and the unknowns of the DAE."""
import json
import sys
import time

import numpy as np
from numpy import cos, exp, log, pi, sin
from scipy.integrate import solve_bvp


def matrix(rows, t):
    return np.array([[entry + 0 * t for entry in row] for row in rows])


def struck_pendulum():
    """In the angle a from the bottom."""
    end = np.arcsinh(1)
    return dict(
        span=(0, end),
        fun=lambda t, u: np.array([u[1], -sin(u[0])]),
        fun_jac=lambda t, u: matrix([[0, 1], [-cos(u[0]), 0]], t),
        bc=lambda a, b: np.array([a[0], b[0] - pi / 2]),
        bc_jac=lambda a, b: (np.array([[1, 0], [0, 0]]), np.array([[0, 0], [1, 0]])),
        guess=lambda t: np.array([pi / 2 * t / end, pi / 2 / end + 0 * t]),
        unknowns=lambda t, u: dict(x=sin(u[0]), y=-cos(u[0]), lam=u[1] ** 2 + cos(u[0])),
    )


def product_constraint():
    """With x4 = exp(t) put in."""
    return dict(
        span=(0, 1),
        fun=lambda t, u: np.array([(0.5 + u[1] - sin(t)) * exp(t) + 4 * pi * cos(4 * pi * t), cos(t), exp(t)]),
        fun_jac=lambda t, u: matrix([[0, exp(t), 0], [0, 0, 0], [0, 0, 0]], t),
        bc=lambda a, b: np.array([a[0] - 0.5, a[2] - 1, b[1] - sin(1)]),
        bc_jac=lambda a, b: (np.array([[1, 0, 0], [0, 0, 1], [0, 0, 0]]), np.array([[0, 0, 0], [0, 0, 0], [0, 1, 0]])),
        guess=lambda t: np.array([0.5 + sin(4 * pi * t), t, 1 + 0 * t]),
        unknowns=lambda t, u: dict(x1=u[0], x2=u[1], x3=u[2], x4=exp(t)),
    )


def index2_linear():
    """With x1 and x2 solved for, which leaves one equation."""
    x1, x2 = (lambda t: exp(t / 2) * (1 - t / 2)), (lambda t: -exp(t / 2) / 2)
    return dict(
        span=(-5, 0),
        fun=lambda t, u: u + t**2 * x2(t),
        fun_jac=lambda t, u: matrix([[1]], t),
        bc=lambda a, b: b + x1(-5) + 7 * x2(-5) + 4 * x2(0) - 6,
        bc_jac=lambda a, b: (np.zeros((1, 1)), np.ones((1, 1))),
        guess=lambda t: np.array([0 * t]),
        unknowns=lambda t, u: dict(x1=x1(t), x2=x2(t), x3=u[0]),
    )


def lotka_volterra_period():
    return dict(
        span=(0, 1),
        fun=lambda t, u: np.array([u[0] * (1 - u[1]) * u[2], -u[1] * (1 - u[0]) * u[2], 0 * t]),
        fun_jac=lambda t, u: matrix(
            [
                [(1 - u[1]) * u[2], -u[0] * u[2], u[0] * (1 - u[1])],
                [u[1] * u[2], (u[0] - 1) * u[2], u[1] * (u[0] - 1)],
                [0, 0, 0],
            ],
            t,
        ),
        bc=lambda a, b: np.array([a[0] - 1, a[0] - b[0], a[1] - log(a[1]) - 1.2]),
        bc_jac=lambda a, b: (
            np.array([[1, 0, 0], [1, 0, 0], [0, 1 - 1 / a[1], 0]]),
            np.array([[0, 0, 0], [-1, 0, 0], [0, 0, 0]]),
        ),
        guess=lambda t: np.array([exp(0.6 * sin(2 * pi * t)), exp(-0.6 * cos(2 * pi * t)), 6 + 0 * t]),
        unknowns=lambda t, u: dict(x1=u[0], x2=u[1], T=u[2]),
    )


def best_of(run):
    began, times = time.perf_counter(), []
    while len(times) < 3 or time.perf_counter() - began < 0.2:
        start = time.perf_counter()
        result = run()
        times.append(time.perf_counter() - start)
    return 1000 * min(times), result


def runs(span, guess, unknowns, fun, bc, **jacobians):
    mesh, samples = np.linspace(*span, 11), np.linspace(*span, int(sys.argv[2]))
    for tol in 10 ** -np.arange(4, 11.5, 0.5):
        milliseconds, result = best_of(lambda: solve_bvp(fun, bc, mesh, guess(mesh), tol=tol, max_nodes=1e5, **jacobians))
        if result.success:
            values = {name: list(column) for name, column in unknowns(samples, result.sol(samples)).items()}
            yield dict(milliseconds=milliseconds, pieces=len(result.x) - 1, values=values)


PROBLEMS = {
    "struck-pendulum": struck_pendulum,
    "bvp-product-constraint": product_constraint,
    "bvp-index2-linear": index2_linear,
    "bvp-lotka-volterra-period-ode": lotka_volterra_period,
}
print(json.dumps(list(runs(**PROBLEMS[sys.argv[1]]()))))
