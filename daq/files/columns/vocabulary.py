"""The words by which labs name their columns."""

import re
import unicodedata
from functools import lru_cache

# A word matches inside longer ones, as German and Chinese need. One with a dot before it must stand alone.
_WORDS = {
    "force": """force load kraft .last .belastung auflast fuerza carga cortante forza carico .charge .effort
        forca kracht belasting .sila obciazenie zatizeni kuvvet .yuk .ero .forta нагрузка сила усилие
        力 载荷 荷载 负荷 載荷 負荷 荷重 하중 힘""",
    "length": """displ .disp .dsp stroke position .pos travel extension deflection deformation .def .defl
        .lvdt crosshead shortening settlement weg verschiebung verformung auslenkung traverse .hub stauchung
        desplazamiento posicion carrera recorrido deplacement .course allongement spostamento .corsa
        posizione deslocamento posicao verplaatsing przemieszczenie wydluzenie .droga pozycja posun .draha
        elmozdulas deplasman deplasare перемещение смещение
        位移 变形 行程 位置 變形 変位 変形 ストローク 변위""",
    "time": """time .x_value .elapsed zeit tiempo .temps .tempo .tijd .czas .cas .zaman .ido .tid .timp
        время 时间 時間 時刻 시간""",
    "temperature": "temperat .temp thermocouple teplota sicaklik homerseklet температура 温度 溫度 온도",
    "shear": """shear horiz .hor lateral .lat longitudinal .long transverse
        schub scher .quer querkraft cortante .corte cisaill taglio
        orizzontal cisalh poziom scinaj vodorov yatay горизонт сдвиг 水平 剪 せん断 横 수평 전단""",
    "vertical": """vertic vertik .vert .ver .dead .gravity senkrecht auflast pionow svisl dusey вертикал
        竖 垂直 鉛直 豎 수직 연직""",
    # The vertical axis of a two-axis machine, but also what one-axis machines call their only actuator.
    "axial": "axial assial compress .normal normalkraft .druck druckkraft osiow осев 轴 軸 压缩 圧縮 축",
    # Names for a force, where the unit says that it is one.
    "actuator": "actuator .jack .ram .f .fh .fx",
    # What else a bearing or its rig does, beside the travel and force of the test.
    "aside": """bulg swell expansion .slip slippage .gap crack uplift .tilt .offset .plane restraint
        bauch wolbung schlupf abomba renflement rigonfia 鼓 膨 はらみ""",
    # Not what a sensor read.
    "derived": """command .cmd setpoint .set .sp target demand .ref reference .error .err .max .min maximum
        minimum .peak valley amplitude .rate velocity .speed .count .limit .period .dt soll fehler consigna
        comando consigne commande zadan 指令 命令 目标 目標 设定 設定 速度""",
    # Clocks: one that runs through the test, and one that starts again.
    "total": "total running .default standard gesamt laufzeit 总 総",
    "partial": "cycle .step segment zykl schritt ciclo",
    # Zwick's mark for the channels that the test method uses.
    "standard": "standard",
}


def fold(text: str) -> str:
    """Normalise text for matching: drop case, accents and the width of Asian letters, and leave single
    spaces.
    """
    plain = re.sub("[\u0300-\u036f]", "", unicodedata.normalize("NFKD", text).casefold())
    return " ".join(re.findall(r"[^\W_]+", plain.replace("ł", "l").replace("ı", "i")))


def _spelled_out(text: str) -> str:
    """Split a name into words with spaces between them. "VertDisp2" gives three."""
    parted = re.sub(r"(?<=[a-z]{2})(?=[A-Z])|(?<=\D)(?=\d)", " ", text)
    return f" {fold(parted)} "


_NEEDLES = {
    sense: [f" {fold(word)} " if word.startswith(".") else fold(word) for word in words.split()]
    for sense, words in _WORDS.items()
}
DIMENSIONS = frozenset({"force", "length", "time", "temperature"})
# The Chinese and Japanese words for stress hold the sign for force.
_NOT_FORCES = re.compile("[应應応]力")


@lru_cache(maxsize=4096)
def senses(name: str) -> frozenset[str]:
    """Find what a column's name means, such as force or vertical, from the groups of words above."""
    text = _spelled_out("time" if name == "t" else name).replace(" sample rate ", " ")
    text = _NOT_FORCES.sub(" ", text)
    return frozenset(sense for sense, needles in _NEEDLES.items() if any(word in text for word in needles))


def is_plain(name: str) -> bool:
    """Whether every word in a name is known, but for numbers and marks such as "Ch"."""
    return all(len(word) < 3 or word.isdigit() or senses(word) for word in _spelled_out(name).split())


def familiarity(text: str) -> int:
    """Score how much of a text is known words. The right encoding scores higher than a wrong one."""
    spelled = _spelled_out(text)
    known = sum(
        len(word) for needles in _NEEDLES.values() for word in needles if len(word) > 1 and word in spelled
    )
    return known + sum(sign in text for sign in ("°C", "°F", "℃", "µm", "μm"))
