import pytest
from allauth.mfa.totp.internal.auth import TOTP, generate_totp_secret
from django.contrib import admin
from django.contrib.auth.models import User
from django.urls import reverse

from billing.common.roles import roles_of
from billing.contracts.models import Utility
from portal.office.models import Appointment
from tests import builders
from tests.office.helpers import errors, submit, url

pytestmark = pytest.mark.django_db


@pytest.fixture
def boss(desk):
    desk.user.is_superuser = True
    desk.user.save()
    return desk


def test_the_admins_login_takes_no_password_itself(client):
    user = builders.staff("clerk")
    typed = {"username": user.username, "password": builders.PASSWORD}
    response = client.post("/admin/login/?next=/admin/korekty/", typed)
    assert response["Location"] == f"{reverse('account_login')}?next=/admin/korekty/"
    assert "_auth_user_id" not in client.session


def test_the_login_never_leads_to_another_site(desk):
    assert desk.get("/admin/login/?next=https://example.com/")["Location"] == "/admin/"


def test_staff_without_a_role_are_refused_rather_than_sent_in_circles(client):
    client.force_login(builders.staff())
    assert client.get("/admin/", follow=True).status_code == 403


def test_in_production_nothing_opens_until_a_second_factor_is_set_up(boss, settings):
    settings.PRODUCTION = True
    pages = ["/admin/", url("changes"), url("add-staff"), "/admin/contracts/customer/"]
    for page in pages:
        to_login = boss.get(page)["Location"]
        assert boss.get(to_login)["Location"] == reverse("mfa_activate_totp")
    TOTP.activate(boss.user, generate_totp_secret())
    assert {boss.get(page).status_code for page in pages} == {200}


def test_not_even_a_superuser_can_write_through_the_offices_model_screens(boss, home):
    request = boss.get(url("records")).wsgi_request
    mine = [
        s for s in admin.site._registry.values() if type(s).__module__.startswith("portal.office")
    ]
    assert len(mine) > 15
    for screen in mine:
        rights = (
            screen.has_add_permission,
            screen.has_change_permission,
            screen.has_delete_permission,
        )
        assert not any(right(request) for right in rights), screen


def test_a_new_member_of_staff_is_recorded_with_each_change_of_role(boss):
    submit(boss, url("add-staff"), email="Ewa@example.com", roles=["clerk"])
    ewa = User.objects.get(email="ewa@example.com")
    assert (roles_of(ewa), ewa.has_usable_password()) == ({"clerk"}, False)
    submit(boss, url("edit-staff", ewa), roles=[])
    assert roles_of(User.objects.get(pk=ewa.pk)) == set()
    history = Appointment.history.all()
    assert [(bool(row.roles), row.history_user) for row in history] == [
        (False, boss.user),
        (True, boss.user),
    ]


def test_whoever_signed_up_with_a_colleagues_address_does_not_become_staff(boss):
    squatter = builders.login(email="ewa@example.com")
    squatter.emailaddress_set.update(verified=False)
    submit(boss, url("add-staff"), email="ewa@example.com", roles=["clerk"])
    squatter.refresh_from_db()
    assert not squatter.check_password(builders.PASSWORD)


def test_an_administrator_cannot_lock_themselves_out(boss):
    response = submit(boss, url("edit-staff", boss.user), administrator=None)
    assert "your own" in errors(response)[""]


def test_a_lost_second_factor_is_removed_on_record(boss):
    clerk = builders.staff("clerk")
    TOTP.activate(clerk, generate_totp_secret())
    submit(boss, url("edit-staff", clerk), reset_second_factor="on")
    assert not clerk.authenticator_set.exists()
    assert Appointment.objects.get(user=clerk).second_factor_reset_at


def test_the_utilitys_details_are_checked_and_tidied(desk, home):
    assert list(errors(submit(desk, url("utility"), account="1" * 26))) == ["account"]
    assert list(errors(submit(desk, url("utility"), due_days="7"))) == ["due_days"]
    submit(desk, url("utility"), account="PL61 1090 1014 0000 0712 1981 2874", due_days="21")
    utility = Utility.objects.get()
    assert (utility.account, utility.due_days) == ("61109010140000071219812874", 21)
