"""Nonlinear model predictive control (NMPC) on CasADi. From this folder:

    pip install casadi    # in a clone: ./aismc setup casadi
    aismc sim --controller nmpc:Nmpc --task helix --tank pool

On each tick it plans the eight thrusts over a horizon, within their limits, and sends the first.
It takes one Gauss-Newton step from the last plan (Diehl's real-time iteration), so a tick always
takes about as long. An observer estimates what the model leaves out, such as a current's drag.
"""

import casadi as ca
import numpy as np

from aismc_control import Gain, Law

STEPS = np.array([0.1, 0.1, 0.15, 0.2, 0.25, 0.3])  # s; each has its own thrusts


def product(a, b):
    """Of two quaternions."""
    vector = a[0] * b[1:] + b[0] * a[1:] + ca.cross(a[1:], b[1:])
    return ca.vertcat(a[0] * b[0] - ca.dot(a[1:], b[1:]), vector)


def conjugate(q):
    return ca.vertcat(q[0], -q[1:])


def rotate(q, v):
    return product(product(q, ca.vertcat(0, v)), conjugate(q))[1:]


class Nmpc(Law):
    """The state x is the position p, the quaternion q, the body's velocities ν and the wrench τ."""

    GAINS = {
        "position": Gain(60.0, description="1/m; each weight multiplies its error"),
        "velocity": Gain(15.0, description="s/m"),
        "attitude": Gain(12.0, description="1/rad"),
        "rates": Gain(2.0, description="s/rad"),
        "thrust": Gain(0.2, description="1/N, of the thrust beyond what cancels the disturbance"),
        "force_observer": Gain(1.0, description="rad/s"),
        "moment_observer": Gain(2.0, description="rad/s"),
    }

    def __init__(self, gains, vehicle):
        """Building the solver takes many ticks. That is allowed here, before the vehicle arms."""
        super().__init__(gains, vehicle)
        x0, d, sent = ca.SX.sym("x", 19), ca.SX.sym("d", 6), ca.SX.sym("sent", 6)
        plan, wanted = ca.SX.sym("f", 8, len(STEPS)), ca.SX.sym("r", 13, len(STEPS))
        T, errors = self.model.T, []
        x = self.step(x0, sent, d, vehicle.thrusters.command_delay)  # too late to change this part
        for k, h in enumerate(STEPS):
            x = self.step(x, T @ plan[:, k], d, h)
            effort = gains["thrust"] * (plan[:, k] + np.linalg.pinv(T) @ d)
            errors.append(np.sqrt(h) * ca.vertcat(self.error(x, wanted[:, k]), effort))
        e, f = ca.vertcat(*errors), ca.vec(plan)
        self.linearised = ca.Function("errors", [f, x0, d, sent, wanted], [e, ca.jacobian(e, f)])
        self.predicted = ca.Function("rate", [x0, sent, d], [self.rate(x0, sent, d)])
        self.solve = ca.conic("step", "daqp", {"h": ca.Sparsity.dense(f.numel(), f.numel())})
        self.limits = np.tile(self.model.thrust_limits, len(STEPS))
        self.plan = np.zeros(f.numel())
        self.tau, self.d, self.nu = np.zeros(6), np.zeros(6), None

    def rate(self, x, command, d):
        """ẋ by Fossen's model, M ν̇ = τ + d − C(ν) ν − D(ν) ν − g, with the thrusters' lag."""
        vehicle, q, nu, tau = self.vehicle, x[3:7], x[7:13], x[13:]
        v, omega, momentum = nu[:3], nu[3:], self.model.M @ nu
        turning = ca.cross(v, momentum[:3]) + ca.cross(omega, momentum[3:])
        coriolis = ca.vertcat(ca.cross(omega, momentum[:3]), turning)
        damping = (
            ca.DM(vehicle.linear_damping) + ca.DM(vehicle.quadratic_damping) * ca.fabs(nu)
        ) * nu
        down = rotate(conjugate(q), ca.DM([0, 0, 1]))
        weight, buoyancy = 9.81 * vehicle.mass, 9810 * vehicle.volume
        righting = ca.cross(ca.DM(vehicle.buoyancy_centre), buoyancy * down)
        g = ca.vertcat((buoyancy - weight) * down, righting)
        return ca.vertcat(
            rotate(q, v),
            product(q, ca.vertcat(0, omega)) / 2,
            (tau + d - coriolis - damping - g) / self.model.M.diagonal(),
            (command - tau) / max(vehicle.thrusters.lag, 0.05),
        )

    def step(self, x, command, d, duration):
        """The midpoint rule, in parts short enough for the lag."""
        parts = int(duration / 0.101) + 1
        for _ in range(parts):
            h = duration / parts
            x = x + h * self.rate(x + h / 2 * self.rate(x, command, d), command, d)
        return x

    def error(self, x, r):
        """r is the reference's position, quaternion, velocity and rates."""
        g, q = self.gains, x[3:7]
        turn = product(conjugate(r[3:7]), q)
        return ca.vertcat(
            g["position"] * (x[:3] - r[:3]),
            g["velocity"] * (rotate(q, x[7:10]) - r[7:10]),
            g["attitude"] * 2 * turn[1:],  # its square is the same for q and −q
            g["rates"] * (x[10:13] - rotate(conjugate(turn), r[10:])),
        )

    def observe(self, x, dt):
        """Moves d by the change of velocity that the model did not foresee."""
        if self.nu is not None:
            surprise = x[7:13] - self.nu - dt * self.nu_dot
            pace = np.repeat([self.gains["force_observer"], self.gains["moment_observer"]], 3)
            self.d += pace * (self.model.M @ surprise)
        self.nu = x[7:13]
        self.nu_dot = self.predicted(x, self.applied.wrench, self.d).full().ravel()[7:13]
        self.record("disturbance (N, N m)", self.d)

    def wrench(self, estimate, reference, dt):
        thrusters, sent = self.vehicle.thrusters, np.array(self.applied.wrench)
        self.tau += (sent - self.tau) * dt / (thrusters.lag + thrusters.command_delay + dt)
        x = np.r_[estimate.position, estimate.quaternion, estimate.nu, self.tau]
        self.observe(x, dt)

        future = map(reference.ahead, thrusters.command_delay + np.cumsum(STEPS))
        wanted = np.array([(*r.position, *r.quaternion, *r.velocity, *r.rates) for r in future])
        e, J = self.linearised(self.plan, x, self.d, sent, wanted.T)
        low, high = -self.limits - self.plan, self.limits - self.plan
        self.plan += self.solve(h=J.T @ J, g=J.T @ e, lbx=low, ubx=high)["x"].full().ravel()
        return self.model.T @ self.plan[:8]
