"""`python -m tests.method_pictures [FOLDER]`: draw each property of a loop, and each correction, as SVG.

The records are made up. The figures beside them, and the corrected curves, come from Isoproof's own analysis.
"""

import sys
from html import escape
from pathlib import Path

import numpy as np

import isoproof
from acceptance.corrections.pipeline import correct
from acceptance.corrections.settings import MachineCorrections

BLUE, ORANGE, GREY, INK = "#1f5fa8", "#c2500a", "#8b939c", "#1c2530"
WIDTH, HEIGHT = 250, 285
LEFT, RIGHT, TOP, BOTTOM = 14, 236, 36, 228  # the plot within its panel
AMPLITUDE, PER_CYCLE, PERIOD = 100.0, 400, 2.0
TIME = np.arange(5 * PER_CYCLE + 1) * PERIOD / PER_CYCLE
PHASE = 2 * np.pi * TIME / PERIOD
X = AMPLITUDE * np.sin(PHASE)
SHOWN = slice(2 * PER_CYCLE, 3 * PER_CYCLE + 1)  # the third cycle


class Panel:
    """One small plot with a title above it and two lines of words below."""

    def __init__(self, title, words, x_range=(-125, 125), y_range=(-200, 200), axes=("x", "F")):
        self.x_range, self.y_range, self.shapes = x_range, y_range, []
        self._text(WIDTH / 2, 22, title, INK, "middle", 'font-weight="bold" font-size="15"')
        for number, line in enumerate(words):
            self._text(WIDTH / 2, 250 + 17 * number, line, INK, "middle")
        self.line(x_range, [0, 0], "#c5cbd2", 1)
        self.line([0, 0], y_range, "#c5cbd2", 1)
        self.label(x_range[1], 0, axes[0], GREY, "end", down=14)
        self.label(0, y_range[1], axes[1], GREY, right=5, down=10)

    def _place(self, x, y):
        return np.interp(x, self.x_range, (LEFT, RIGHT)), np.interp(y, self.y_range, (BOTTOM, TOP))

    def _text(self, across, down, words, colour, anchor, style=""):
        self.shapes.append(
            f'<text x="{across:.0f}" y="{down:.0f}" fill="{colour}" text-anchor="{anchor}" {style}>'
            f"{escape(words)}</text>"
        )

    def line(self, x, y, colour, width=2.0, fill="none", dashed=False):
        points = " ".join(f"{a:.1f},{b:.1f}" for a, b in zip(*self._place(x, y), strict=True))
        dashes = ' stroke-dasharray="4 3"' if dashed else ""
        self.shapes.append(
            f'<polyline points="{points}" fill="{fill}" stroke="{colour}" stroke-width="{width}"{dashes}/>'
        )

    def dots(self, x, y):
        for across, down in zip(*self._place(x, y), strict=True):
            self.shapes.append(f'<circle cx="{across:.1f}" cy="{down:.1f}" r="4" fill="{ORANGE}"/>')

    def label(self, x, y, words, colour=ORANGE, anchor="start", right=0, down=0):
        across, height = self._place(x, y)
        self._text(across + right, height + down, words, colour, anchor)


