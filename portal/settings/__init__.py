"""Settings, one module a topic. All that an operator sets comes from the environment."""

from portal.settings.accounts import *
from portal.settings.api import *
from portal.settings.base import *
from portal.settings.ksef import *
from portal.settings.mail import *
from portal.settings.queue import *
from portal.settings.security import *
