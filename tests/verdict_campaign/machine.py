"""A test machine with the ordinary effects of real ones, each of a random size.

It imports none of the product.
"""

from dataclasses import dataclass

import numpy as np
from scipy.signal import lfilter

from tests.verdict_campaign.bearings import SLIDERS, shear_force, shortening

FINE = 400  # points a cycle at which the bearing is worked out

# Each draws its size. Those in `Machine.declarations` are declared on import, as a lab that knows them would.
EFFECTS = {
    "half cycles in and out": lambda rng: rng.uniform(0.4, 0.8) if rng.random() < 0.6 else 1.0,
    "taper": lambda rng: rng.uniform(0.3, 0.7),
    "start from a peak": lambda rng: rng.uniform(0.5, 3),
    "negative first": lambda rng: True,
    "soft start and stop": lambda rng: rng.uniform(1.3, 2),
    "overshoot at the stop": lambda rng: rng.uniform(0.1, 1.0),
    "amplitude off": lambda rng: rng.uniform(-0.035, 0.035),
    "frequency off": lambda rng: rng.uniform(-0.06, 0.06),
    "coarse sampling": lambda rng: rng.uniform(46, 70),
    "noise": lambda rng: rng.uniform(2, 6),
    "quantisation": lambda rng: rng.uniform(0.3, 1),
    "hum": lambda rng: rng.uniform(0.3, 1.5),
    "displacement offset": lambda rng: rng.uniform(-40, 40),
    "force offset": lambda rng: rng.choice([-1, 1]) * rng.uniform(3, 22),
    "force left by the step before": lambda rng: True,
    "lag": lambda rng: rng.choice([-1, 1]) * rng.uniform(0.002, 0.012),
    "small undeclared lag": lambda rng: rng.uniform(-0.001, 0.001),
    "machine friction": lambda rng: rng.uniform(0.001, 0.005),
    "platen inertia": lambda rng: rng.uniform(500, 5000),
    "ringing": lambda rng: rng.uniform(0.03, 0.12),
    "frame compliance": lambda rng: rng.uniform(6000, 20000),
    "load off": lambda rng: rng.uniform(-0.07, 0.07),
    "load swing": lambda rng: rng.uniform(0.03, 0.1),
    "proof load dips": lambda rng: rng.uniform(0.01, 0.03),
    "proof load high": lambda rng: rng.uniform(0.03, 0.15),
    "four tilting gauges": lambda rng: rng.uniform(0.05, 0.3),
    "breakaway": lambda rng: rng.uniform(0.2, 0.7),
    "stick-slip": lambda rng: rng.uniform(0.05, 0.2),
}
_MOTIONS = {"half cycles in and out", "taper", "start from a peak", "soft start and stop"}  # one at a time


def draw_effects(rng, count):
    names = list(rng.choice(list(EFFECTS), count, replace=False))
    spare = [name for name in names if name in _MOTIONS][1:]
    return {str(name): EFFECTS[name](rng) for name in names if name not in spare}


@dataclass(frozen=True)
class TrueLoops:
    """What the bearing itself did in each planned cycle, under the planned load."""

    keff: np.ndarray
    kh: np.ndarray
    edc: np.ndarray
    heq: np.ndarray
    qd: np.ndarray
    kd: np.ndarray
    peak_force: np.ndarray