def sheet(title, panels, columns):
    """The panels as one picture, on white so that it can be read on a dark page too."""
    width, height = columns * WIDTH, -(-len(panels) // columns) * HEIGHT
    groups = [
        f'<g transform="translate({number % columns * WIDTH} {number // columns * HEIGHT})">\n'
        + "\n".join(panel.shapes)
        + "\n</g>"
        for number, panel in enumerate(panels)
    ]
    return "\n".join(
        [
            f'<svg xmlns="http://www.w3.org/2000/svg" width="{width}" height="{height}" '
            f'viewBox="0 0 {width} {height}" font-family="Arial, Helvetica, sans-serif" font-size="13" '
            'stroke-linejoin="round">',
            f'<title>{title}</title>\n<rect width="100%" height="100%" fill="white"/>',
            *groups,
            "</svg>\n",
        ]
    )


def lead_rubber(qd=55.0, kd=0.85, yield_displacement=9.0):
    """The force of a spring beside a core that yields smoothly."""
    core = np.ones_like(X)
    for index, move in enumerate(np.diff(X), 1):
        core[index] = np.sign(move) + (core[index - 1] - np.sign(move)) * np.exp(
            -abs(move) / yield_displacement
        )
    return kd * X + qd * core


def property_panels():
    force = lead_rubber(qd=35) + 42 * np.cos(PHASE)  # a viscous force rounds the tips, so kh exceeds keff
    cycle = isoproof.analyze(X, force, time=TIME).iloc[2]
    x, f = X[SHOWN], force[SHOWN]
    tips, peaks, crossings = [x.argmax(), x.argmin()], [f.argmax(), f.argmin()], [0, PER_CYCLE // 2]

    def loop(title, *words, fill="none"):
        panel = Panel(title, words, y_range=(-170, 170))
        panel.line(x[::2], f[::2], BLUE, fill=fill)
        return panel

    keff = loop(
        "keff: effective stiffness",
        "The slope between the two",
        f"peak displacements: {cycle.keff:.2f} kN/mm",
    )
    keff.line(x[tips], f[tips], ORANGE)
    keff.dots(x[tips], f[tips])
    for name, tip in zip(("X1", "X2"), tips, strict=True):
        keff.line([x[tip]] * 2, [0, f[tip]], ORANGE, 1, dashed=True)
        keff.label(x[tip], 0, name, anchor="middle", down=15 if x[tip] > 0 else -6)

    kh = loop(
        "kh: shear stiffness", "The range of force over the range", f"of displacement: {cycle.kh:.2f} kN/mm"
    )
    kh.line(x[tips][[0, 0, 1, 1, 0]], f[peaks][[0, 1, 1, 0, 0]], ORANGE, 1, dashed=True)
    kh.line(x[tips], f[peaks], ORANGE)
    kh.dots(x[peaks], f[peaks])
    kh.label(x[peaks[0]], f.max(), "Q1", anchor="middle", down=-8)
    kh.label(x[peaks[1]], f.min(), "Q2", anchor="middle", down=18)

    edc = loop(
        "edc: energy per cycle", "The area inside the loop:", f"{cycle.edc:,.0f} kN·mm", fill="#f8dcc8"
    )

    qd = loop("qd: characteristic strength", "Half of the loop's height", f"at the centre: {cycle.qd:.0f} kN")
    qd.line([0, 0], f[crossings], ORANGE)
    qd.dots([0, 0], f[crossings])
    qd.label(0, f[crossings[0]], "Qd1", anchor="end", right=-7, down=-5)
    qd.label(0, f[crossings[1]], "Qd2", right=7, down=15)

    kd = loop(
        "kd: post-yield stiffness",
        "The mean slope from Qd to the peak",
        f"force at X1 or X2: {cycle.kd:.2f} kN/mm",
    )
    kt = loop(
        "kt: tangent stiffness", "The mean slope of the branches", f"in the middle half: {cycle.kt:.2f} kN/mm"
    )
    for crossing, tip, peak, side in zip(crossings, tips, peaks, (1, -1), strict=True):
        kd.line([0, x[tip]], f[[crossing, peak]], ORANGE)
        kd.dots([0, x[tip]], f[[crossing, peak]])
        middle = (abs(x) <= AMPLITUDE / 2) & (side * np.gradient(x) > 0)
        ends = np.array([-AMPLITUDE, AMPLITUDE]) / 2
        kt.line(ends, np.polyval(np.polyfit(x[middle], f[middle], 1), ends), ORANGE, 3)
        kt.line([side * AMPLITUDE / 2] * 2, [-140, 140], ORANGE, 1, dashed=True)
    return [keff, kh, edc, qd, kd, kt]


def shear_correction(title, name, value, figure, force, x=X):
    """A loop as it was recorded, and after one declared correction. `figure` is what it changes."""
    before = isoproof.analyze_arrays(x, force, time=TIME)
    after = isoproof.analyze_arrays(x, force, time=TIME, declare={name: value})
    if figure == "peak force":
        change = [f"{one.samples().shear_force[SHOWN].max():.0f}" for one in (before, after)]
    else:
        form = ",.0f" if figure == "edc" else ".2f"
        change = [format(one.cycles[figure].iloc[2], form) for one in (before, after)]
    unit = {"peak force": "kN", "edc": "kN·mm", "keff": "kN/mm"}[figure]
    panel = Panel(title, [f'{name}="{value}"', f"{figure} {change[0]} → {change[1]} {unit}"])
    corrected = after.samples()[SHOWN]
    panel.line(x[SHOWN], force[SHOWN], GREY, 1.5)
    panel.line(corrected.shear_displacement[::2], corrected.shear_force[::2], BLUE)
    return panel


def frame_correction():
    load = 1500 + 450 * np.sin(PHASE)
    record = {"vertical_force": load, "vertical_displacement": load / 1500 + load / 5000}
    before = isoproof.analyze_arrays(**record)
    after = isoproof.analyze_arrays(**record, declare={"frame_stiffness": "5000 kN/mm"})
    change = f"kv {before.cycles.kv.iloc[2]:,.0f} → {after.cycles.kv.iloc[2]:,.0f} kN/mm"
    words = ['frame_stiffness="5000 kN/mm"', change]
    panel = Panel("Frame deflection", words, (0, 2), (-250, 2300), ("shortening", "N"))
    for analysis, colour, width in ((before, GREY, 1.5), (after, BLUE, 2)):
        samples = analysis.samples()[SHOWN][::20]
        panel.line(samples.vertical_displacement, samples.vertical_force, colour, width)
    return panel


def slider_correction(planned=2000.0, load=2400.0, friction=0.04, radius=2500.0):
    """This correction has no declaration, since the plan gives the load."""
    force = load * (X / radius + friction * np.tanh(40 * np.cos(PHASE)))
    record = {"shear_displacement": X, "shear_force": force, "vertical_force": np.full_like(X, load)}
    blocks = correct(lambda: iter([record]), MachineCorrections(slider_load=planned)).read()
    corrected = np.concatenate([block["shear_force"] for block in blocks])
    before, after = (isoproof.analyze(X, one, slider=True).edc.iloc[2] for one in (force, corrected))
    words = [f"{load:,.0f} kN in place of {planned:,.0f} kN", f"edc {before:,.0f} → {after:,.0f} kN·mm"]
    panel = Panel("A slider's vertical load", words)
    panel.line(X[SHOWN], force[SHOWN], GREY, 1.5)
    panel.line(X[SHOWN], corrected[SHOWN], BLUE)
    return panel


def correction_panels():
    force = lead_rubber()
    turn = 2 * np.pi / PERIOD
    late = AMPLITUDE * np.sin(PHASE - turn * 0.04)
    friction = 15 * np.sign(np.round(np.cos(PHASE), 9))
    inertia = -30_000 * turn**2 * X / 1e6  # kg·mm/s² to kN
    panels = [
        shear_correction("Zero offset", "force_zero", "30 kN", "peak force", force + 30),
        shear_correction("Displacement lag", "displacement_lag", "40 ms", "edc", force, late),
        shear_correction("Platen inertia", "platen_mass", "30000 kg", "keff", force + inertia),
        shear_correction("Machine friction", "machine_friction", "15 kN", "edc", force + friction),
        slider_correction(),
        frame_correction(),
        shear_correction(
            "Ringing", "low_pass", "8 Hz", "peak force", force + 14 * np.sin(2 * np.pi * 16 * TIME)
        ),
    ]
    panels[0].label(-125, 170, "as recorded", GREY)
    panels[0].label(-125, 170, "corrected", BLUE, down=16)
    return panels


def main(folder):
    for name, title, panels, columns in (
        ("properties", "The properties of a loop", property_panels(), 3),
        ("corrections", "Each correction, before and after", correction_panels(), 4),
    ):
        (folder / f"{name}.svg").write_text(sheet(title, panels, columns), encoding="utf-8")


if __name__ == "__main__":
    main(Path(sys.argv[1]) if sys.argv[1:] else Path(__file__).parents[1] / "docs" / "images")
