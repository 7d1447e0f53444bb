from django.apps import AppConfig


class WorkflowsConfig(AppConfig):
    name = "billing.workflows"

    def ready(self) -> None:
        from billing.contracts.contacts import contact_changed
        from billing.effluent.signals import results_saved
        from billing.invoicing.signals import run_waits
        from billing.ksef.signals import round_ended
        from billing.metering.alerts import alerts_raised
        from billing.metering.signals import use_confirmed
        from billing.workflows import (
            contact_changes,
            ksef_rejections,
            leaks,
            sample_notices,
            tasks,
            waiting_runs,
        )

        alerts_raised.connect(lambda **_signal: tasks.warn_of_leaks.delay(), weak=False)
        contact_changed.connect(contact_changes.announce)
        use_confirmed.connect(leaks.warn_before_the_bill)
        run_waits.connect(waiting_runs.tell_of_waiting_run)
        results_saved.connect(sample_notices.warn_of_failures)
        round_ended.connect(ksef_rejections.tell_of_rejections)
