from billing.ksef.models import Submission
from portal.slots import Badge

State = Submission.State
TONES: dict[str, str] = {State.ACCEPTED: "good", State.REJECTED: "bad", State.WITHDRAWN: "neutral"}


def badge(submission: Submission) -> Badge:
    return Badge(submission.get_state_display(), TONES.get(submission.state, "warning"))
