"""PAdES signatures: the lab's keys, signing a PDF, and checking one."""

import logging
import warnings

from cryptography.utils import CryptographyDeprecationWarning

# pyhanko warns about its own imports, and logs a traceback for each fault that is reported here in words.
warnings.filterwarnings("ignore", category=CryptographyDeprecationWarning, module="pyhanko")
logging.getLogger("pyhanko").addHandler(logging.NullHandler())
