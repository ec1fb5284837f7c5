"""lab.toml: the laboratory, as its certificates name it, and how they are made."""

from pathlib import Path
from typing import Annotated, Literal

from pydantic import Field

from lab_config.loading import load
from lab_config.model import Model, Text

Paper = Literal["A4", "Letter"]
Format = Literal["html", "pdf"]


class Key(Model):
    """The `key` table: the files of a signing key that the lab supplies."""

    file: Text  # PKCS #12, or a PEM private key
    certificate: Text | None = None  # PEM, with its chain, where `file` does not hold it


class LabSettings(Model):
    """The settings in lab.toml. Paths count from the lab's folder."""

    name: Text | None = None
    address: Text | None = None
    contact: Text | None = None
    place: Text | None = None  # of testing, where that is not the address
    statement: Text | None = None  # the lab's own words, printed with the terms
    logo: Text | None = None
    paper: Paper = "A4"
    number_prefix: Annotated[str, Field(pattern=r"^[A-Za-z0-9_.-]{0,16}$")] = ""
    drafts: tuple[Format, ...] = ("html", "pdf")  # written whenever a run ends
    independent_approver: bool = False  # nobody approves, amends or concedes for a test that they ran
    fonts: tuple[Text, ...] = ()  # folders
    key: Key | None = None

    @property
    def test_site(self) -> str | None:
        """The place of testing, which by default is the lab's address."""
        return self.place or self.address


def load_settings(folder: Path) -> LabSettings:
    """Read a lab's settings. A lab with no lab.toml has the defaults."""
    path = folder / "lab.toml"
    return load(path, LabSettings) if path.exists() else LabSettings()