class Machine:
    def __init__(self, rng, effects, fault=None):
        """`fault` makes the test invalid: "short stroke", "a cycle short", "gap" or "stuck gauge"."""
        self.rng, self.effects, self.fault = rng, effects, fault
        self.size = lambda name, otherwise=0.0: effects.get(name, otherwise)
        self.per_cycle = self.size("coarse sampling", rng.uniform(100, 260))
        self._before = np.empty(0)

    def declarations(self, procedure):
        given = {
            "machine friction": lambda share: f"machine_friction={share * 100} %",
            "platen inertia": lambda mass: f"platen_mass={mass} kg",
            "lag": lambda lag: f"displacement_lag={lag * 1000} ms",
        }
        if procedure == "iso-routine":
            given["frame compliance"] = lambda stiffness: f"frame_stiffness={stiffness} kN/mm"
        return [words(self.effects[name]) for name, words in given.items() if name in self.effects]

    def shear(self, bearing, amplitude, cycles, period, load, capacity=False, virgin=False):
        """A record of displacement-controlled cycles, and the truth about them."""
        error = self.size("amplitude off")
        amplitude *= 1 + (abs(error) if capacity else error) - (0.08 if self.fault == "short stroke" else 0)
        period *= 1 + self.size("frequency off") * (period < 10)  # a slow step has a least speed
        if self.fault == "a cycle short" and cycles > 1:
            # Two half cycles of full size make up a cycle between them.
            cycles = max(1, cycles - 1 - (self.size("half cycles in and out") == 1))
        time, x, first = self._motion(amplitude, cycles, period, virgin)
        swing = (
            self.size("load swing")
            * (0.3 if capacity else 1)
            * np.sin(x / amplitude * 1.2 + 0.2 * np.gradient(x, time) * period / amplitude / 6)
        )
        actual = load * (1 + (0 if capacity else self.size("load off")) + swing)
        before = self._before if self.size("force left by the step before") else ()
        self._before = x[-2 * FINE :]
        force = shear_force(bearing, time, x, actual, before)
        planned = (
            shear_force(bearing, time, x, np.full(len(x), load), before) if bearing.kind in SLIDERS else force
        )
        record = self._sensed(bearing, time, x, force, actual, period / self.per_cycle)
        if self.fault == "gap":
            lost = (record["time"] > time[first + FINE // 3]) & (record["time"] < time[first + FINE * 2 // 3])
            record = {name: values[~lost] for name, values in record.items()}
        loops = _true_loops(x, planned, first, cycles, bearing.kind in SLIDERS)
        # A first excursion of full size belongs to the first cycle, and so does a slider's breakaway in it.
        if self.size("start from a peak") or self.size("half cycles in and out") == 1:
            loops.peak_force[0] = max(loops.peak_force[0], np.abs(planned[:first]).max())
        return record, loops

    def _motion(self, amplitude, cycles, period, virgin):
        """Times and displacements, and the point at which the planned cycles begin."""
        phase = np.arange(FINE) / FINE
        sine, half, step = np.sin(2 * np.pi * phase), FINE // 2, period / FINE
        rest = [(np.zeros(self.rng.integers(20, 120)), step)]
        lead_in, lead_out, body = [], [], np.tile(sine, cycles)
        steps = np.full(len(body), step)
        if share := self.size("half cycles in and out"):
            share = min(share, 0.8) if virgin else share  # a larger one would begin the virgin cycle
            lead_in, lead_out = [(share * sine[half:], step)], [(share * sine[:half], step)]
        if share := self.size("taper"):
            lead_in, lead_out = [(share * sine, step)], [(share * sine, step)]
        if slower := self.size("soft start and stop"):
            ramp = 1 + (slower - 1) * 2 * np.linspace(1, 0, FINE // 4) ** 2
            steps[: FINE // 4] *= ramp
            steps[-FINE // 4 :] *= ramp[::-1]
        if wait := self.size("start from a peak"):
            creep = (1 - np.cos(np.pi * phase)) / 2
            lead_in = [(creep, 2 * step), (np.ones(50), wait / 50)]
            lead_out = [(np.ones(50), wait / 50), (creep[::-1], 2 * step)]
            body = np.tile(np.cos(2 * np.pi * phase), cycles)
        if overshoot := self.size("overshoot at the stop"):
            heading = -1 if lead_out and "taper" not in self.effects else 1
            lead_out = [
                *lead_out,
                (heading * overshoot / amplitude * np.sin(np.pi * np.arange(30) / 30), step),
            ]
        pieces = [*rest, *lead_in, (body, steps), *lead_out, *rest]
        x = np.concatenate([values for values, _ in pieces]) * amplitude
        time = np.concatenate([[0], *(np.broadcast_to(dt, len(values)) for values, dt in pieces)]).cumsum()[
            :-1
        ]
        first = sum(len(values) for values, _ in (*rest, *lead_in))
        return time, -x if self.size("negative first") else x, first

    def _sensed(self, bearing, time, x, force, load, interval):
        """What the sensors report. The platen follows the command through the actuator's own dynamics."""
        speed = np.gradient(x, time)
        force = (
            force + self.size("machine friction") * load * np.tanh(speed / 0.3) + self.size("force offset")
        )
        if mass := self.size("platen inertia"):
            # No actuator changes speed in less than some 40 ms.
            even = np.arange(0, time[-1], max(0.004, time[-1] / 20000))
            window = np.hanning(max(3, int(0.08 / (even[1] - even[0])) | 1))
            smooth = np.convolve(np.interp(even, time, speed), window / window.sum(), "same")
            force = force + mass * 1e-6 * np.interp(time, even, np.gradient(smooth, even))
        clock = np.arange(self.rng.uniform(0, interval), time[-1], interval)
        force, load = np.interp(clock, time, force), np.interp(clock, time, load)
        if share := self.size("ringing"):
            force += self._ringing(clock, np.interp(clock, time, speed), share * np.abs(force).max())
        lag = self.size("lag") + self.size("small undeclared lag")
        height = shortening(bearing, load, np.interp(clock, time, x))
        return self._digitised(clock, load, height, np.interp(clock - lag, time, x), force)

    def _ringing(self, clock, speed, size):
        """A start, a stop or a reversal strikes the platen, which rings on the load cell."""
        kicks = np.diff(np.sign(np.round(speed, 1)), prepend=0.0) * np.abs(speed).max() / 500
        pole = np.exp((-0.06 + 1j) * 2 * np.pi * self.rng.uniform(11, 22) * (clock[1] - clock[0]))
        return size * lfilter([1], [1, -pole], np.clip(kicks, -1, 1).astype(complex)).imag

    def _digitised(self, clock, load, height, x=None, force=None):
        noise, count = self.size("noise", 1.0), len(clock)
        record = {"time": clock}
        if x is not None:
            hum = self.size("hum") * np.sin(2 * np.pi * 50.02 * clock)
            x = x + self.size("displacement offset") + self.rng.normal(0, 0.01 * noise, count)
            force = force + hum + self.rng.normal(0, 0.15 * noise, count)
            if bit := self.size("quantisation"):
                x, force = np.round(x / (0.1 * bit)) * 0.1 * bit, np.round(force / bit) * bit
            record |= {"shear_displacement": x, "shear_force": force}
        record["vertical_force"] = load + self.rng.normal(0, 0.8 * noise, count)
        height = height + load / self.size("frame compliance", np.inf)
        tilt = self.size("four tilting gauges", 0.1 if self.fault == "stuck gauge" else 0.0)
        gauges = {
            f"vertical_displacement {n}": 1 + tilt * side for n, side in enumerate((1, 0.4, -1, -0.4), 1)
        }
        for name, share in (gauges if tilt else {"vertical_displacement": 1.0}).items():
            stuck = self.fault == "stuck gauge" and name.endswith("2")
            record[name] = (0.0 if stuck else share) * height + self.rng.normal(0, 0.0005 * noise, count)
        return record

    def proof(self, bearing, load):
        clock = np.arange(0, 352, 0.5)
        level = np.interp(clock, [0, 20, 332, 352], [0, 1, 1, 0]) * (1.003 + self.size("proof load high"))
        level -= self.size("proof load dips") * (np.abs(clock - self.rng.uniform(60, 300)) < 1.5)
        return self._digitised(clock, load * level, shortening(bearing, load * level))

    def compression(self, bearing, load):
        clock = np.arange(0, 93, 15 / self.per_cycle)
        cycling = 0.3 * np.sin(2 * np.pi * (clock - 25) / 15) * ((clock >= 25) & (clock <= 70))
        level = load * (np.interp(clock, [0, 15, 78, 93], [0, 1, 1, 0]) + cycling)
        return self._digitised(clock, level, shortening(bearing, level))

    def wind(self, bearing, amplitude, load):
        """Twenty cycles of force, and then a hold. The bearing stays nearly elastic, and creeps a little."""
        clock = np.arange(0, 113, 1 / 0.48 / min(self.per_cycle, 60))
        end = 1 + 20 / 0.48

        def force(time):
            pulled = np.interp(time, [end + 1, end + 3, end + 67, end + 69], [0, 1.003, 1.003, 0])
            return amplitude * (np.sin(2 * np.pi * 0.48 * (time - 1)) * ((time > 1) & (time < end)) + pulled)

        stiffness = bearing.kd + bearing.qd / bearing.dy
        late = clock - 0.03 - self.size("lag")
        x = force(late) / stiffness * (1 + 0.05 * np.clip((clock - end) / 60, 0, 1))
        friction = self.size("machine friction") * load * np.tanh(np.gradient(x, clock) / 0.3)
        level = np.full(len(clock), load * (1 + self.size("load off")))
        sensed = force(clock) + friction + self.size("force offset")
        return self._digitised(clock, level, shortening(bearing, level), x, sensed), float(np.abs(x).max())


def _true_loops(x, force, first, cycles, slider):
    rows = []
    for start in range(first, first + cycles * FINE, FINE):
        d, f = x[start : start + FINE + 1], force[start : start + FINE + 1]
        top, bottom = d.argmax(), d.argmin()
        amplitude, edc = (d[top] - d[bottom]) / 2, np.trapezoid(f, d)
        keff = (f[(top - 3) % FINE] - f[(bottom - 3) % FINE]) / (2 * amplitude)
        kh = np.ptp(f) / (2 * amplitude)
        near = np.abs(d) < 0.03 * amplitude
        rising = np.gradient(d) > 0
        qd = (np.median(f[near & rising]) - np.median(f[near & ~rising])) / 2
        if slider:  # its keff is that of its branches, whatever its friction does as it stops: qd/d + kd
            middle = np.abs(d) < 0.8 * amplitude
            slopes = [np.polyfit(d[middle & side], f[middle & side], 1)[0] for side in (rising, ~rising)]
            keff = qd / amplitude + np.mean(slopes)
        rows.append(
            (keff, kh, edc, edc / (2 * np.pi * kh * amplitude**2), qd, kh - qd / amplitude, np.abs(f).max())
        )
    return TrueLoops(*np.array(rows).T)
