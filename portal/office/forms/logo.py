from typing import Any

from django import forms
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from billing.contracts import logo


class LogoForm(forms.Form):
    file = forms.FileField(
        label=gettext_lazy("File with the logo"),
        widget=forms.FileInput({"accept": "image/png,image/jpeg"}),
    )

    def __init__(self, *args: Any, **options: Any) -> None:
        super().__init__(*args, **options)
        self.fields["file"].help_text = _(
            "PNG or JPEG, up to %(mb)s MB and %(most)s megapixels, and at least %(least)s pixels "
            "on its longer side. It is shown on white, with its margins cut off."
        ) % {"mb": logo.MOST_MEGABYTES, "most": logo.MOST_MEGAPIXELS, "least": logo.LEAST_PIXELS}
